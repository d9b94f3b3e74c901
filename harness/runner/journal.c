#include "runner/journal.h"

#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "client/nmt_master.h"
#include "report/case_result.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define JOURNAL_KIND "canvet journal"
#define JOURNAL_SIZE_LIMIT MIB(256)
#define LONGEST_WAIT_US INT64_C(1000000000)

journal *journal_new(void) {
  journal *self = g_new0(journal, 1);
  self->values = baseline_new();
  self->state = NMT_STATE_UNKNOWN;
  return self;
}

void journal_free(journal *self) {
  baseline_free(self->values);
  g_free(self->path);
  g_free(self->bus);
  g_free(self);
}

static json_t *classes_to_json(safety_set set) {
  json_t *names = json_texts(safety_list(set).names);
  if (set & SAFETY_EXCLUSIVE)
    json_array_append_new(names, json_string("exclusive"));
  return names;
}

static json_t *values_to_json(const baseline *values) {
  json_t *list = json_array();
  for (guint i = 0; i < values->values->len; i++) {
    const baseline_value *value = &g_array_index(values->values, baseline_value, i);
    g_autofree char *address = g_strdup_printf("%04X:%02X", value->index, value->sub);
    g_autofree char *bytes =
        text_hex(g_bytes_get_data(value->original, NULL), g_bytes_get_size(value->original));
    json_array_append_new(
        list, json_pack("{sssiss}", "entry", address, "type", value->type, "bytes", bytes));
  }
  return list;
}

bool journal_save(const journal *self, GError **error) {
  if (self->path == NULL)
    return true;
  const tester_timing *timing = &self->timing;
  g_autoptr(json_t) root = json_pack(
      "{ss si sb so so si sI si sI so so s{sIsIsIsIsb} s{sisisI} s{sbsbsbsb} so}", "kind",
      JOURNAL_KIND, "format", JOURNAL_FORMAT, "settled", self->is_settled, "bus",
      json_text(self->bus), "identity", identity_to_json(&self->identity), "node", self->node_id,
      "bitrate", (json_int_t)self->bitrate, "state", self->state, "error_register",
      (json_int_t)self->error_register, "allowed", classes_to_json(self->allowed), "reset_needs",
      classes_to_json(self->reset_needs), "timing", "sdo_timeout_us",
      (json_int_t)timing->sdo_timeout_us, "store_timeout_us", (json_int_t)timing->store_timeout_us,
      "boot_us", (json_int_t)timing->boot_us, "settle_us", (json_int_t)timing->settle_us,
      "needs_waking", timing->needs_waking, "address_save", "index", self->address_save.index,
      "sub", self->address_save.sub, "value", (json_int_t)self->address_save.value, "sent",
      "stored", self->stored, "address_set", self->address_set, "bitrate_set", self->bitrate_set,
      "address_stored", self->address_stored, "values", values_to_json(self->values));
  g_autofree char *text = json_dumps(root, JSON_INDENT(1));
  return file_write(self->path, text, strlen(text), true, error);
}

/* Reads fields, and remembers the first that is missing or out of range. */
typedef struct {
  const char *bad_key;
} reader;

static json_int_t number(reader *self, json_t *object, const char *key, json_int_t low,
                         json_int_t high) {
  json_t *value = json_object_get(object, key);
  if (json_is_integer(value) && json_integer_value(value) >= low &&
      json_integer_value(value) <= high)
    return json_integer_value(value);
  self->bad_key = self->bad_key != NULL ? self->bad_key : key;
  return low;
}

static bool flag(reader *self, json_t *object, const char *key) {
  if (!json_is_boolean(json_object_get(object, key)) && self->bad_key == NULL)
    self->bad_key = key;
  return json_is_true(json_object_get(object, key));
}

static safety_set classes_from_json(json_t *names) {
  safety_set set = 0;
  for (size_t i = 0; i < json_array_size(names); i++) {
    const char *name = json_string_value(json_array_get(names, i));
    set |= name == NULL                     ? 0
           : strcmp(name, "exclusive") == 0 ? SAFETY_EXCLUSIVE
                                            : safety_from_name(name);
  }
  return set;
}

static GBytes *bytes_from_hex(const char *text) {
  g_autoptr(GByteArray) bytes = g_byte_array_new();
  for (text += strspn(text, " "); *text != '\0'; text += 2 + strspn(text + 2, " ")) {
    if (!g_ascii_isxdigit(text[0]) || !g_ascii_isxdigit(text[1]))
      return NULL;
    uint8_t byte = (uint8_t)(g_ascii_xdigit_value(text[0]) * 16 + g_ascii_xdigit_value(text[1]));
    g_byte_array_append(bytes, &byte, 1);
  }
  return g_byte_array_free_to_bytes(g_steal_pointer(&bytes));
}

static bool read_values(reader *self, json_t *list, baseline *values) {
  guint64 previous = 0;
  for (size_t i = 0; i < json_array_size(list); i++) {
    json_t *item = json_array_get(list, i);
    const char *entry = json_string_value(json_object_get(item, "entry"));
    const char *hex = json_string_value(json_object_get(item, "bytes"));
    if (entry == NULL || hex == NULL || strlen(entry) != 7 || entry[4] != ':')
      return false;
    g_autofree char *digits = g_strdup_printf("%.4s%s", entry, entry + 5);
    guint64 address = 0;
    g_autoptr(GBytes) bytes = bytes_from_hex(hex);
    /* No journal of ours holds a command, and none may make canvet send one. */
    if (bytes == NULL ||
        !g_ascii_string_to_unsigned(digits, 16, previous + 1, 0xFFFFFF, &address, NULL) ||
        write_policy_is_command(false, (uint16_t)(address >> 8)))
      return false;
    baseline_add(values, (uint16_t)(address >> 8), (uint8_t)address,
                 (uint16_t)number(self, item, "type", 0, 0xFFFF), g_steal_pointer(&bytes));
    previous = address;
  }
  return json_is_array(list);
}

