#include "runner/profile.h"

#include "base/error.h"
#include "base/text.h"
#include "runner/lua_json.h"
#include "runner/sandbox.h"

#include <string.h>

static int by_name(gconstpointer left, gconstpointer right) {
  return strcmp(*(char *const *)left, *(char *const *)right);
}

GStrv profile_built_in_names(const script_store *scripts) {
  g_autofree char *folder =
      g_build_filename(script_store_built_in_directory(scripts), "devices", NULL);
  g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
  GPtrArray *names = g_ptr_array_new();
  for (const char *file; listing != NULL && (file = g_dir_read_name(listing)) != NULL;) {
    if (g_str_has_suffix(file, ".lua"))
      g_ptr_array_add(names, g_strndup(file, strlen(file) - strlen(".lua")));
  }
  g_ptr_array_sort(names, by_name);
  g_ptr_array_add(names, NULL);
  return (GStrv)g_ptr_array_free(names, FALSE);
}

static char *find_file(const script_store *scripts, const char *device, GError **error) {
  g_auto(GStrv) names = profile_built_in_names(scripts);
  g_autofree char *name = g_ascii_strdown(device, -1);
  if (g_strv_contains((const char *const *)names, name))
    return g_strconcat(script_store_built_in_directory(scripts), "/devices/", name, ".lua", NULL);
  static const char *const descriptions[] = {".eds", ".dcf", ".xdd", ".xdc"};
  for (size_t i = 0; i < G_N_ELEMENTS(descriptions); i++) {
    if (g_str_has_suffix(name, descriptions[i])) {
      error_input(error, "--device takes a profile. Give %s with --eds.", device);
      return NULL;
    }
  }
  if (strchr(device, '/') != NULL || g_str_has_suffix(name, ".lua") ||
      g_file_test(device, G_FILE_TEST_IS_REGULAR))
    return g_strdup(device);
  const char *nearest = text_nearest(device, (const char *const *)names);
  g_autofree char *all = g_strjoinv(", ", names);
  g_autofree char *hint =
      nearest != NULL ? g_strdup_printf(" Did you mean '%s'?", nearest) : g_strdup("");
  error_input(error, "unknown device '%s'.%s\nBuilt in: %s", device, hint, all);
  return NULL;
}

typedef struct {
  const char *path;
  json_t *data;
} loading;

static void evaluate(lua_State *lua, void *context) {
  loading *job = context;
  sandbox_push_function(lua, "lib.profile", "resolve");
  if (job->path != NULL)
    sandbox_run_file(lua, job->path);
  else
    lua_newtable(lua);
  lua_call(lua, 1, 1);
  job->data = lua_to_json(lua, -1);
}

profile *profile_load(script_store *scripts, const char *device, GError **error) {
  g_autofree char *path = device != NULL ? find_file(scripts, device, error) : NULL;
  if (device != NULL && path == NULL)
    return NULL;
  g_autofree char *directory = g_path_get_dirname(path != NULL ? path : ".");
  if (path != NULL)
    script_store_add_directory(scripts, directory);
  g_autoptr(sandbox) box = sandbox_new(scripts);
  g_auto(script_error) failure = {0};
  loading job = {path, NULL};
  if (!sandbox_call(box, evaluate, &job, &failure)) {
    const char *place = failure.where != NULL ? failure.where
                        : device != NULL      ? device
                                              : "default profile";
    if (g_str_has_prefix(failure.message, place))
      error_input(error, "%s", failure.message);
    else
      error_input(error, "%s: %s", place, failure.message);
    return NULL;
  }
  profile *self = g_new0(profile, 1);
  self->data = job.data;
  self->directory = g_steal_pointer(&directory);
  self->name = path != NULL ? g_path_get_basename(path) : NULL;
  if (self->name != NULL && g_str_has_suffix(self->name, ".lua"))
    *strrchr(self->name, '.') = '\0';
  return self;
}

void profile_free(profile *self) {
  json_decref(self->data);
  g_free(self->name);
  g_free(self->directory);
  g_free(self);
}

GStrv profile_suggestions(script_store *scripts, const device_identity *identity) {
  g_auto(GStrv) names = profile_built_in_names(scripts);
  g_autoptr(GStrvBuilder) matches = g_strv_builder_new();
  for (char **name = names; *name != NULL; name++) {
    g_autoptr(profile) candidate = profile_load(scripts, *name, NULL);
    if (candidate == NULL || !profile_has_identity(candidate))
      continue;
    g_autofree char *mismatch = profile_identity_mismatch(candidate, identity);
    if (mismatch == NULL)
      g_strv_builder_add(matches, *name);
  }
  return g_strv_builder_end(matches);
}

json_t *profile_get(const profile *self, const char *key) {
  json_t *value = self->data;
  for (;;) {
    size_t length = strcspn(key, ".");
    value = json_object_getn(value, key, length);
    if (key[length] == '\0')
      return value;
    key += length + 1;
  }
}

const char *profile_text(const profile *self, const char *key) {
  return json_string_value(profile_get(self, key));
}

double profile_number(const profile *self, const char *key, double otherwise) {
  json_t *value = profile_get(self, key);
  return json_is_number(value) ? json_number_value(value) : otherwise;
}

char *profile_eds_path(const profile *self) {
  const char *file = profile_text(self, "eds");
  return file == NULL || g_path_is_absolute(file) ? g_strdup(file)
                                                  : g_build_filename(self->directory, file, NULL);
}

