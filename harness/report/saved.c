#include "report/saved.h"

#include "base/file.h"

char *saved_path(const char *path) {
  return g_file_test(path, G_FILE_TEST_IS_DIR) ? g_build_filename(path, "report.json", NULL)
                                               : g_strdup(path);
}

static bool is_list_of(const json_t *object, const char *key, json_type type) {
  json_t *list = field(object, key);
  FOR_EACH (element, list) {
    if (json_typeof(element) != type)
      return false;
  }
  return list == NULL || json_is_array(list);
}

static const char *case_problem(const json_t *result) {
  if (!field_has_text(result, "id"))
    return "has no id";
  if (field_verdict(result, "verdict") == VERDICT_COUNT)
    return "has no known verdict";
  if (!json_is_string(field(result, "message")))
    return "has no message";
  if (field(result, "rules") == NULL || !is_list_of(result, "rules", JSON_STRING))
    return "has no list of rules";
  if (!is_list_of(result, "findings", JSON_OBJECT))
    return "has findings that are no list of objects";
  FOR_EACH (found, field(result, "findings")) {
    if (!verdict_needs_attention(field_verdict(found, "level")))
      return "has a finding without a known level";
  }
  return NULL;
}

/* What verdicts rest on is checked here. The renderers read anything else that is odd as empty. */
static bool check(const json_t *record, const char *path, GError **error) {
  long long format = field_integer(record, "format");
  if (format > RECORD_FORMAT)
    return error_input(error, "%s: format %lld is from a newer canvet; this one reads format %d",
                       path, format, RECORD_FORMAT);
  if (format < 1 || !json_is_array(field(record, "cases")))
    return error_input(
        error, "%s: not a canvet report: it needs \"format\": 1 and a list of \"cases\"", path);
  if (!is_list_of(record, "waivers", JSON_OBJECT))
    return error_input(error, "%s: \"waivers\" is no list of objects", path);
  g_autoptr(json_t) seen = json_object();
  FOR_EACH (result, field(record, "cases")) {
    const char *problem = case_problem(result);
    if (problem == NULL && field(seen, field_text(result, "id")) != NULL)
      problem = "is there twice";
    if (problem != NULL)
      return error_input(error, "%s: case %zu (%.80s) %s", path, result_at + 1,
                         field_has_text(result, "id") ? field_text(result, "id") : "?", problem);
    json_object_set(seen, field_text(result, "id"), json_true());
  }
  return true;
}

json_t *saved_load(const char *path, GError **error) {
  g_autofree char *file = saved_path(path);
  g_autoptr(GString) text = file_read_text(file, MIB(64), error);
  if (text == NULL)
    return NULL;
  json_error_t syntax;
  g_autoptr(json_t) record = json_loadb(text->str, text->len, JSON_ALLOW_NUL, &syntax);
  if (record == NULL) {
    error_input(error, "%s:%d: not valid JSON: %s", file, syntax.line, syntax.text);
    return NULL;
  }
  json_make_printable(record);
  if (!check(record, file, error))
    return NULL;
  record_conclude(record);
  return g_steal_pointer(&record);
}
