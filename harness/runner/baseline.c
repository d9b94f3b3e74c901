#include "runner/baseline.h"

#include "base/text.h"
#include "client/sdo_client.h"

#include <string.h>

/* Values that depend on each other settle in a later round. */
enum { ROUNDS = 3, MOST_SILENCES = 3, READ_TRIES = 3 };

static void clear_value(gpointer data) {
  baseline_value *value = data;
  g_bytes_unref(value->original);
  g_clear_pointer(&value->current, g_bytes_unref);
}

baseline *baseline_new(void) {
  baseline *self = g_new0(baseline, 1);
  self->values = g_array_new(FALSE, TRUE, sizeof(baseline_value));
  g_array_set_clear_func(self->values, clear_value);
  return self;
}

void baseline_free(baseline *self) {
  g_array_unref(self->values);
  g_free(self);
}

void baseline_add(baseline *self, uint16_t index, uint8_t sub, uint16_t type, GBytes *original) {
  baseline_value value = {index, sub, type, original, g_bytes_ref(original), false};
  g_array_append_val(self->values, value);
}

static baseline_value *value_at(const baseline *self, guint position) {
  return &g_array_index(self->values, baseline_value, position);
}

static baseline_value *find(const baseline *self, unsigned index, unsigned sub) {
  for (guint i = 0; i < self->values->len; i++) {
    if (value_at(self, i)->index == index && value_at(self, i)->sub == sub)
      return value_at(self, i);
  }
  return NULL;
}

/* NULL if the device gives no value. Padding is cut, so that the value can be written back. */
static GBytes *read_value(tester *client, uint16_t index, uint8_t sub, uint16_t type,
                          tester_status *status) {
  g_autoptr(GByteArray) data = g_byte_array_new();
  sdo_result result = {.status = TESTER_TIMEOUT};
  /* A value that is missed here is never put back, so one late answer must not decide. */
  for (int tries = 0; tries < READ_TRIES && result.status == TESTER_TIMEOUT; tries++) {
    g_byte_array_set_size(data, 0);
    result = sdo_upload(client, &(sdo_request){.index = index, .sub = sub}, data);
  }
  *status = result.status;
  if (result.outcome != SDO_DONE)
    return NULL;
  size_t size = eds_type_of(type)->size;
  if (type == EDS_VISIBLE_STRING && data->len > 0)
    size = MAX(strnlen((const char *)data->data, data->len), 1);
  return g_bytes_new(data->data, size != 0 ? MIN(size, data->len) : data->len);
}

static bool is_setting(const tester *client, const eds_entry *entry, const profile *device) {
  const guard *rules = &client->guard;
  if (entry->index < 0x1000 || !eds_is_readable(entry->access) || !eds_is_writable(entry->access) ||
      (entry->flags & EDS_FLAG_NO_SCAN))
    return false;
  /* A domain may be a stream or a program. It is kept only where a case could write it. */
  safety_set classes = write_policy_classes(&rules->policy, entry->index, entry->sub, NULL);
  if ((eds_type_of(entry->type)->kind == EDS_KIND_DOMAIN && (classes & ~rules->allowed)) ||
      (classes & SAFETY_IRREVERSIBLE))
    return false;
  return !write_policy_is_command(rules->policy.is_encoder, entry->index) &&
         !profile_lists(device, "commands", entry->index, entry->sub) &&
         !profile_lists(device, "live", entry->index, entry->sub);
}

static bool has_changed(const baseline_value *value) {
  return value->suspect && value->current != NULL &&
         !g_bytes_equal(value->original, value->current);
}

/* One entry that never answers is left out; a row of them means that the device is gone. */
static bool device_is_lost(tester_status status, unsigned *silences) {
  *silences = status == TESTER_TIMEOUT ? *silences + 1 : 0;
  return tester_must_stop(status) || *silences >= MOST_SILENCES;
}

static tester_status read_suspects(baseline *self, tester *client) {
  unsigned silences = 0;
  for (guint i = 0; i < self->values->len; i++) {
    baseline_value *value = value_at(self, i);
    if (!value->suspect)
      continue;
    tester_status status = TESTER_OK;
    g_clear_pointer(&value->current, g_bytes_unref);
    value->current = read_value(client, value->index, value->sub, value->type, &status);
    if (device_is_lost(status, &silences))
      return status;
  }
  return TESTER_OK;
}

