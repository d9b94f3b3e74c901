#include "scenario/choices.h"

#define INVALID 0x80000000U

/* SplitMix64 */
uint64_t choose_bits(generator *self) {
  uint64_t bits = self->random += UINT64_C(0x9E3779B97F4A7C15);
  bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
  bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
  return bits ^ bits >> 31;
}

const void *choose_from(generator *self, const GPtrArray *list) {
  return list->len > 0 ? list->pdata[choose_below(self, list->len)] : NULL;
}

/* By object first, so that one long array does not crowd out the rest. */
const eds_entry *choose_entry(generator *self, bool to_write) {
  const eds_entry *entry = NULL;
  const eds_object *object = choose_from(self, to_write ? self->writable_objects : self->objects);
  for (int attempt = 0; object != NULL && attempt < 8; attempt++) {
    entry = choose_from(self, object->entries);
    if (!to_write || entry == NULL || eds_is_writable(entry->access))
      break;
  }
  return entry;
}

static uint64_t choose_number(generator *self, unsigned bits) {
  uint64_t top = UINT64_C(1) << (bits - 1);
  uint64_t power = UINT64_C(1) << choose_below(self, bits);
  return CHOOSE(self, 0, 1, choose_below(self, 4), choose_below(self, 20), choose_below(self, 260),
                power, power - 1, top, top - 1, top | (top - 1), choose_bits(self),
                choose_bits(self) & (power - 1), (uint64_t)choose_below(self, 256) << 8);
}

uint64_t choose_mapping(generator *self) {
  static const uint8_t dummy_bits[] = {1, 8, 16, 32, 8, 16, 32};
  unsigned dummy = choose_below(self, 7);
  const eds_entry *entry =
      one_in(self, 8) ? choose_entry(self, false) : choose_from(self, self->mappable);
  if (entry == NULL || one_in(self, 8))
    return (dummy + 1) << 16 | dummy_bits[dummy];
  uint64_t bits = one_in(self, 8) ? CHOOSE(self, 0, 1, 7, 8, 16, 24, 64, 65, 255)
                                  : eds_type_of(entry->type)->bits;
  return (uint64_t)entry->index << 16 | (uint64_t)entry->sub << 8 | bits;
}

static uint64_t choose_cob_id(generator *self, const eds_entry *entry, action *write) {
  uint64_t flags = CHOOSE(self, 0, 0, 0, INVALID, INVALID, 0x40000000, 0xC0000000, 0x20000000);
  if (entry->default_value.present && !one_in(self, 3)) {
    write->how |= entry->default_value.adds_node_id ? TRANSFER_ADDS_NODE : 0;
    return flags | (entry->default_value.number & 0x7FF);
  }
  return flags | CHOOSE(self, 0x080, 0x100, 0x190, 0x210, 0x6D0, 0x6D1, 0,
                        choose_below(self, 0x800), choose_bits(self) & 0x1FFFFFFF);
}

static bool choose_pdo_value(generator *self, const eds_entry *entry, action *write) {
  if (entry->index & 0x200)
    write->value = entry->sub == 0 ? CHOOSE(self, 0, 0, 0, 1, 1, 2, 3, 8, 9, 64, 65, 254)
                                   : choose_mapping(self);
  else if (entry->sub == 1)
    write->value = choose_cob_id(self, entry, write);
  else if (entry->sub == 2)
    write->value = CHOOSE(self, 0, 1, 1, 2, 3, 240, 241, 251, 252, 253, 254, 255);
  else
    write->value = CHOOSE(self, 0, 1, 2, 5, 20, 100, 241, 0xFFFF);
  return true;
}

static bool choose_standard_value(generator *self, const eds_entry *entry, action *write) {
  unsigned index = entry->index;
  if (index >= 0x1400 && index <= 0x1BFF)
    return choose_pdo_value(self, entry, write);
  if (index == 0x1005 || index == 0x1012 || index == 0x1014 ||
      (index >= 0x1200 && index <= 0x12FF && entry->sub <= 2))
    write->value = choose_cob_id(self, entry, write);
  else if (index == 0x1006 || index == 0x1007)
    write->value = CHOOSE(self, 0, 1000, 2500, 10000, 1000000);
  else if (index == 0x1010 || index == 0x1011)
    write->value = (index == 0x1010) != one_in(self, 8) ? 0x65766173 : 0x64616F6C;
  else if (index == 0x1016)
    write->value = CHOOSE(self, 0, 2, 2, 3, 127, 128) << 16 | CHOOSE(self, 0, 1, 5, 20);
  else if (index == 0x1029 || index == 0x1F80)
    write->value = CHOOSE(self, 0, 1, 2, 3, 4, 8);
  else
    return false;
  return true;
}

void choose_value(generator *self, const eds_entry *entry, action *write) {
  const eds_type *type = eds_type_of(entry->type);
  write->how &= (uint8_t)~TRANSFER_ADDS_NODE;
  if (!one_in(self, 10) && choose_standard_value(self, entry, write))
    return;
  const eds_value *known[] = {&entry->low_limit, &entry->high_limit, &entry->default_value};
  const eds_value *near = known[choose_below(self, 3)];
  if (type->size == 0)
    write->value = type->kind == EDS_KIND_STRING && !one_in(self, 4)
                       ? choose_bits(self) | UINT64_C(0x4040404040404040)
                       : choose_bits(self);
  else if (near->present && one_in(self, 2))
    write->value = near->number + CHOOSE(self, 0, 0, 1, UINT64_MAX);
  else
    write->value = one_in(self, 24) ? CHOOSE(self, 0x65766173, 0x64616F6C)
                                    : choose_number(self, type->size * 8U);
}

