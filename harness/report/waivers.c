#include "report/waivers.h"

#include <fnmatch.h>
#include <string.h>

static bool covers_case(const json_t *waiver, const json_t *result) {
  return !field_has_text(waiver, "case") ||
         fnmatch(field_text(waiver, "case"), field_text(result, "id"), 0) == 0;
}

/* An error or an inconclusive result is no statement about the device, so it cannot be waived. */
static bool covers_finding(const json_t *waiver, const json_t *found) {
  return (field_is(found, "level", "fail") || field_is(found, "level", "warn")) &&
         (!field_has_text(waiver, "rule") ||
          g_ascii_strcasecmp(field_text(waiver, "rule"), field_text(found, "rule")) == 0) &&
         strstr(field_text(found, "message"), field_text(waiver, "message")) != NULL;
}

void waivers_apply(json_t *waivers, json_t *result) {
  bool changed = false;
  FOR_EACH (found, field(result, "findings")) {
    FOR_EACH (waiver, waivers) {
      if (field(found, "waiver") != NULL || !covers_case(waiver, result) ||
          !covers_finding(waiver, found))
        continue;
      json_object_set_new(found, "waiver",
                          json_pack("{ss ss}", "reason", field_text(waiver, "reason"), "source",
                                    field_text(waiver, "source")));
      changed = true;
    }
  }
  if (changed)
    case_result_conclude(result, "");
}

static bool has_equal(json_t *waivers, const json_t *other) {
  static const char *const keys[] = {"case", "rule", "message", "reason"};
  FOR_EACH (waiver, waivers) {
    size_t same = 0;
    while (same < G_N_ELEMENTS(keys) && field_is(waiver, keys[same], field_text(other, keys[same])))
      same++;
    if (same == G_N_ELEMENTS(keys))
      return true;
  }
  return false;
}

void waivers_unite(json_t *waivers, json_t *others) {
  FOR_EACH (other, others) {
    if (!has_equal(waivers, other))
      json_array_append(waivers, other);
  }
}

static bool waives_in(const json_t *waiver, const json_t *result) {
  FOR_EACH (found, field(result, "findings")) {
    if (covers_finding(waiver, found))
      return true;
  }
  return false;
}

/* The monitor can find any rule broken in any case, so a case that is named outright counts. */
static bool is_about(const json_t *waiver, const json_t *result) {
  if (!field_has_text(waiver, "rule") || field_is(waiver, "case", field_text(result, "id")))
    return true;
  FOR_EACH (id, field(result, "rules")) {
    if (g_ascii_strcasecmp(field_text(waiver, "rule"), as_text(id)) == 0)
      return true;
  }
  return false;
}

static void review(json_t *waiver, const json_t *record) {
  json_t *waived = json_array();
  json_t *passing = json_array();
  bool undecided = false;
  FOR_EACH (result, field(record, "cases")) {
    if (!covers_case(waiver, result))
      continue;
    if (waives_in(waiver, result))
      json_array_append(waived, field(result, "id"));
    else if (is_about(waiver, result) &&
             (field_is(result, "verdict", "pass") || field_is(result, "verdict", "warn")))
      json_array_append(passing, field(result, "id"));
    else
      undecided |= is_about(waiver, result);
  }
  bool is_part = field_integer(record, "not_selected") > 0 || field(record, "incomplete") != NULL ||
                 !field_is(record, "kind", "run");
  bool is_narrowed = field_has_text(waiver, "rule") || field_has_text(waiver, "message");
  bool passes = json_array_size(passing) > 0;
  const char *state = undecided || is_part ? "not_run" : "unmatched";
  if (json_array_size(waived) > 0)
    state = passes && !is_narrowed ? "too_wide" : "applied";
  else if (passes)
    state = "now_passes";
  field_set_text(waiver, "state", state);
  json_object_set_new(
      waiver, "flagged",
      json_boolean(!g_str_equal(state, "applied") && !g_str_equal(state, "not_run")));
  json_object_set_new(waiver, "waived", waived);
  json_object_set_new(waiver, "passing", passing);
}

void waivers_review(json_t *record) {
  FOR_EACH (waiver, field(record, "waivers")) {
    review(waiver, record);
  }
}

char *waiver_scope(const json_t *waiver) {
  static const char *const keys[] = {"case", "rule", "message"};
  GString *text = g_string_new(NULL);
  for (size_t i = 0; i < G_N_ELEMENTS(keys); i++)
    if (field_has_text(waiver, keys[i]))
      g_string_append_printf(text, "%s%s %s", text->len > 0 ? ", " : "", keys[i],
                             field_text(waiver, keys[i]));
  return g_string_free(text, FALSE);
}

char *waiver_effect(const json_t *waiver) {
  g_autofree char *waived = list_join(field(waiver, "waived"), ", ", 3);
  g_autofree char *passing = list_join(field(waiver, "passing"), ", ", 3);
  const char *pass = field_size(waiver, "passing") == 1 ? "passes" : "pass";
  if (field_is(waiver, "state", "applied"))
    return g_strdup_printf("applies to %s", waived);
  if (field_is(waiver, "state", "too_wide"))
    return g_strdup_printf("is wider than needed: %s now %s", passing, pass);
  if (field_is(waiver, "state", "now_passes"))
    return g_strdup_printf("no longer applies: %s now %s", passing, pass);
  return g_strdup(field_is(waiver, "state", "unmatched") ? "matches no case"
                                                         : "was not put to the test in this run");
}
