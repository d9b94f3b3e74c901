#include "runner/catalogue.h"

#include "base/error.h"
#include "base/text.h"

#include <fnmatch.h>
#include <string.h>

/* An area or a group by its bare name, "sdo" or "sdo.", stands for all that is under it. */
static bool matches(const char *glob, const char *id) {
  size_t length = strlen(glob);
  bool is_above = length > 0 && strncmp(glob, id, length) == 0 &&
                  (id[length] == '.' || glob[length - 1] == '.');
  return is_above || fnmatch(glob, id, FNM_CASEFOLD) == 0;
}

static bool any_matches(const char *const *globs, const char *id) {
  while (*globs != NULL && !matches(*globs, id))
    globs++;
  return *globs != NULL;
}

static bool refuse_glob(GPtrArray *cases, const char *option, const char *glob, GError **error) {
  g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
  for (guint i = 0; i < cases->len; i++) {
    const char *id = ((test_case *)cases->pdata[i])->id;
    for (const char *dot = strchr(id, '.'); dot != NULL; dot = strchr(dot + 1, '.')) {
      g_autofree char *group = g_strdup_printf("%.*s.*", (int)(dot - id), id);
      g_strv_builder_add(builder, group);
    }
    g_strv_builder_add(builder, id);
  }
  g_auto(GStrv) patterns = g_strv_builder_end(builder);
  const char *nearest = text_nearest(glob, (const char *const *)patterns);
  if (nearest != NULL)
    return error_input(error, "%s: no case matches '%s'. Did you mean '%s'?", option, glob,
                       nearest);
  return error_input(error, "%s: no case matches '%s'. `canvet list` shows the ids.", option, glob);
}

static bool each_matches_something(GPtrArray *cases, const char *option, const char *const *globs,
                                   GError **error) {
  for (; *globs != NULL; globs++) {
    bool found = false;
    for (guint i = 0; i < cases->len && !found; i++) {
      const test_case *candidate = cases->pdata[i];
      /* A file that did not load may well hold the case. */
      found = candidate->load_error != NULL || matches(*globs, candidate->id);
    }
    if (!found)
      return refuse_glob(cases, option, *globs, error);
  }
  return true;
}

bool catalogue_check_must_run(GPtrArray *cases, const json_t *globs, GError **error) {
  for (size_t i = 0; i < json_array_size(globs); i++) {
    const char *glob = json_string_value(json_array_get(globs, i));
    const char *const one[] = {glob + (glob[0] == '!'), NULL};
    if (!each_matches_something(cases, "the profile's must_run", one, error))
      return false;
  }
  return true;
}

bool catalogue_must_run(const json_t *globs, const char *id) {
  bool included = false;
  for (size_t i = 0; i < json_array_size(globs); i++) {
    const char *glob = json_string_value(json_array_get(globs, i));
    bool excludes = glob[0] == '!';
    if (matches(glob + excludes, id))
      included = !excludes;
  }
  return included;
}

GPtrArray *catalogue_select(GPtrArray *cases, const case_selection *selection, GError **error) {
  if (!each_matches_something(cases, "--only", selection->only, error) ||
      !each_matches_something(cases, "--skip", selection->skip, error))
    return NULL;
  GPtrArray *chosen = g_ptr_array_new();
  unsigned position = 0;
  for (guint i = 0; i < cases->len; i++) {
    test_case *candidate = cases->pdata[i];
    bool wanted = selection->only[0] == NULL || any_matches(selection->only, candidate->id);
    if (candidate->load_error == NULL && (!wanted || any_matches(selection->skip, candidate->id)))
      continue;
    if (selection->shard_count == 0 ||
        position++ % selection->shard_count == selection->shard_index - 1)
      g_ptr_array_add(chosen, candidate);
  }
  return chosen;
}