uint16_t choose_data_size(generator *self) {
  /* Long ones cost as much as a whole scenario. */
  if (one_in(self, 12))
    return (uint16_t)CHOOSE(self, 882, 888, 889, 890, 896, 1778, 1779,
                            choose_below(self, LONGEST_DATA));
  return (uint16_t)CHOOSE(self, 0, 4, 5, 7, 8, 14, 15, choose_below(self, 9),
                          choose_below(self, 70));
}

void choose_bend(generator *self, action *exchange) {
  exchange->bend_frame =
      (uint8_t)CHOOSE(self, 1, 1, 2, 2, 3, 3, 4, 5, 1 + choose_below(self, 12), 128, 129);
  exchange->bend = (uint8_t)CHOOSE(self, 0, 0, 0, 1, 2, 4, BEND_ABANDON,
                                   choose_below(self, BEND_COUNT), choose_below(self, BEND_COUNT));
  exchange->bend_value = (uint8_t)CHOOSE(self, 1, 0x10, 0x7F, 0x80, 1U << choose_below(self, 8),
                                         1 + choose_below(self, 255));
}

action choose_wait(generator *self) {
  uint64_t wait_us = one_in(self, 40) ? CHOOSE(self, 1100000, 1100000, 70000000)
                                      : CHOOSE(self, 200, 1000, 1500, 3000, 6000, 11000, 25000,
                                               choose_below(self, 8000));
  return (action){.kind = ACTION_WAIT, .value = MIN(wait_us, self->options.longest_wait_us)};
}

action choose_frame(generator *self) {
  action frame = {
      .kind = ACTION_FRAME, .how = FRAME_ADDS_NODE, .sub = 8, .value = choose_bits(self)};
  const eds_entry *entry = choose_entry(self, false);
  unsigned service = self->options.focus == FOCUS_SDO   ? 0
                     : self->options.focus == FOCUS_LSS ? 1
                                                        : choose_below(self, 11);
  if (service == 0 && entry != NULL) {
    frame.index = 0x600;
    frame.value = (frame.value & ~UINT64_C(0xFFFFFF00)) | (uint64_t)entry->index << 8 |
                  (uint64_t)entry->sub << 24;
  } else if (service == 1) {
    frame = (action){.kind = ACTION_FRAME,
                     .index = 0x7E5,
                     .sub = 8,
                     .value = choose_below(self, 0x60) | choose_number(self, 56) << 8};
  } else if (service <= 3) {
    frame = (action){.kind = ACTION_FRAME,
                     .index = 0x080,
                     .sub = one_in(self, 3),
                     .value = choose_below(self, 5)};
  } else if (service <= 5) {
    frame.index = (uint16_t)(0x200 + 0x100 * choose_below(self, 4));
    frame.sub = (uint8_t)choose_below(self, 9);
  } else if (service == 6) {
    frame = (action){.kind = ACTION_FRAME,
                     .how = FRAME_ADDS_NODE | FRAME_REMOTE,
                     .index = (uint16_t)CHOOSE(self, 0x700, 0x700, 0x180, 0x280, 0x380, 0x480),
                     .sub = 1};
  } else if (service == 7) {
    frame = (action){.kind = ACTION_FRAME,
                     .index = (uint16_t)CHOOSE(self, 0x702, 0x702, 0x703, 0x77F),
                     .sub = 1,
                     .value = CHOOSE(self, 0, 4, 5, 5, 0x7F)};
  } else if (service == 8) {
    frame = (action){.kind = ACTION_FRAME,
                     .index = 0x100,
                     .sub = 6,
                     .value = frame.value & CHOOSE(self, UINT64_C(0xFFFF03FFFFFF), UINT64_MAX)};
  } else {
    frame.how = one_in(self, 4) ? (uint8_t)choose_below(self, 8) : 0;
    frame.index = (uint16_t)CHOOSE(self, 0, 0x082, 0x190, 0x210, 0x6D0, choose_below(self, 0x800));
  }
  if (one_in(self, 10))
    frame.sub = (uint8_t)choose_below(self, 9);
  return frame;
}

action choose_lss(generator *self) {
  action exchange = {.kind = ACTION_LSS, .sub = (uint8_t)choose_below(self, LSS_EXCHANGE_COUNT)};
  exchange.value = exchange.sub == LSS_NODE_ID ? CHOOSE(self, 0, 1, 2, 5, 127, 128, 255, 255)
                                               : CHOOSE(self, 0, 1, 1, choose_below(self, 11));
  if (one_in(self, 5))
    choose_bend(self, &exchange);
  return exchange;
}

action write_action(const generator *self, unsigned index, unsigned sub, uint64_t value) {
  const eds_entry *entry = eds_find_entry(self->dictionary, (uint16_t)index, (uint8_t)sub);
  return (action){.kind = ACTION_WRITE,
                  .index = (uint16_t)index,
                  .sub = (uint8_t)sub,
                  .value = value,
                  .size = entry != NULL ? eds_type_of(entry->type)->size : 4};
}
