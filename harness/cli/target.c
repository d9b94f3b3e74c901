#include "cli/target.h"

#include "cli/options.h"
#include "models/model.h"

#include <string.h>

#define REFERENCE_DEVICE "reference"
#define SIMULATED_PREFIX "sim:"
enum { DEFAULT_NODE = 1, DEFAULT_BITRATE = 250000 };

char *target_suites_directory(GError **error) {
  g_autofree char *program = g_file_read_link("/proc/self/exe", NULL);
  g_autofree char *folder = g_path_get_dirname(program != NULL ? program : ".");
  static const char *const places[] = {BUILT_IN_SUITES, CANVET_DATA_FROM_BIN "/" BUILT_IN_SUITES};
  for (size_t i = 0; i < G_N_ELEMENTS(places); i++) {
    g_autofree char *suites = g_canonicalize_filename(places[i], folder);
    g_autofree char *marker = g_build_filename(suites, "lib", "life_cycle.lua", NULL);
    if (g_file_test(marker, G_FILE_TEST_EXISTS))
      return g_steal_pointer(&suites);
  }
  error_input(error, "canvet's suites are neither in %s/%s nor in %s/%s", folder, places[0], folder,
              places[1]);
  return NULL;
}

static eds_dictionary *load_dictionary(target *self, const char *path, GError **error) {
  for (guint i = 0; i < self->owned_dictionaries->len; i++) {
    eds_dictionary *loaded = self->owned_dictionaries->pdata[i];
    if (strcmp(loaded->path, path) == 0)
      return loaded;
  }
  eds_dictionary *dictionary = eds_load(path, error);
  if (dictionary == NULL)
    return NULL;
  profile_mark_retyped(self->profile, dictionary);
  g_ptr_array_add(self->owned_dictionaries, dictionary);
  return dictionary;
}

static GStrv simulation_settings(const profile *device) {
  g_autoptr(GStrvBuilder) settings = g_strv_builder_new();
  json_t *table = profile_get(device, "simulation");
  for (void *member = json_object_iter(table); member;
       member = json_object_iter_next(table, member)) {
    json_t *value = json_object_iter_value(member);
    g_autofree char *setting =
        json_is_string(value)
            ? g_strdup_printf("%s=%s", json_object_iter_key(member), json_string_value(value))
            : g_strdup_printf("%s=%.0f", json_object_iter_key(member),
                              json_is_true(value) ? 1 : json_number_value(value));
    g_strv_builder_add(settings, setting);
  }
  return g_strv_builder_end(settings);
}

/* A profile's own model keeps its own EDS, whatever the tester is told with --eds. */
static const canvet_firmware *build_model(target *self, const profile *device, const char *eds_path,
                                          GError **error) {
  const char *kind = profile_text(device, "model");
  g_autofree char *own_path = profile_eds_path(device);
  if (own_path != NULL && (kind != NULL || eds_path == NULL))
    eds_path = own_path;
  if (eds_path == NULL) {
    error_input(error, "there is nothing to simulate: give --eds, or name an `eds` in the profile");
    return NULL;
  }
  const eds_dictionary *dictionary = load_dictionary(self, eds_path, error);
  g_auto(GStrv) settings = simulation_settings(device);
  canvet_firmware *model = dictionary != NULL
                               ? model_new(kind != NULL ? kind : "generic", dictionary,
                                           (const char *const *)settings, error)
                               : NULL;
  if (model != NULL)
    g_ptr_array_add(self->owned_models, model);
  return model;
}

static void choose_address(target *self, const cli_call *call, const profile *device) {
  const eds_device_info *info =
      self->dictionary != NULL ? &self->dictionary->info : &(eds_device_info){0};
  bool file_has_node =
      info->node_id.present && info->node_id.value >= 1 && info->node_id.value <= 127;
  self->node_id = (uint8_t)cli_number(call, &option_node, 0);
  self->bus.node_id = (uint8_t)cli_number(
      call, &option_node,
      (uint64_t)profile_number(device, "node", file_has_node ? info->node_id.value : DEFAULT_NODE));
  self->bus.bitrate = (uint32_t)cli_number(
      call, &option_bitrate, (uint64_t)profile_number(device, "bitrate", DEFAULT_BITRATE));
  /* A profile has the factory rate, which a device on a bench has long left. */
  self->bus.bitrate_given = cli_given(call, &option_bitrate);
}

