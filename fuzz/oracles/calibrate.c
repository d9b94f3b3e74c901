/* Learns how fast the device is and which entries just hold their value, since an oracle that
 * guessed would cry wolf. */
#include "oracles/player_parts.h"

#include "client/nmt_master.h"

#define SAVE_SIGNATURE 0x65766173
enum { MOST_TRIED = 400 };

/* The communication entries that the standard describes as plain settings. */
static bool is_standard_setting(const eds_entry *entry) {
  unsigned index = entry->index;
  return (index >= 0x1005 && index <= 0x1007) || index == 0x100C || index == 0x100D ||
         index == 0x1012 || (index >= 0x1014 && index <= 0x1017) || index == 0x1019 ||
         index == 0x1029 || (index > 0x1200 && index <= 0x127F) ||
         (index >= 0x1400 && index <= 0x1BFF);
}

static bool is_listed(const player *self, const char *key, const eds_entry *entry) {
  return self->options.is_listed != NULL &&
         self->options.is_listed(self->options.context, key, entry);
}

static void add_shadows(player *self, GPtrArray *unknown) {
  const GPtrArray *objects = self->options.dictionary->objects;
  for (guint i = 0; i < objects->len; i++) {
    const eds_object *object = objects->pdata[i];
    for (guint j = 0; object->index >= 0x1000 && j < object->entries->len; j++) {
      shadow_entry *shadow = g_new0(shadow_entry, 1);
      const eds_entry *entry = shadow->entry = object->entries->pdata[j];
      shadow->value = g_byte_array_new();
      g_hash_table_insert(self->shadows, GUINT_TO_POINTER((unsigned)entry->index << 8 | entry->sub),
                          shadow);
      bool is_setting = eds_is_readable(entry->access) && eds_is_writable(entry->access) &&
                        entry->flags == 0 && !write_policy_is_command(true, entry->index) &&
                        !is_listed(self, "commands", entry);
      if (is_listed(self, "live", entry))
        continue;
      if (entry->access == EDS_CONST || entry->index == 0x1000 || entry->index == 0x1018 ||
          (entry->index >= 0x1008 && entry->index <= 0x100A))
        shadow->traits = TRAIT_STEADY;
      else if (is_setting && is_standard_setting(entry))
        shadow->traits = TRAIT_STEADY | TRAIT_READS_BACK;
      else if (is_setting && is_listed(self, "scratch", entry))
        shadow->traits = TRAIT_STEADY | TRAIT_READS_BACK | TRAIT_ISOLATED | TRAIT_NO_ADDRESS |
                         (eds_type_of(entry->type)->size == 0 ? TRAIT_KEEPS_TAIL : 0);
      else if (is_setting && entry->index >= 0x2000 && entry->index < 0x6000 &&
               unknown->len < MOST_TRIED)
        g_ptr_array_add(unknown, shadow);
    }
  }
}

/* Variant 0 is all ones, which a device that masks bits does not give back. */
static void make_pattern(const eds_entry *entry, unsigned variant, GByteArray *data) {
  const eds_type *type = eds_type_of(entry->type);
  const eds_value *limit = variant % 2 ? &entry->low_limit : &entry->high_limit;
  g_byte_array_set_size(data, type->size != 0 ? type->size : 6 + 2 * (variant % 2));
  for (guint i = 0; i < data->len; i++)
    data->data[i] =
        (uint8_t)(variant == 0 && type->kind != EDS_KIND_STRING && type->kind != EDS_KIND_REAL
                      ? 0xFF
                      : 0x41 + (variant + i) % 26);
  if (type->size != 0 &&
      (entry->low_limit.present || entry->high_limit.present || entry->type == EDS_BOOLEAN)) {
    uint64_t number = entry->type == EDS_BOOLEAN ? variant % 2
                      : limit->present           ? limit->number
                                                 : entry->default_value.number;
    for (guint i = 0; i < data->len; i++)
      data->data[i] = (uint8_t)(number >> 8 * i);
  }
}

static bool put(player *self, shadow_entry *shadow, unsigned variant) {
  const eds_entry *entry = shadow->entry;
  make_pattern(entry, variant, shadow->value);
  return sdo_download(self->tester, &(sdo_request){.index = entry->index, .sub = entry->sub},
                      shadow->value->data, shadow->value->len)
             .outcome == SDO_DONE;
}

static bool holds(player *self, const shadow_entry *shadow) {
  self->trouble = TESTER_OK;
  return shadow_fetch(self, shadow->entry, self->after) &&
         shadow_same(shadow->entry, shadow->value, self->after);
}