tester_status baseline_take(baseline *self, tester *client, const eds_dictionary *dictionary,
                            const profile *device) {
  unsigned silences = 0;
  for (guint i = 0; i < dictionary->objects->len; i++) {
    const eds_object *object = dictionary->objects->pdata[i];
    for (guint j = 0; j < object->entries->len; j++) {
      const eds_entry *entry = object->entries->pdata[j];
      if (!is_setting(client, entry, device))
        continue;
      tester_status status = TESTER_OK;
      GBytes *value = read_value(client, entry->index, entry->sub, entry->type, &status);
      if (value != NULL)
        baseline_add(self, entry->index, entry->sub, entry->type, value);
      if (device_is_lost(status, &silences))
        return status;
    }
  }
  for (guint i = 0; i < self->values->len; i++)
    value_at(self, i)->suspect = value_at(self, i)->index >= 0x2000;
  tester_status status = read_suspects(self, client);
  for (guint i = self->values->len; i-- > 0;) {
    if (has_changed(value_at(self, i)))
      g_array_remove_index(self->values, i);
    else
      value_at(self, i)->suspect = false;
  }
  return status;
}

static bool is_pdo(unsigned index) {
  return index >= 0x1400 && index <= 0x1BFF;
}
static bool is_mapping(unsigned index) {
  return is_pdo(index) && (index & 0x200) == (0x1600 & 0x200);
}

void baseline_suspect_object(baseline *self, uint16_t index) {
  /* Restoring one of these takes a change to its partner. */
  unsigned partner = is_pdo(index) ? index ^ 0x200U : index == 0x1019 ? 0x1006 : index;
  for (guint i = 0; i < self->values->len; i++)
    value_at(self, i)->suspect |=
        value_at(self, i)->index == index || value_at(self, i)->index == partner;
}

void baseline_suspect_all(baseline *self) {
  for (guint i = 0; i < self->values->len; i++)
    value_at(self, i)->suspect = true;
}

static uint32_t number_in(GBytes *bytes) {
  gsize size = 0;
  const uint8_t *data = g_bytes_get_data(bytes, &size);
  uint32_t number = 0;
  for (size = MIN(size, 4); size > 0; size--)
    number = number << 8 | data[size - 1];
  return number;
}

/* A refusal, by the device or by the guard, shows when the value is read again. */
static tester_status write_value(tester *client, baseline_value *value, GBytes *bytes) {
  gsize size = 0;
  const uint8_t *data = g_bytes_get_data(bytes, &size);
  sdo_result result = sdo_download(client, &(sdo_request){.index = value->index, .sub = value->sub},
                                   data != NULL ? data : (const uint8_t *)"", size);
  if (result.outcome == SDO_DONE) {
    g_bytes_unref(value->current);
    value->current = g_bytes_ref(bytes);
  }
  return result.status > TESTER_DENIED ? result.status : TESTER_OK;
}

/* Clears and sets bits of a number, if the device has it and they are not so already. */
static tester_status switch_off(tester *client, baseline_value *value, uint32_t clear,
                                uint32_t set) {
  if (value == NULL || value->current == NULL || g_bytes_get_size(value->current) > 4)
    return TESTER_OK;
  uint32_t wanted = (number_in(value->current) & ~clear) | set;
  if (wanted == number_in(value->current))
    return TESTER_OK;
  canvet_frame bytes = {0};
  frame_put_number(&bytes, 0, 4, wanted);
  g_autoptr(GBytes) off = g_bytes_new(bytes.data, g_bytes_get_size(value->current));
  return write_value(client, value, off);
}

