/* SDO transfers, judged against what the dictionary says and what was written before. */
#include "oracles/player_parts.h"

#include "base/text.h"
#include "client/nmt_master.h"

#include <string.h>

#define SAVE_SIGNATURE 0x65766173
#define SHORTEST_SYNC_PERIOD_US 1000

shadow_entry *shadow_of(const player *self, uint16_t index, uint8_t sub) {
  return g_hash_table_lookup(self->shadows, GUINT_TO_POINTER((unsigned)index << 8 | sub));
}

bool shadow_fetch(player *self, const eds_entry *entry, GByteArray *value) {
  sdo_result result =
      sdo_upload(self->tester, &(sdo_request){.index = entry->index, .sub = entry->sub}, value);
  unsigned size = eds_type_of(entry->type)->size;
  if (result.size_is_open && size != 0)
    g_byte_array_set_size(value, MIN(value->len, size));
  return player_goes_on(self, result.status) && result.outcome == SDO_DONE;
}

static uint64_t number_in(const GByteArray *value) {
  uint64_t number = 0;
  for (guint i = MIN(value->len, 8); i-- > 0;)
    number = number << 8 | value->data[i];
  return number;
}

static bool is_cob_id(const eds_entry *entry) {
  unsigned index = entry->index;
  bool is_pdo = index >= 0x1400 && index <= 0x1BFF && !(index & 0x200);
  return index == 0x1005 || index == 0x1012 || index == 0x1014 || (is_pdo && entry->sub == 1) ||
         (index >= 0x1200 && index <= 0x12FF && entry->sub <= 2);
}

bool shadow_same(const eds_entry *entry, const GByteArray *a, const GByteArray *b) {
  if (entry->type == EDS_VISIBLE_STRING) {
    size_t length = a->len > 0 ? strnlen((const char *)a->data, a->len) : 0;
    return length == (b->len > 0 ? strnlen((const char *)b->data, b->len) : 0) &&
           (length == 0 || memcmp(a->data, b->data, length) == 0);
  }
  /* Devices force flag bits and drop reserved ones, and an identifier that is off may be anything.
   */
  if (is_cob_id(entry))
    return ((number_in(a) ^ number_in(b)) & 0x7FF) == 0 ||
           ((number_in(a) | number_in(b)) & 0x80000000);
  if (entry->index == 0x1016)
    return ((number_in(a) ^ number_in(b)) & 0xFFFFFF) == 0;
  if (entry->type == EDS_BOOLEAN)
    return (number_in(a) != 0) == (number_in(b) != 0);
  return a->len == b->len && (a->len == 0 || memcmp(a->data, b->data, a->len) == 0);
}

static void expect_same(player *self, const eds_entry *entry, const GByteArray *expected,
                        const GByteArray *actual, const char *id, const char *rule,
                        const char *when) {
  if (shadow_same(entry, expected, actual))
    return;
  g_autofree char *wanted = text_hex(expected->data, MIN(expected->len, 16));
  g_autofree char *got = text_hex(actual->data, MIN(actual->len, 16));
  player_report(self, id, rule, "%s, %04Xh:%02X reads [%s] (%u bytes), not [%s] (%u bytes)", when,
                entry->index, entry->sub, got, actual->len, wanted, expected->len);
}

static void remember(player *self, shadow_entry *shadow, const GByteArray *value) {
  g_byte_array_append(g_byte_array_set_size(shadow->value, 0), value->data, value->len);
  shadow->valid_in = self->epoch;
  if (shadow->written_in != self->scenario_number)
    g_ptr_array_add(self->written, shadow);
  shadow->written_in = self->scenario_number;
}

static void expect_as_written(player *self, const shadow_entry *shadow, const GByteArray *value) {
  if ((shadow->traits & TRAIT_ISOLATED) && !shadow->entry->mappable &&
      shadow->valid_in == self->epoch)
    expect_same(self, shadow->entry, shadow->value, value, "fuzz.value-changed", "SDO-03",
                "with no write to it since");
}

static sdo_request request_for(const action *step) {
  unsigned mode = step->how & TRANSFER_MODE;
  return (sdo_request){.index = step->index,
                       .sub = step->sub,
                       .mode = mode == TRANSFER_BLOCK       ? SDO_MODE_BLOCK
                               : mode == TRANSFER_SEGMENTED ? SDO_MODE_SEGMENTED
                                                            : SDO_MODE_NORMAL,
                       .omit_size = step->how & TRANSFER_NO_SIZE,
                       .omit_crc = step->how & TRANSFER_NO_CRC,
                       .block_size = step->size & 0x7F};
}

/* What a bent or unanswered transfer left open would be blamed on the next one. */
static bool can_be_judged(const player *self, const action *step) {
  return step->bend_frame == 0 && !self->is_disturbed && !self->memory_is_faulty;
}

static void upload_bent(player *self, const action *step) {
  sdo_request request = request_for(step);
  self->epoch++;
  player_goes_on(self, sdo_upload(self->tester, &request, self->after).status);
}