static void find_plain_entries(player *self, GPtrArray *unknown) {
  for (guint i = 0; i < unknown->len; i++) {
    shadow_entry *shadow = unknown->pdata[i];
    if (put(self, shadow, 0) && holds(self, shadow) && put(self, shadow, 1) &&
        holds(self, shadow) && tester_wait(self->tester, 1100000) == TESTER_OK &&
        holds(self, shadow))
      shadow->traits = TRAIT_STEADY | TRAIT_READS_BACK |
                       (eds_type_of(shadow->entry->type)->size == 0 ? TRAIT_NO_ADDRESS : 0);
    player_rewind(self);
  }
  /* Entries that are one value under two names do not both keep theirs. */
  for (guint i = 0; i < unknown->len; i++) {
    if (((shadow_entry *)unknown->pdata[i])->traits != 0)
      put(self, unknown->pdata[i], 2 + i);
  }
  sdo_write_number(self->tester, 0x1800, 5, 60000, 2);
  bool all_hold = true;
  for (guint i = 0; i < unknown->len; i++)
    all_hold = all_hold &&
               (((shadow_entry *)unknown->pdata[i])->traits == 0 || holds(self, unknown->pdata[i]));
  for (guint i = 0; all_hold && i < unknown->len; i++) {
    shadow_entry *shadow = unknown->pdata[i];
    shadow->traits |= shadow->traits != 0 ? TRAIT_ISOLATED : 0;
  }
  player_rewind(self);
}

/* A length that follows what is written once has to follow it always. */
static void find_free_lengths(player *self) {
  GHashTableIter each;
  gpointer member = NULL;
  for (g_hash_table_iter_init(&each, self->shadows);
       g_hash_table_iter_next(&each, NULL, &member);) {
    shadow_entry *shadow = member;
    if ((shadow->traits & TRAIT_KEEPS_TAIL) && put(self, shadow, 1) && put(self, shadow, 0) &&
        holds(self, shadow))
      shadow->traits &= ~(unsigned)TRAIT_KEEPS_TAIL;
  }
  player_rewind(self);
}

static bool saves(player *self) {
  sdo_result result = sdo_write_number(self->tester, 0x1010, 1, SAVE_SIGNATURE, 4);
  self->hasty.store_timeout_us = MAX(self->hasty.store_timeout_us, 2 * result.latency_us);
  return result.outcome == SDO_DONE;
}

static void find_stored_entries(player *self) {
  bool has_storage = saves(self);
  GHashTableIter each;
  gpointer member = NULL;
  for (g_hash_table_iter_init(&each, self->shadows);
       has_storage && g_hash_table_iter_next(&each, NULL, &member);) {
    shadow_entry *shadow = member;
    if (is_listed(self, "store.not_stored", shadow->entry))
      continue;
    if ((shadow->traits & TRAIT_READS_BACK) && shadow->entry->index < 0x2000)
      shadow->traits |= TRAIT_STORED;
    if (!(shadow->traits & TRAIT_ISOLATED))
      continue;
    /* Two values, since one of them might be the default. */
    bool survives = true;
    for (unsigned variant = 1; variant <= 2 && survives; variant++)
      survives = put(self, shadow, variant) && saves(self) &&
                 nmt_reset(self->tester, NMT_RESET_NODE) == TESTER_OK && holds(self, shadow);
    shadow->traits |= survives ? TRAIT_STORED : 0;
    player_rewind(self);
  }
  player_rewind(self);
}

static void measure_speed(player *self) {
  tester *client = self->tester;
  bool is_virtual = bus_has(client->bus, BUS_VIRTUAL_TIME);
  int64_t latency_us = 0;
  for (int i = 0; i < 8; i++) {
    uint32_t unused = 0;
    sdo_result result = sdo_read_number(client, 0x1000, 0, &unused);
    latency_us = MAX(latency_us, result.latency_us);
  }
  self->hasty.sdo_timeout_us =
      MIN(self->patient.sdo_timeout_us,
          is_virtual ? 3 * latency_us + 1000 : 10 * latency_us + self->patient.settle_us / 2);
  self->hasty.settle_us = is_virtual ? 2 * latency_us : self->patient.settle_us / 2;
  if (!self->options.is_simulation) {
    self->hasty.boot_us = client->boots_silently ? self->patient.settle_us : self->patient.boot_us;
    return;
  }
  self->hasty.store_timeout_us = self->hasty.sdo_timeout_us;
  int64_t start_us = tester_now(client);
  player_rewind(self);
  self->hasty.boot_us = MIN(self->patient.boot_us, 2 * (tester_now(client) - start_us));
}

void shadow_calibrate(player *self) {
  g_autoptr(GPtrArray) unknown = g_ptr_array_new();
  add_shadows(self, unknown);
  measure_speed(self);
  if (!self->options.is_simulation)
    return;
  find_plain_entries(self, unknown);
  find_free_lengths(self);
  find_stored_entries(self);
}
