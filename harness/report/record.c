#include "report/record.h"

#include "monitor/rules.h"
#include "report/waivers.h"

#include <string.h>

long long record_count(const json_t *record, verdict value) {
  return field_integer(field(record, "summary"), verdict_name(value));
}

exit_status record_status(const json_t *record) {
  if (record_count(record, VERDICT_FAIL) > 0 ||
      (field_flag(record, "strict") && record_count(record, VERDICT_WARN) > 0))
    return STATUS_DEVICE_FAILED;
  if (record_count(record, VERDICT_ERROR) > 0 || record_count(record, VERDICT_INCONCLUSIVE) > 0 ||
      field(record, "incomplete") != NULL || record_count(record, VERDICT_PASS) == 0)
    return STATUS_INCOMPLETE;
  return STATUS_CONFORMS;
}

void record_set_incomplete(json_t *record, const char *reason) {
  if (field(record, "incomplete") == NULL)
    json_object_set_new(record, "incomplete", json_prose(reason));
}

json_t *record_tally(json_t *cases) {
  json_t *tally = json_object();
  for (verdict value = 0; value < VERDICT_COUNT; value++)
    field_count_up(tally, verdict_name(value), 0);
  FOR_EACH (result, cases) {
    field_count_up(tally, field_text(result, "verdict"), 1);
  }
  return tally;
}

static void add_rule(json_t *rules, const char *id) {
  static const char *const levels[] = {"must", "should", "optional", "tolerance"};
  const rule *known = field(rules, id) == NULL ? rules_find(id) : NULL;
  if (known != NULL)
    json_object_set_new(rules, id,
                        json_pack("{ss sb so so}", "level", levels[known->level], "confirmed",
                                  known->confirmed, "statement", json_text(known->statement),
                                  "reference", json_text(known->reference)));
}

/* The record carries its rules, so that it reads the same under another version of canvet. */
static void collect_rules(json_t *record) {
  json_t *rules = field_object(record, "rules");
  FOR_EACH (result, field(record, "cases")) {
    FOR_EACH (id, field(result, "rules")) {
      add_rule(rules, as_text(id));
    }
    FOR_EACH (found, field(result, "findings")) {
      add_rule(rules, field_text(found, "rule"));
    }
  }
}

static void collect_exceptions(json_t *record) {
  json_t *unstable = json_array();
  long long not_allowed = 0;
  FOR_EACH (result, field(record, "cases")) {
    if (field_flag(result, "unstable"))
      json_array_append(unstable, field(result, "id"));
    not_allowed += field_is(result, "verdict", "skip") &&
                   field_is(field(result, "skip"), "kind", "not_allowed");
  }
  json_object_set_new(record, "unstable", unstable);
  json_object_set_new(record, "not_allowed", json_integer(not_allowed));
}

void record_conclude(json_t *record) {
  json_make_printable(record);
  json_object_set_new(record, "summary", record_tally(field_array(record, "cases")));
  exit_status status = record_status(record);
  field_set_text(record, "outcome",
                 status == STATUS_CONFORMS        ? "conforms"
                 : status == STATUS_DEVICE_FAILED ? "failed"
                                                  : "incomplete");
  json_object_set_new(record, "exit_status", json_integer(status));
  collect_exceptions(record);
  collect_rules(record);
  waivers_review(record);
}

bool record_is_sighting(const json_t *record, const json_t *result) {
  return field_is(record, "kind", "run") && strstr(field_text(result, "id"), ".monitor.") != NULL;
}

/* A round that an interruption or a lost device kept from running says nothing of stability. */
static bool was_not_run(const json_t *result) {
  return field_is(result, "verdict", "inconclusive") && json_is_integer(field(result, "checks")) &&
         field_integer(result, "checks") == 0;
}

bool record_fold_round(json_t *kept, json_t *round) {
  g_autoptr(json_t) rounds = json_incref(field_object(kept, "rounds"));
  if (json_object_size(rounds) == 0)
    field_count_up(rounds, field_text(kept, "verdict"), 1);
  bool unstable = field_flag(kept, "unstable") ||
                  (field(rounds, field_text(round, "verdict")) == NULL && !was_not_run(round));
  field_count_up(rounds, field_text(round, "verdict"), 1);
  bool graver = verdict_is_graver(field_verdict(round, "verdict"), field_verdict(kept, "verdict"));
  if (graver) {
    json_object_clear(kept);
    json_object_update(kept, round);
  }
  json_object_set(kept, "rounds", rounds);
  json_object_set_new(kept, "unstable", json_boolean(unstable));
  return graver;
}

json_t *record_areas(const json_t *record) {
  json_t *areas = json_object();
  FOR_EACH (result, field(record, "cases")) {
    const char *id = field_text(result, "id");
    g_autofree char *area = g_strndup(id, strcspn(id, "."));
    json_array_append(field_array(areas, area), result);
  }
  return areas;
}

json_t *record_cases_with(const json_t *record, verdict value) {
  json_t *cases = json_array();
  FOR_EACH (result, field(record, "cases")) {
    if (field_verdict(result, "verdict") == value)
      json_array_append(cases, result);
  }
  return cases;
}

json_t *record_cases_by_id(const json_t *record) {
  json_t *cases = json_object();
  FOR_EACH (result, field(record, "cases")) {
    json_object_set(cases, field_text(result, "id"), result);
  }
  return cases;
}

json_t *record_findings_in_order(const json_t *result) {
  json_t *ordered = json_array();
  size_t decisive = 0;
  FOR_EACH (found, field(result, "findings")) {
    bool decides = finding_verdict(found) == field_verdict(result, "verdict");
    json_array_insert(ordered, decides ? decisive++ : found_at, found);
  }
  return ordered;
}

bool record_frames_repeat(const json_t *findings, size_t index) {
  return index > 0 && json_equal(field(json_array_get(findings, index), "frames"),
                                 field(json_array_get(findings, index - 1), "frames"));
}

static void group_skip(json_t *groups, json_t *by_reason, json_t *result, const char *kind) {
  json_t *skip = field(result, "skip");
  const char *reason = skip != NULL ? field_text(skip, "reason") : field_text(result, "message");
  g_autofree char *key = g_strjoin("\n", kind, reason, field_text(skip, "hint"), NULL);
  if (field(by_reason, key) == NULL) {
    json_t *group =
        json_pack("{ss ss ss}", "kind", kind, "reason", reason, "hint", field_text(skip, "hint"));
    json_object_set(by_reason, key, group);
    json_array_append_new(groups, group);
  }
  json_array_append(field_array(field(by_reason, key), "cases"), field(result, "id"));
}

json_t *record_skips(const json_t *record) {
  static const char *const kinds[] = {"not_allowed", "not_possible", "not_applicable"};
  json_t *groups = json_array();
  g_autoptr(json_t) by_reason = json_object();
  g_autoptr(json_t) skipped = record_cases_with(record, VERDICT_SKIP);
  for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
    FOR_EACH (result, skipped) {
      json_t *skip = field(result, "skip");
      size_t kind = field_is(skip, "kind", kinds[0]) ? 0 : field_is(skip, "kind", kinds[1]) ? 1 : 2;
      if (kind == i)
        group_skip(groups, by_reason, result, kinds[i]);
    }
  }
  return groups;
}