/* An answer proves that no transfer is open any more. */
static bool starts_clean(player *self) {
  uint32_t unused = 0;
  sdo_result result = sdo_read_number(self->tester, 0x1000, 0, &unused);
  return player_goes_on(self, result.status) && result.outcome == SDO_DONE;
}

static void compare_modes(player *self, const action *step, const shadow_entry *shadow,
                          bool was_readable) {
  const eds_entry *entry = shadow->entry;
  sdo_request request = request_for(step);
  unsigned foreign_frames = self->foreign_frames;
  sdo_result result = sdo_upload(self->tester, &request, self->other);
  if (!player_goes_on(self, result.status) || result.outcome != SDO_DONE ||
      !(shadow->traits & TRAIT_STEADY))
    return;
  sdo_result again = sdo_upload(
      self->tester, &(sdo_request){.index = entry->index, .sub = entry->sub}, self->before);
  if (!player_goes_on(self, again.status) || foreign_frames != self->foreign_frames)
    return;
  if (was_readable)
    expect_same(self, entry, self->after, self->other, "fuzz.modes-disagree", "BLK-02",
                "in a block upload");
  else if (again.outcome == SDO_ABORTED && self->other->len > 0)
    player_report(self, "fuzz.modes-disagree", "BLK-02",
                  "%04Xh:%02X refuses a normal read, and gives data to a block upload",
                  entry->index, entry->sub);
}

void shadow_read(player *self, const action *step) {
  const shadow_entry *shadow = shadow_of(self, step->index, step->sub);
  if (shadow == NULL || !can_be_judged(self, step)) {
    player_bend(self, step, upload_bent);
    return;
  }
  const eds_entry *entry = shadow->entry;
  bool was_readable = shadow_fetch(self, entry, self->after);
  if (was_readable && entry->access == EDS_WO && !entry->access_unknown)
    player_report(self, "fuzz.access-ignored", "SDO-05", "%04Xh:%02X is write-only, and was read",
                  entry->index, entry->sub);
  else if (was_readable)
    expect_as_written(self, shadow, self->after);
  if ((step->how & TRANSFER_MODE) == TRANSFER_BLOCK && player_goes_on(self, TESTER_OK))
    compare_modes(self, step, shadow, was_readable);
}

static void fill_payload(const player *self, const action *step, GByteArray *data) {
  uint64_t value = step->value + (step->how & TRANSFER_ADDS_NODE ? tester_node(self->tester) : 0U);
  /* A faster SYNC would leave no room on the bus for the frame that switches it off. */
  if (step->index == 0x1006 && (uint32_t)value != 0 && (uint32_t)value < SHORTEST_SYNC_PERIOD_US)
    value = SHORTEST_SYNC_PERIOD_US;
  g_byte_array_set_size(data, step->size % (LONGEST_DATA + 1U));
  for (guint i = 0; i < data->len; i++)
    data->data[i] = (uint8_t)((value >> i % 8 * 8) + i / 8 % 23);
}

static sdo_result download(player *self, const action *step) {
  sdo_request request = request_for(step);
  sdo_result result = sdo_download(self->tester, &request,
                                   self->other->len > 0 ? self->other->data : (const uint8_t *)"",
                                   self->other->len);
  player_goes_on(self, result.status);
  return result;
}

static void download_bent(player *self, const action *step) {
  self->epoch++;
  download(self, step);
}

static bool is_past_limits(const player *self, const eds_entry *entry, uint64_t number) {
  const eds_type *type = eds_type_of(entry->type);
  if (type->kind != EDS_KIND_SIGNED && type->kind != EDS_KIND_UNSIGNED)
    return false;
  /* With the sign bit flipped, signed numbers compare as unsigned ones. */
  uint64_t flip = type->kind == EDS_KIND_SIGNED ? UINT64_C(1) << (type->size * 8 - 1) : 0;
  uint8_t node_id = tester_node(self->tester);
  return (entry->low_limit.present &&
          (number ^ flip) < (eds_value_number(&entry->low_limit, node_id) ^ flip)) ||
         (entry->high_limit.present &&
          (number ^ flip) > (eds_value_number(&entry->high_limit, node_id) ^ flip));
}

/* Returns whether the write was one that a device may accept. */
static bool judge_acceptance(player *self, const action *step, const shadow_entry *shadow) {
  const eds_entry *entry = shadow->entry;
  unsigned size = eds_type_of(entry->type)->size;
  unsigned length = self->other->len;
  bool length_is_open = (step->how & TRANSFER_NO_SIZE) &&
                        request_for(step).mode == SDO_MODE_NORMAL && length >= 1 && length <= 4;
  if (!eds_is_writable(entry->access) && !entry->access_unknown)
    player_report(self, "fuzz.access-ignored", "SDO-04",
                  "%04Xh:%02X is read-only, and took a write", entry->index, entry->sub);
  else if (size != 0 && length != size && !length_is_open && (shadow->traits & TRAIT_READS_BACK))
    player_report(self, "fuzz.length-ignored", length > size ? "SDO-09" : "SDO-10",
                  "%04Xh:%02X has %u bytes, and took a write of %u", entry->index, entry->sub, size,
                  length);
  else if (size != 0 && length == size && is_past_limits(self, entry, number_in(self->other)))
    player_report(self, "fuzz.limit-ignored", "OD-07", "%04Xh:%02X took a value outside its limits",
                  entry->index, entry->sub);
  else
    return size == 0 ? !length_is_open && length > 0 : length == size;
  return false;
}