static const char *read_fields(journal *self, json_t *root) {
  reader fields = {NULL};
  self->is_settled = flag(&fields, root, "settled");
  self->bus = g_strdup(json_string_value(json_object_get(root, "bus")));
  json_t *identity = json_object_get(root, "identity");
  for (size_t i = 0; i < IDENTITY_PARTS; i++) {
    self->identity.known[i] = json_object_get(identity, identity_part_names[i]) != NULL;
    if (self->identity.known[i])
      self->identity.parts[i] =
          (uint32_t)number(&fields, identity, identity_part_names[i], 0, UINT32_MAX);
  }
  self->node_id = (uint8_t)number(&fields, root, "node", 1, 127);
  self->bitrate = (uint32_t)number(&fields, root, "bitrate", 0, 1000000);
  self->state = (int)number(&fields, root, "state", NMT_STATE_UNKNOWN, 0x7F);
  self->error_register = (uint32_t)number(&fields, root, "error_register", 0, UINT32_MAX);
  self->allowed = classes_from_json(json_object_get(root, "allowed"));
  self->reset_needs = classes_from_json(json_object_get(root, "reset_needs"));
  json_t *timing = json_object_get(root, "timing");
  self->timing = (tester_timing){number(&fields, timing, "sdo_timeout_us", 1, LONGEST_WAIT_US),
                                 number(&fields, timing, "store_timeout_us", 1, LONGEST_WAIT_US),
                                 number(&fields, timing, "boot_us", 1, LONGEST_WAIT_US),
                                 number(&fields, timing, "settle_us", 1, LONGEST_WAIT_US),
                                 flag(&fields, timing, "needs_waking")};
  json_t *save = json_object_get(root, "address_save");
  self->address_save.index = (uint16_t)number(&fields, save, "index", 0, 0xFFFF);
  self->address_save.sub = (uint8_t)number(&fields, save, "sub", 0, 0xFF);
  self->address_save.value = (uint32_t)number(&fields, save, "value", 0, UINT32_MAX);
  json_t *sent = json_object_get(root, "sent");
  self->stored = flag(&fields, sent, "stored");
  self->address_set = flag(&fields, sent, "address_set");
  self->bitrate_set = flag(&fields, sent, "bitrate_set");
  self->address_stored = flag(&fields, sent, "address_stored");
  if (!read_values(&fields, json_object_get(root, "values"), self->values))
    return "values";
  return self->bus == NULL ? "bus" : !json_is_object(identity) ? "identity" : fields.bad_key;
}

journal *journal_load(const char *path, GError **error) {
  g_autoptr(GString) text = file_read_text(path, JOURNAL_SIZE_LIMIT, error);
  if (text == NULL)
    return NULL;
  json_error_t syntax;
  g_autoptr(json_t) root = json_loadb(text->str, text->len, 0, &syntax);
  json_int_t format = json_integer_value(json_object_get(root, "format"));
  g_autoptr(journal) self = journal_new();
  const char *bad_key = NULL;
  if (root == NULL)
    error_input(error, "%s:%d: not a canvet journal: %s", path, syntax.line, syntax.text);
  else if (g_strcmp0(json_string_value(json_object_get(root, "kind")), JOURNAL_KIND) != 0)
    error_input(error, "%s: not a canvet journal; a run writes one as journal.json", path);
  else if (format != JOURNAL_FORMAT)
    error_input(error, "%s: the journal has format %lld, and this canvet reads format %d", path,
                format, JOURNAL_FORMAT);
  else if ((bad_key = read_fields(self, root)) != NULL)
    error_input(error, "%s: the journal is damaged at '%s'", path, bad_key);
  else
    self->path = g_strdup(path);
  return self->path != NULL ? g_steal_pointer(&self) : NULL;
}

bool journal_make_room(const char *path, const device_identity *identity, bool refuse_own,
                       char **moved_to, GError **error) {
  if (!g_file_test(path, G_FILE_TEST_EXISTS))
    return true;
  g_autoptr(journal) earlier = journal_load(path, NULL);
  if (earlier != NULL && earlier->is_settled)
    return true;
  g_autofree char *quoted = text_shell_word(path);
  if (earlier != NULL && refuse_own && identity_equal(&earlier->identity, identity))
    return error_incomplete(
        error,
        "an earlier run did not put this device back, so its settings may not be yours.\n"
        "Run `canvet restore %s`, or delete that file to keep the device as it is.",
        quoted);
  for (unsigned number = 1; *moved_to == NULL; number++) {
    *moved_to = g_strdup_printf("%s.%u", path, number);
    if (g_file_test(*moved_to, G_FILE_TEST_EXISTS))
      g_clear_pointer(moved_to, g_free);
  }
  return rename(path, *moved_to) == 0 ||
         error_incomplete(error, "cannot move %s aside: %s", path, g_strerror(errno));
}
