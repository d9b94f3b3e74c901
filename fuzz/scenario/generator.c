#include "scenario/choices.h"

enum { RECIPE = ACTION_KIND_COUNT };

/* By action_kind, and last for a recipe. */
static const uint8_t weights[FOCUS_COUNT][ACTION_KIND_COUNT + 1] = {
    [FOCUS_ALL] = {16, 7, 16, 34, 6, 4, 1, 4, 2, 1, 1, 0, 8},
    [FOCUS_SDO] = {10, 4, 35, 48, 1, 0, 0, 0, 1, 0, 0, 0, 1},
    [FOCUS_PDO] = {30, 12, 4, 28, 7, 0, 0, 3, 2, 0, 1, 0, 13},
    [FOCUS_LSS] = {12, 6, 4, 4, 10, 45, 4, 0, 2, 2, 1, 0, 10},
    [FOCUS_STORAGE] = {2, 2, 8, 36, 6, 3, 6, 1, 0, 6, 8, 10, 12},
};

static bool is_in_focus(fuzz_focus focus, unsigned index) {
  bool concerns_pdos = (index >= 0x1400 && index <= 0x1BFF) ||
                       (index >= 0x1005 && index <= 0x1007) || index == 0x1019;
  return focus == FOCUS_SDO ? !concerns_pdos : focus == FOCUS_PDO ? concerns_pdos : true;
}

static void learn_object(generator *self, eds_object *object) {
  bool is_writable = false;
  bool has_mappable = false;
  for (guint i = 0; i < object->entries->len; i++) {
    eds_entry *entry = object->entries->pdata[i];
    is_writable |=
        eds_is_writable(entry->access) &&
        (self->options.may_write == NULL || self->options.may_write(self->options.context, entry));
    has_mappable |= entry->mappable;
    if (entry->mappable)
      g_ptr_array_add(self->mappable, entry);
  }
  if ((object->index & 0xFE00) == 0x1400 || (object->index & 0xFE00) == 0x1800)
    g_ptr_array_add(self->pdos, object);
  if (!is_in_focus(self->options.focus, object->index) && !has_mappable)
    return;
  g_ptr_array_add(self->objects, object);
  if (is_writable)
    g_ptr_array_add(self->writable_objects, object);
}

generator *generator_new(const eds_dictionary *dictionary, const generator_options *options) {
  generator *self = g_new(generator, 1);
  *self = (generator){*options,
                      dictionary,
                      g_ptr_array_new(),
                      g_ptr_array_new(),
                      g_ptr_array_new(),
                      g_ptr_array_new(),
                      0,
                      NULL};
  for (guint i = 0; i < dictionary->objects->len; i++) {
    eds_object *object = dictionary->objects->pdata[i];
    if (object->index >= 0x1000 && object->entries->len > 0)
      learn_object(self, object);
  }
  return self;
}

void generator_free(generator *self) {
  g_ptr_array_unref(self->objects);
  g_ptr_array_unref(self->writable_objects);
  g_ptr_array_unref(self->mappable);
  g_ptr_array_unref(self->pdos);
  g_free(self);
}

static action choose_transfer(generator *self, action_kind kind) {
  const eds_entry *entry = choose_entry(self, kind == ACTION_WRITE && !one_in(self, 12));
  action transfer = {.kind = kind, .index = 0x1000};
  unsigned size = entry != NULL ? eds_type_of(entry->type)->size : 0;
  if (entry != NULL) {
    transfer.index = entry->index;
    transfer.sub =
        one_in(self, 25) ? (uint8_t)CHOOSE(self, entry->sub + 1U, 0xFE, 0xFF) : entry->sub;
  }
  if (one_in(self, 40))
    transfer.index = (uint16_t)CHOOSE(self, transfer.index + 1U, choose_below(self, 0x20),
                                      choose_below(self, 0x10000));
  if (size == 0 || one_in(self, 4))
    transfer.how = (uint8_t)(choose_below(self, 3) | (one_in(self, 4) ? TRANSFER_NO_SIZE : 0) |
                             (one_in(self, 4) ? TRANSFER_NO_CRC : 0));
  if (kind == ACTION_READ)
    transfer.size = (uint16_t)CHOOSE(self, 127, 127, 1, 2, 3);
  else
    transfer.size = size == 0 ? choose_data_size(self)
                              : (uint16_t)(one_in(self, 10) ? choose_below(self, 10) : size);
  if (kind == ACTION_WRITE && entry != NULL)
    choose_value(self, entry, &transfer);
  if (one_in(self, transfer.how & TRANSFER_MODE ? 3 : 12))
    choose_bend(self, &transfer);
  return transfer;
}

static action choose_action(generator *self, action_kind kind) {
  action chosen = {.kind = kind};
  switch (kind) {
  case ACTION_FRAME:
    return choose_frame(self);
  case ACTION_WAIT:
    return choose_wait(self);
  case ACTION_READ:
  case ACTION_WRITE:
    return choose_transfer(self, kind);
  case ACTION_LSS:
    return choose_lss(self);
  case ACTION_NMT:
    chosen.sub = (uint8_t)CHOOSE(self, 0x01, 0x01, 0x01, 0x01, 0x02, 0x80, 0x80, 0x81, 0x82,
                                 choose_below(self, 256));
    chosen.how = one_in(self, 4);
    if (one_in(self, 16))
      choose_bend(self, &chosen);
    return chosen;
  default:
    chosen.how = one_in(self, 2);
    chosen.sub = (uint8_t)choose_below(self, 12);
    chosen.size = (uint16_t)choose_below(self, 200);
    chosen.value = (uint64_t)((int64_t)choose_bits(self) >> CHOOSE(self, 0, 16, 22, 28, 31, 45));
    return chosen;
  }
}

void generator_insert(generator *self, scenario *into, unsigned position) {
  const uint8_t *odds = weights[self->options.focus];
  unsigned kind = 0;
  for (unsigned roll = choose_below(self, 100); roll >= odds[kind]; kind++)
    roll -= odds[kind];
  if (kind != RECIPE) {
    scenario_insert(into, position, choose_action(self, (action_kind)kind));
    return;
  }
  scenario steps;
  steps.count = 0;
  choose_recipe(self, &steps);
  for (unsigned i = 0; i < steps.count; i++)
    scenario_insert(into, position + i, steps.actions[i]);
}