/* The ways in which a value may differ from what was written. */
static bool is_fair_reading(const player *self, const shadow_entry *shadow,
                            const GByteArray *written, const GByteArray *read) {
  if (shadow->traits & TRAIT_KEEPS_TAIL)
    return read->len > written->len && memcmp(read->data, written->data, written->len) == 0;
  /* Some stacks take the base of a predefined identifier to mean "plus my node-ID". */
  uint64_t id = number_in(written) & 0x7FF;
  return is_cob_id(shadow->entry) && (id & 0x7F) == 0 &&
         (number_in(read) & 0x7FF) == id + tester_node(self->tester);
}

void shadow_write(player *self, const action *step) {
  shadow_entry *shadow = shadow_of(self, step->index, step->sub);
  fill_payload(self, step, self->other);
  if (shadow == NULL || !can_be_judged(self, step)) {
    player_bend(self, step, download_bent);
    return;
  }
  const eds_entry *entry = shadow->entry;
  bool is_number = eds_type_of(entry->type)->size != 0;
  unsigned foreign_frames = self->foreign_frames;
  bool knows_value =
      is_number && (shadow->traits & TRAIT_STEADY) && shadow_fetch(self, entry, self->before);
  if (knows_value)
    expect_as_written(self, shadow, self->before);
  bool is_clean = knows_value || starts_clean(self);
  sdo_result result =
      player_goes_on(self, TESTER_OK) ? download(self, step) : (sdo_result){.outcome = SDO_STOPPED};
  shadow->valid_in = 0;
  self->epoch += !is_clean;
  /* A setting may change an entry's type. Whether it may is the monitor's business. */
  bool is_retyped = knows_value && self->before->len != eds_type_of(entry->type)->size;
  bool must_read_back = is_clean && !is_retyped && result.outcome == SDO_DONE &&
                        judge_acceptance(self, step, shadow) && (shadow->traits & TRAIT_READS_BACK);
  bool must_be_unchanged = result.outcome == SDO_ABORTED && knows_value;
  if (!(must_read_back || must_be_unchanged) || !shadow_fetch(self, entry, self->after))
    return;
  /* Its own SYNC may have applied an RPDO meanwhile, or it may have restarted. */
  if (foreign_frames != self->foreign_frames &&
      (entry->mappable || !(shadow->traits & TRAIT_ISOLATED)))
    return;
  if (must_be_unchanged)
    expect_same(self, entry, self->before, self->after, "fuzz.refused-write-applied", "SDO-13",
                "after a refused write");
  else if (!is_fair_reading(self, shadow, self->other, self->after))
    expect_same(self, entry, self->other, self->after, "fuzz.write-lost", "SDO-03",
                "after an accepted write");
  remember(self, shadow, self->after);
}

void shadow_check_written(player *self) {
  for (guint i = 0; i < self->written->len; i++) {
    const shadow_entry *shadow = self->written->pdata[i];
    if ((shadow->traits & TRAIT_ISOLATED) && shadow->valid_in == self->epoch &&
        shadow_fetch(self, shadow->entry, self->after))
      expect_as_written(self, shadow, self->after);
  }
}

static bool restart(player *self, const action *step) {
  canvet_frame reset = {.id = 0, .dlc = 2, .data = {NMT_RESET_NODE, tester_node(self->tester)}};
  if (step->how & 1)
    return player_cycle_power(self, &(action){.kind = ACTION_POWER_CYCLE});
  tester_clear(self->tester);
  return player_goes_on(self, tester_send(self->tester, &reset)) && player_await_boot(self);
}

void shadow_save_and_restart(player *self, const action *step) {
  bool is_judged = can_be_judged(self, &(action){0}) && !self->may_have_moved && starts_clean(self);
  g_autoptr(GPtrArray) saved = g_ptr_array_new();
  for (guint i = 0; is_judged && i < self->written->len; i++) {
    shadow_entry *shadow = self->written->pdata[i];
    shadow->valid_in = 0;
    if ((shadow->traits & TRAIT_STORED) && !shadow->entry->mappable &&
        shadow_fetch(self, shadow->entry, shadow->value))
      g_ptr_array_add(saved, shadow);
  }
  uint8_t node_id = tester_node(self->tester);
  sdo_result result = sdo_write_number(self->tester, 0x1010, 1, SAVE_SIGNATURE, 4);
  if (!player_goes_on(self, result.status) || !restart(self, step) || result.outcome != SDO_DONE ||
      node_id != tester_node(self->tester))
    return;
  for (guint i = 0; i < saved->len; i++) {
    const shadow_entry *shadow = saved->pdata[i];
    if (shadow_fetch(self, shadow->entry, self->after))
      expect_same(self, shadow->entry, shadow->value, self->after, "fuzz.stored-value-lost",
                  "CFG-04", "after a save and a restart");
  }
}
