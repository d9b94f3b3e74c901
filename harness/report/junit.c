/* junit.xml, with only the elements and attributes that both Jenkins and GitLab read. */
#include "report/markup.h"
#include "report/render.h"
#include "report/wording.h"

static bool is_failure(const json_t *record, verdict value) {
  return value == VERDICT_FAIL || (value == VERDICT_WARN && field_flag(record, "strict"));
}

static void append_counts(GString *xml, const json_t *record, json_t *cases) {
  size_t failures = 0;
  size_t errors = 0;
  size_t skipped = 0;
  double time_us = 0;
  FOR_EACH (result, cases) {
    verdict value = field_verdict(result, "verdict");
    failures += is_failure(record, value);
    errors += value == VERDICT_ERROR || value == VERDICT_INCONCLUSIVE;
    skipped += value == VERDICT_SKIP || value == VERDICT_WAIVED;
    time_us += field_number(result, "bus_time_us");
  }
  markup_printf(xml, " tests=\"%zu\" failures=\"%zu\" errors=\"%zu\" skipped=\"%zu\" time=\"%.3f\"",
                json_array_size(cases), failures, errors, skipped, time_us / 1e6);
}

static void append_case(GString *xml, const json_t *record, const char *area,
                        const json_t *result) {
  verdict value = field_verdict(result, "verdict");
  const char *message = field_text(result, "message");
  markup_printf(xml, "    <testcase classname=\"canvet.%s\" name=\"%s\" time=\"%.3f\"", area,
                field_text(result, "id"), field_number(result, "bus_time_us") / 1e6);
  if (field_has_text(field(result, "source"), "file"))
    markup_printf(xml, " file=\"%s\"", field_text(field(result, "source"), "file"));
  g_string_append(xml, ">\n");
  g_autoptr(GString) text = g_string_new(NULL);
  g_string_printf(text, "%s: %s\n", verdict_name(value), field_text(result, "title"));
  wording_explain(text, result, SIZE_MAX, SIZE_MAX);
  if (is_failure(record, value) || value == VERDICT_ERROR || value == VERDICT_INCONCLUSIVE) {
    const char *element = is_failure(record, value) ? "failure" : "error";
    markup_printf(xml, "      <%s type=\"%s\" message=\"%s\">%s</%s>\n", element,
                  verdict_name(value), message, text->str, element);
  } else {
    if (value == VERDICT_SKIP || value == VERDICT_WAIVED)
      markup_printf(xml, "      <skipped message=\"%s%s\"/>\n",
                    value == VERDICT_WAIVED ? "waived: " : "", message);
    markup_printf(xml, "      <system-out>%s</system-out>\n", text->str);
  }
  g_string_append(xml, "    </testcase>\n");
}

static void append_properties(GString *xml, const json_t *record) {
  char *values[] = {wording_device(record), wording_identity(record), wording_bus(record),
                    wording_command(record)};
  static const char *const names[] = {"device", "identity", "bus", "command"};
  g_string_append(xml, "    <properties>\n");
  for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
    markup_printf(xml, "      <property name=\"%s\" value=\"%s\"/>\n", names[i], values[i]);
    g_free(values[i]);
  }
  g_string_append(xml, "    </properties>\n");
}

/* A CI server sees only cases, so a run that is incomplete as a whole gets one that says so. */
static json_t *cases_to_show(const json_t *record) {
  json_t *cases = json_copy(field(record, "cases"));
  if (field(record, "incomplete") != NULL ||
      (record_status(record) == STATUS_INCOMPLETE && record_count(record, VERDICT_PASS) == 0)) {
    g_autofree char *grounds = wording_grounds(record);
    json_array_append_new(cases,
                          json_pack("{ss ss ss ss}", "id", "run.complete", "verdict", "error",
                                    "title", "The run is complete", "message", grounds));
  }
  return cases;
}

void render_junit(GString *xml, json_t *record) {
  g_autoptr(json_t) shown = json_pack("{so}", "cases", cases_to_show(record));
  g_autoptr(json_t) areas = record_areas(shown);
  g_string_append(xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"canvet\"");
  append_counts(xml, record, field(shown, "cases"));
  g_string_append(xml, ">\n");
  const char *area = NULL;
  json_t *cases = NULL;
  json_object_foreach (areas, area, cases) {
    markup_printf(xml, "  <testsuite name=\"%s\"", area);
    append_counts(xml, record, cases);
    if (field_has_text(record, "started"))
      markup_printf(xml, " timestamp=\"%s\"", field_text(record, "started"));
    g_string_append(xml, ">\n");
    append_properties(xml, record);
    FOR_EACH (result, cases) {
      append_case(xml, record, area, result);
    }
    g_string_append(xml, "  </testsuite>\n");
  }
  g_string_append(xml, "</testsuites>\n");
}