/* Many values may only change while their service is off. */
static tester_status make_writable(baseline *self, tester *client, baseline_value *value) {
  const uint32_t invalid = 0x80000000;
  unsigned index = value->index;
  if (is_mapping(index)) {
    tester_status status = switch_off(client, find(self, index - 0x200, 1), 0, invalid);
    return status == TESTER_OK ? switch_off(client, find(self, index, 0), UINT32_MAX, 0) : status;
  }
  if (is_pdo(index) && value->sub != 5)
    return switch_off(client, find(self, index, 1), 0, invalid);
  if (index == 0x1014 ||
      (index > 0x1200 && index <= 0x127F && (value->sub == 1 || value->sub == 2)))
    return switch_off(client, value, 0, invalid);
  if (index == 0x1005 || index == 0x1012)
    return switch_off(client, value, index == 0x1005 ? 0x40000000 : 0xC0000000, 0);
  if (index == 0x1016 || index == 0x1019)
    return switch_off(client, index == 0x1016 ? value : find(self, 0x1006, 0), UINT32_MAX, 0);
  return TESTER_OK;
}

/* An entry past the count of a mapping has no effect, and many devices take no 0 there. */
static bool is_unused_mapping_entry(const baseline *self, const baseline_value *value) {
  const baseline_value *count = is_mapping(value->index) ? find(self, value->index, 0) : NULL;
  return count != NULL && value->sub > number_in(count->original) &&
         number_in(value->original) == 0;
}

static bool any_has_changed(const baseline *self, bool unused_too) {
  for (guint i = 0; i < self->values->len; i++) {
    if (has_changed(value_at(self, i)) &&
        (unused_too || !is_unused_mapping_entry(self, value_at(self, i))))
      return true;
  }
  return false;
}

/* Falling addresses are the order that the standard asks for: a mapping's entries, its count, the
 * PDO's parameters, and its COB-ID last; 1019h before 1006h before 1005h. */
static tester_status write_changed(baseline *self, tester *client) {
  tester_status status = TESTER_OK;
  for (guint i = 0; i < self->values->len && status == TESTER_OK; i++) {
    if (has_changed(value_at(self, i)))
      status = make_writable(self, client, value_at(self, i));
  }
  for (guint i = self->values->len; i-- > 0 && status == TESTER_OK;) {
    baseline_value *value = value_at(self, i);
    if (has_changed(value))
      status = write_value(client, value, value->original);
  }
  return status;
}

static char *shown(GBytes *bytes) {
  gsize size = 0;
  const uint8_t *data = g_bytes_get_data(bytes, &size);
  g_autofree char *hex = text_hex(data, MIN(size, 16));
  return g_strconcat(size == 0 ? "nothing" : hex, size > 16 ? " ..." : "", NULL);
}

static void describe_leftovers(baseline *self, GPtrArray *unrestored) {
  for (guint i = 0; i < self->values->len; i++) {
    baseline_value *value = value_at(self, i);
    bool is_left =
        value->suspect &&
        (value->current == NULL || (has_changed(value) && !is_unused_mapping_entry(self, value)));
    if (is_left) {
      g_autofree char *was = shown(value->original);
      g_autofree char *now =
          value->current != NULL ? shown(value->current) : g_strdup("no readable value");
      g_ptr_array_add(unrestored, g_strdup_printf("%04Xh:%02X held %s and now holds %s",
                                                  value->index, value->sub, was, now));
    }
    value->suspect = is_left;
  }
}

tester_status baseline_restore(baseline *self, tester *client, GPtrArray *unrestored) {
  safety_set allowed = client->guard.allowed;
  tester_status status = read_suspects(self, client);
  for (int round = 0; round < ROUNDS && status == TESTER_OK && any_has_changed(self, round == 0);
       round++) {
    /* The identifiers it was found with are its own. And what a reset has dropped goes back even
     * where no case may write, once the allowed writes have not brought it back by a link. */
    client->guard.allowed |= SAFETY_EXCLUSIVE;
    if (round > 0 && self->was_reset)
      client->guard.allowed |= SAFETY_PERSISTENT | SAFETY_VENDOR;
    status = write_changed(self, client);
    client->guard.allowed = allowed;
    if (status == TESTER_OK)
      status = read_suspects(self, client);
  }
  if (status == TESTER_OK) {
    describe_leftovers(self, unrestored);
    self->was_reset = false;
  }
  return status;
}
