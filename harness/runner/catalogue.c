#include "runner/catalogue.h"

#include "base/error.h"
#include "report/case_result.h"
#include "runner/lua_json.h"
#include "runner/sandbox.h"

#include <string.h>

enum { DEEPEST_FOLDER = 8 };

/* In the order of a run: what others build on comes first. */
static const char *const areas[] = {
    "eds",  "od",      "sdo",        "nmt",  "heartbeat",      "guarding",
    "sync", "time",    "pdo",        "emcy", "error-behavior", "store",
    "lss",  "encoder", "diagnostics"};

static void free_case(gpointer data) {
  test_case *self = data;
  g_free(self->id);
  g_free(self->title);
  g_strfreev(self->rules);
  g_free(self->path);
  g_free(self->source);
  g_free(self->load_error);
  g_free(self);
}

static test_case *add_case(GPtrArray *cases, const script_store *scripts, const char *path) {
  test_case *added = g_new0(test_case, 1);
  added->path = g_strdup(path);
  added->source = script_store_display_name(scripts, path);
  added->safety = SAFETY_READ;
  g_ptr_array_add(cases, added);
  return added;
}

static void read_declaration(test_case *self, json_t *declared) {
  self->id = g_strdup(json_string_value(json_object_get(declared, "id")));
  self->title = g_strdup(json_string_value(json_object_get(declared, "title")));
  self->budget_s = json_number_value(json_object_get(declared, "budget_s"));
  self->line = (int)json_integer_value(json_object_get(declared, "line"));
  json_t *rules = json_object_get(declared, "rules");
  self->rules = g_new0(char *, json_array_size(rules) + 1);
  for (size_t i = 0; i < json_array_size(rules); i++)
    self->rules[i] = g_strdup(json_string_value(json_array_get(rules, i)));
  json_t *classes = json_object_get(declared, "safety");
  for (size_t i = 0; i < json_array_size(classes); i++)
    self->safety |= safety_from_name(json_string_value(json_array_get(classes, i)));
  self->safety = safety_complete(self->safety);
  if (json_is_true(json_object_get(declared, "exclusive")))
    self->safety |= SAFETY_EXCLUSIVE;
}

/* Lua shortens long paths in its messages, so only the line is taken from there. */
static int line_in(const char *message) {
  const char *place = message != NULL ? strstr(message, ".lua:") : NULL;
  return place != NULL ? (int)g_ascii_strtoll(place + strlen(".lua:"), NULL, 10) : 0;
}

static void add_stand_in(GPtrArray *cases, const script_store *scripts, const char *path,
                         const script_error *failure) {
  test_case *stand_in = add_case(cases, scripts, path);
  g_autofree char *name = g_path_get_basename(path);
  *strrchr(name, '.') = '\0';
  g_strcanon(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_", '-');
  stand_in->id = g_strdup_printf("suite.%u.%s", cases->len, name);
  stand_in->title = g_strdup_printf("%s can be loaded", stand_in->source);
  stand_in->rules = g_new0(char *, 1);
  stand_in->line = line_in(failure->where != NULL ? failure->where : failure->message);
  stand_in->load_error = g_strdup(failure->message);
}

typedef struct {
  const char *path;
  json_t *declared;
} loading;

static void declare(lua_State *lua, void *context) {
  loading *job = context;
  sandbox_run_file(lua, job->path);
  sandbox_push_function(lua, "lib.registry", "all");
  lua_call(lua, 0, 1);
  job->declared = lua_to_json(lua, -1);
}

static void load_file(GPtrArray *cases, script_store *scripts, const char *path) {
  g_autoptr(sandbox) box = sandbox_new(scripts);
  g_auto(script_error) failure = {0};
  loading job = {path, NULL};
  if (!sandbox_call(box, declare, &job, &failure))
    add_stand_in(cases, scripts, path, &failure);
  for (size_t i = 0; i < json_array_size(job.declared); i++)
    read_declaration(add_case(cases, scripts, path), json_array_get(job.declared, i));
  json_decref(job.declared);
}

static void load_folder(GPtrArray *cases, script_store *scripts, const char *folder, int depth) {
  g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
  GList *names = NULL;
  for (const char *name; listing != NULL && (name = g_dir_read_name(listing)) != NULL;) {
    if (name[0] != '.' && strcmp(name, "lib") != 0 && strcmp(name, "devices") != 0)
      names = g_list_prepend(names, g_strdup(name));
  }
  names = g_list_sort(names, (GCompareFunc)strcmp);
  for (GList *name = names; name != NULL; name = name->next) {
    g_autofree char *path = g_build_filename(folder, name->data, NULL);
    if (g_file_test(path, G_FILE_TEST_IS_DIR) && depth < DEEPEST_FOLDER)
      load_folder(cases, scripts, path, depth + 1);
    else if (g_str_has_suffix(path, ".lua"))
      load_file(cases, scripts, path);
  }
  g_list_free_full(names, g_free);
}

static bool load_user_suite(GPtrArray *cases, script_store *scripts, const char *folder,
                            GError **error) {
  guint before = cases->len;
  bool is_one_file =
      g_str_has_suffix(folder, ".lua") && g_file_test(folder, G_FILE_TEST_IS_REGULAR);
  if (!is_one_file && !g_file_test(folder, G_FILE_TEST_IS_DIR))
    return error_input(error, "%s is neither a folder nor a .lua file", folder);
  g_autofree char *modules = is_one_file ? g_path_get_dirname(folder) : g_strdup(folder);
  script_store_add_directory(scripts, modules);
  if (is_one_file)
    load_file(cases, scripts, folder);
  else
    load_folder(cases, scripts, folder, 0);
  return cases->len > before || error_input(error, "%s declares no case", folder);
}

static bool ids_are_unique(GPtrArray *cases, GError **error) {
  g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
  for (guint i = 0; i < cases->len; i++) {
    test_case *next = cases->pdata[i];
    const test_case *first = g_hash_table_lookup(seen, next->id);
    if (first != NULL)
      return error_input(error, "%s:%d: the case id %s is taken by %s:%d", next->source, next->line,
                         next->id, first->source, first->line);
    g_hash_table_insert(seen, next->id, next);
  }
  return true;
}

GPtrArray *catalogue_load(script_store *scripts, const char *const *user_directories,
                          GError **error) {
  g_autoptr(GPtrArray) cases = g_ptr_array_new_with_free_func(free_case);
  for (size_t i = 0; i < G_N_ELEMENTS(areas); i++) {
    g_autofree char *folder =
        g_build_filename(script_store_built_in_directory(scripts), areas[i], NULL);
    load_folder(cases, scripts, folder, 0);
  }
  for (; *user_directories != NULL; user_directories++) {
    if (!load_user_suite(cases, scripts, *user_directories, error))
      return NULL;
  }
  return ids_are_unique(cases, error) ? g_steal_pointer(&cases) : NULL;
}

GPtrArray *catalogue_load_alone(script_store *scripts, const char *path, GError **error) {
  g_autoptr(GPtrArray) cases = g_ptr_array_new_with_free_func(free_case);
  return load_user_suite(cases, scripts, path, error) ? g_steal_pointer(&cases) : NULL;
}