static bool add_models(target *self, const cli_call *call, bool simulated, GError **error) {
  const char *spec = self->bus.spec;
  g_autoptr(profile) other = NULL;
  if (g_str_has_prefix(spec, SIMULATED_PREFIX) &&
      (other = profile_load(self->scripts, spec + strlen(SIMULATED_PREFIX), error)) == NULL)
    return false;
  const profile *device = other != NULL ? other : self->profile;
  choose_address(self, call, device);
  if (simulated &&
      (self->bus.firmware = build_model(
           self, device, other != NULL ? NULL : cli_text(call, &option_eds, NULL), error)) == NULL)
    return false;
  /* With a storage file, the device may have been given another node-ID. */
  if (simulated && self->bus.storage_path == NULL)
    self->node_id = self->bus.node_id;
  if (!simulated && !g_str_has_prefix(spec, "lib:"))
    return true;
  g_autoptr(profile) reference = profile_load(self->scripts, REFERENCE_DEVICE, error);
  return reference != NULL &&
         (self->bus.neighbour = build_model(self, reference, NULL, error)) != NULL;
}

static target *resolve(const cli_call *call, const char *spec, bool simulated, GError **error) {
  g_autofree char *suites = target_suites_directory(error);
  if (suites == NULL)
    return NULL;
  g_autoptr(target) self = g_new0(target, 1);
  self->scripts = script_store_new(suites);
  self->owned_models = g_ptr_array_new_with_free_func((GDestroyNotify)model_free);
  self->owned_dictionaries = g_ptr_array_new_with_free_func((GDestroyNotify)eds_free);
  self->bus.spec = spec;
  self->bus.in_process = cli_given(call, &option_in_process);
  self->bus.storage_path = cli_text(call, &option_storage, NULL);
  bool is_plain_sim = simulated || strcmp(self->bus.spec, "sim") == 0;
  const char *otherwise = is_plain_sim && !cli_given(call, &option_eds) ? REFERENCE_DEVICE : NULL;
  self->profile = profile_load(self->scripts, cli_text(call, &option_device, otherwise), error);
  if (self->profile == NULL)
    return NULL;
  g_autofree char *own_eds = profile_eds_path(self->profile);
  const char *eds_path = cli_text(call, &option_eds, own_eds);
  if (eds_path != NULL && (self->dictionary = load_dictionary(self, eds_path, error)) == NULL)
    return NULL;
  if (self->dictionary != NULL && self->dictionary->truncated) {
    error_input(error,
                "%s is truncated, so objects may be missing. `canvet lint` shows where it ends.",
                eds_path);
    return NULL;
  }
  simulated = is_plain_sim || g_str_has_prefix(self->bus.spec, SIMULATED_PREFIX);
  return add_models(self, call, simulated, error) ? g_steal_pointer(&self) : NULL;
}

target *target_new(const cli_call *call, bool simulated, GError **error) {
  return resolve(call, cli_text(call, &option_bus, "sim"), simulated, error);
}

target *target_on_bus(const cli_call *call, const char *spec, GError **error) {
  return resolve(call, spec, false, error);
}

const canvet_firmware *target_stand_in(target *self, const eds_dictionary *dictionary,
                                       GError **error) {
  if (profile_text(self->profile, "model") != NULL)
    return build_model(self, self->profile, NULL, error);
  canvet_firmware *model = model_new("generic", dictionary, NULL, error);
  if (model != NULL)
    g_ptr_array_add(self->owned_models, model);
  return model;
}

void target_free(target *self) {
  g_free(self->journal_path);
  g_free(self->command);
  g_ptr_array_unref(self->owned_models);
  g_ptr_array_unref(self->owned_dictionaries);
  g_clear_pointer(&self->profile, profile_free);
  script_store_free(self->scripts);
  g_free(self);
}

bool target_session_options(target *self, const cli_call *call, session_options *options,
                            GError **error) {
  self->journal_path =
      g_build_filename(cli_text(call, &option_out, DEFAULT_OUT_DIRECTORY), "journal.json", NULL);
  self->command =
      cli_command_line(call, (const cli_option *const[]){&option_allow, &option_exclusive, NULL});
  *options = (session_options){.scripts = self->scripts,
                               .profile = self->profile,
                               .dictionary = self->dictionary,
                               .node_id = self->node_id,
                               .bus = self->bus,
                               .journal_path = self->journal_path,
                               .command = self->command,
                               .exclusive = cli_given(call, &option_exclusive),
                               .bench_rules = cli_given(call, &option_bench_rules)};
  return !cli_given(call, &option_allow) ||
         safety_parse(cli_list(call, &option_allow), &options->allowed, error);
}