json_t *identity_to_json(const device_identity *identity) {
  json_t *parts = json_object();
  for (size_t i = 0; i < IDENTITY_PARTS; i++) {
    if (identity->known[i])
      json_object_set_new(parts, identity_part_names[i], json_integer(identity->parts[i]));
  }
  return parts;
}

bool profile_has_identity(const profile *self) {
  return json_array_size(profile_get(self, "identity.vendor")) > 0;
}

static char *part_mismatch(json_t *accepted, const char *label, unsigned sub,
                           const device_identity *identity) {
  g_autoptr(GString) wanted = g_string_new(NULL);
  for (size_t i = 0; i < json_array_size(accepted); i++) {
    uint32_t value = (uint32_t)json_integer_value(json_array_get(accepted, i));
    if (identity->known[sub - 1] && identity->parts[sub - 1] == value)
      return NULL;
    g_string_append_printf(wanted, "%s%08Xh", i > 0 ? " or " : "", value);
  }
  if (wanted->len == 0)
    return NULL;
  if (!identity->known[sub - 1])
    return g_strdup_printf("its %s (1018h:%02X) cannot be read, and the profile is for %s", label,
                           sub, wanted->str);
  return g_strdup_printf("its %s (1018h:%02X) is %08Xh, and the profile is for %s", label, sub,
                         identity->parts[sub - 1], wanted->str);
}

char *profile_identity_mismatch(const profile *self, const device_identity *identity) {
  static const char *const keys[] = {"identity.vendor", "identity.product", "identity.revision"};
  static const char *const labels[] = {"vendor-ID", "product code", "revision"};
  char *mismatch = NULL;
  for (unsigned i = 0; i < G_N_ELEMENTS(keys) && mismatch == NULL; i++)
    mismatch = part_mismatch(profile_get(self, keys[i]), labels[i], i + 1, identity);
  return mismatch;
}

static int64_t microseconds(const profile *self, const char *key) {
  return (int64_t)(profile_number(self, key, 0) * 1000);
}

tester_timing profile_timing(const profile *self, bool virtual_time) {
  int64_t allowance_us = virtual_time ? 0 : microseconds(self, "timing.host_allowance_ms");
  return (tester_timing){microseconds(self, "timing.sdo_timeout_ms") + allowance_us,
                         microseconds(self, "timing.store_timeout_ms") + allowance_us,
                         microseconds(self, "timing.boot_timeout_ms") + allowance_us,
                         microseconds(self, "timing.settle_ms") + allowance_us,
                         json_is_true(profile_get(self, "automatic_bitrate"))};
}

static write_rule rule_for(json_t *object, safety_set classes) {
  json_t *sub = json_object_get(object, "sub");
  return (write_rule){.index = (uint16_t)json_integer_value(json_object_get(object, "index")),
                      .sub = sub != NULL ? (int)json_integer_value(sub) : ANY_SUB_INDEX,
                      .classes = classes};
}

static void add_rule(write_policy *policy, write_rule rule, bool trusted) {
  if (!trusted)
    rule.classes |= write_policy_standard_classes(policy->is_encoder, rule.index);
  g_array_append_val(policy->rules, rule);
}

void profile_add_write_rules(const profile *self, bool trusted, write_policy *policy) {
  json_t *scratch = profile_get(self, "scratch");
  for (size_t i = 0; i < json_array_size(scratch); i++)
    add_rule(policy, rule_for(json_array_get(scratch, i), SAFETY_VOLATILE), trusted);
  json_t *writes = profile_get(self, "writes");
  for (size_t i = 0; i < json_array_size(writes); i++) {
    json_t *write = json_array_get(writes, i);
    json_t *value = json_object_get(write, "value");
    write_rule rule =
        rule_for(json_object_get(write, "object"),
                 safety_from_name(json_string_value(json_object_get(write, "class"))));
    rule.has_value = value != NULL;
    rule.value = (uint32_t)json_integer_value(value);
    add_rule(policy, rule, trusted);
  }
  json_t *stored = profile_get(self, "stored_on_write");
  for (size_t i = 0; i < json_array_size(stored); i++) {
    write_rule rule = rule_for(json_array_get(stored, i), SAFETY_PERSISTENT);
    rule.classes |= write_policy_classes(policy, rule.index, (uint8_t)MAX(rule.sub, 0), NULL);
    add_rule(policy, rule, trusted);
  }
}

void profile_mark_retyped(const profile *self, eds_dictionary *dictionary) {
  json_t *changes = profile_get(self, "retyped");
  for (size_t i = 0; i < json_array_size(changes); i++) {
    write_rule named = rule_for(json_object_get(json_array_get(changes, i), "object"), 0);
    eds_entry *entry =
        (eds_entry *)eds_find_entry(dictionary, named.index, (uint8_t)MAX(named.sub, 0));
    if (entry != NULL)
      entry->type_varies = true;
  }
}

bool profile_lists(const profile *self, const char *key, uint16_t index, uint8_t sub) {
  json_t *objects = profile_get(self, key);
  for (size_t i = 0; i < json_array_size(objects); i++) {
    write_rule listed = rule_for(json_array_get(objects, i), 0);
    if (listed.index == index && (listed.sub == ANY_SUB_INDEX || listed.sub == sub))
      return true;
  }
  return false;
}
