#include "monitor/decode.h"
#include "monitor/rules.h"
#include "report/fields.h"

static const char *const verdict_names[VERDICT_COUNT] = {"pass",   "fail",         "warn", "skip",
                                                         "waived", "inconclusive", "error"};

const char *verdict_name(verdict value) {
  return value < VERDICT_COUNT ? verdict_names[value] : "none";
}

verdict verdict_from_name(const char *name) {
  verdict value = 0;
  while (value < VERDICT_COUNT && g_strcmp0(name, verdict_names[value]) != 0)
    value++;
  return value;
}

bool verdict_is_graver(verdict value, verdict than) {
  static const int gravity[VERDICT_COUNT + 1] = {
      [VERDICT_SKIP] = 1,         [VERDICT_PASS] = 2,  [VERDICT_WAIVED] = 3, [VERDICT_WARN] = 4,
      [VERDICT_INCONCLUSIVE] = 5, [VERDICT_ERROR] = 6, [VERDICT_FAIL] = 7};
  return gravity[value] > gravity[than];
}

bool verdict_needs_attention(verdict value) {
  return verdict_is_graver(value, VERDICT_WAIVED);
}

json_t *json_texts(const char *const *texts) {
  json_t *array = json_array();
  for (; texts != NULL && *texts != NULL; texts++)
    json_array_append_new(array, json_text(*texts));
  return array;
}

json_t *case_result_new(const char *id, const char *title, const char *const *rules,
                        const char *const *safety) {
  /* The verdict and the message are set here to come early in the file. */
  return json_pack("{so ss ss so so so}", "id", json_text(id), "verdict",
                   verdict_name(VERDICT_ERROR), "message", "the case was never concluded", "title",
                   json_prose(title), "rules", json_texts(rules), "safety", json_texts(safety));
}

static json_t *lines_json(const char *text) {
  g_autofree char *spaced = g_strdup(text);
  g_auto(GStrv) lines = g_strsplit(g_strdelimit(g_strchomp(spaced), "\t", ' '), "\n", -1);
  return json_texts((const char *const *)lines);
}

static json_t *frames_json(const frame_record *records, size_t count) {
  static const char *const origins[] = {"unknown", "tester", "device", "neighbour"};
  json_t *frames = json_array();
  decoder *words = decoder_new();
  for (const frame_record *record = records; record < records + count; record++) {
    char text[FRAME_TEXT_SIZE];
    frame_format(&record->frame, text);
    json_array_append_new(frames,
                          json_pack("{sI ss ss so}", "time_us", (json_int_t)record->time_us,
                                    "origin", origins[record->origin], "frame", text, "text",
                                    json_text(decoder_describe(words, &record->frame))));
  }
  decoder_free(words);
  return frames;
}

void case_result_add_finding(json_t *result, const finding *found) {
  json_t *added = json_pack("{ss so}", "level", verdict_name(found->level), "message",
                            json_prose(found->message));
  field_set_text(added, "rule", found->rule);
  const rule *broken = found->rule != NULL ? rules_find(found->rule) : NULL;
  if (broken != NULL) {
    field_set_text(added, "statement", broken->statement);
    field_set_text(added, "reference", broken->reference);
  }
  field_set_text(added, "expected", found->expected);
  field_set_text(added, "actual", found->actual);
  field_set_text(added, "where", found->where);
  if (found->detail != NULL)
    json_object_set_new(added, "detail", lines_json(found->detail));
  if (found->frames != NULL && found->frame_count > 0)
    json_object_set_new(added, "frames", frames_json(found->frames, found->frame_count));
  json_array_append_new(field_array(result, "findings"), added);
}

void case_result_add_note(json_t *result, const char *note) {
  json_array_append_new(field_array(result, "notes"), json_prose(note));
}

void case_result_skip(json_t *result, skip_kind kind, const char *reason, const char *hint) {
  static const char *const kinds[] = {"not_applicable", "not_allowed", "not_possible"};
  json_t *skip = json_pack("{ss so}", "kind", kinds[kind], "reason", json_prose(reason));
  field_set_text(skip, "hint", hint);
  json_object_set_new(result, "skip", skip);
}

/* Lua cannot tell an empty list from an empty map. */
static void mend_empty_list(json_t *object, const char *key) {
  if (json_object_size(field(object, key)) == 0)
    field_array(object, key);
}

void case_result_add_measurement(json_t *result, json_t *measurement) {
  mend_empty_list(measurement, "samples");
  json_array_append_new(field_array(result, "measurements"), measurement);
}

void case_result_add_table(json_t *result, json_t *table) {
  mend_empty_list(table, "columns");
  mend_empty_list(table, "rows");
  if (!field_has_text(table, "kind"))
    field_set_text(table, "kind", "other");
  json_array_append_new(field_array(result, "tables"), table);
}

static json_t *skip_message(const json_t *skip) {
  if (!field_has_text(skip, "hint"))
    return json_string(field_text(skip, "reason"));
  return json_sprintf("%s (%s)", field_text(skip, "reason"), field_text(skip, "hint"));
}

verdict case_result_conclude(json_t *result, const char *pass_message) {
  verdict outcome = VERDICT_PASS;
  json_t *decisive = NULL;
  FOR_EACH (found, field(result, "findings")) {
    verdict level = finding_verdict(found);
    if (verdict_is_graver(level, outcome)) {
      outcome = level;
      decisive = found;
    }
  }
  json_t *message = NULL;
  if (decisive != NULL) {
    message = json_string(field_text(decisive, "message"));
  } else if (field(result, "skip") != NULL) {
    outcome = VERDICT_SKIP;
    message = skip_message(field(result, "skip"));
  } else {
    message = json_prose(pass_message);
  }
  json_object_set_new(result, "verdict", json_string(verdict_name(outcome)));
  json_object_set_new(result, "message", message);
  return outcome;
}
