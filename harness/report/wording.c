#include "report/wording.h"

#include "base/text.h"

static void G_GNUC_PRINTF(2, 3) add_part(GString *text, const char *format, ...) {
  if (text->len > 0)
    g_string_append(text, ", ");
  va_list values;
  va_start(values, format);
  g_string_append_vprintf(text, format, values);
  va_end(values);
}

const char *wording_outcome(const json_t *record) {
  exit_status status = record_status(record);
  return status == STATUS_CONFORMS        ? "Conforms"
         : status == STATUS_DEVICE_FAILED ? "Failed"
                                          : "Incomplete";
}

char *wording_grounds(const json_t *record) {
  GString *text = g_string_new(NULL);
  long long count = record_count(record, VERDICT_FAIL);
  if (count > 0)
    add_part(text, "%lld case%s failed", count, plural(count));
  count = record_count(record, VERDICT_PASS);
  if (record_status(record) == STATUS_CONFORMS)
    add_part(text, "%lld case%s passed and none failed", count, plural(count));
  else if (count == 0 && record_status(record) == STATUS_INCOMPLETE &&
           field(record, "incomplete") == NULL)
    add_part(text, "no case passed");
  if ((count = record_count(record, VERDICT_WARN)) > 0)
    add_part(text, "%lld warned%s", count,
             field_flag(record, "strict") ? " (which --strict counts as failing)" : "");
  if ((count = record_count(record, VERDICT_WAIVED)) > 0)
    add_part(text, "%lld %s waived", count, count == 1 ? "was" : "were");
  if ((count = record_count(record, VERDICT_ERROR)) > 0)
    add_part(text, "%lld ended in an error of the test", count);
  if ((count = record_count(record, VERDICT_INCONCLUSIVE)) > 0)
    add_part(text, "%lld %s inconclusive", count, count == 1 ? "was" : "were");
  if (field(record, "incomplete") != NULL)
    add_part(text, "%s", field_text(record, "incomplete"));
  return g_string_free(text, FALSE);
}

char *wording_tally(const json_t *tally) {
  GString *text = g_string_new(NULL);
  for (verdict value = 0; value < VERDICT_COUNT; value++) {
    long long count = field_integer(tally, verdict_name(value));
    if (count > 0)
      add_part(text, "%lld %s", count, verdict_name(value));
  }
  return g_string_free(text, FALSE);
}

char *wording_device(const json_t *record) {
  json_t *device = field(record, "device");
  GString *text = g_string_new(field_text(device, "name"));
  if (field_integer(device, "node") > 0)
    add_part(text, "node %lld", field_integer(device, "node"));
  if (field_has_text(device, "software_version"))
    add_part(text, "firmware %s", field_text(device, "software_version"));
  if (field_has_text(device, "profile"))
    add_part(text, "profile %s", field_text(device, "profile"));
  return g_string_free(text, FALSE);
}

char *wording_identity(const json_t *record) {
  static const char *const parts[] = {"vendor", "product", "revision", "serial"};
  json_t *identity = field(field(record, "device"), "identity");
  GString *text = g_string_new(NULL);
  for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
    if (json_is_integer(field(identity, parts[i])))
      add_part(text, "%s %08llXh", parts[i], (unsigned long long)field_integer(identity, parts[i]));
  return g_string_free(text, FALSE);
}

char *wording_bus(const json_t *record) {
  json_t *bus = field(record, "bus");
  GString *text = g_string_new(field_text(bus, field_has_text(bus, "spec") ? "spec" : "kind"));
  if (field_number(bus, "bitrate") > 0)
    add_part(text, "%g kbit/s", field_number(bus, "bitrate") / 1000);
  if (json_is_boolean(field(bus, "virtual_time")))
    add_part(text, "%s time", field_flag(bus, "virtual_time") ? "virtual" : "real");
  if (field_number(bus, "jitter_us") > 0)
    add_part(text, "tester jitter %.3g ms", field_number(bus, "jitter_us") / 1000);
  long long dropped = field_integer(bus, "dropped_frames");
  if (dropped > 0)
    add_part(text, "%lld frame%s dropped", dropped, plural(dropped));
  return g_string_free(text, FALSE);
}

char *wording_command(const json_t *record) {
  GString *text = g_string_new(NULL);
  FOR_EACH (word, field(record, "command")) {
    g_autofree char *quoted = text_shell_word(as_text(word));
    g_string_append_printf(text, "%s%s", text->len > 0 ? " " : "", quoted);
  }
  return g_string_free(text, FALSE);
}

char *wording_duration(double microseconds) {
  double seconds = microseconds / 1e6;
  if (seconds < 1)
    return g_strdup_printf("%.0f ms", seconds * 1000);
  if (seconds < 120)
    return g_strdup_printf("%.1f s", seconds);
  return seconds < 7200 ? g_strdup_printf("%.0f min", seconds / 60)
                        : g_strdup_printf("%.1f h", seconds / 3600);
}

const char *wording_skip_kind(const json_t *skip) {
  if (field_is(skip, "kind", "not_allowed"))
    return "not allowed";
  return field_is(skip, "kind", "not_possible") ? "not possible" : "not applicable";
}

static void add_line(GString *text, const char *label, const char *value) {
  if (*value != '\0')
    g_string_append_printf(text, "    %-9s %s\n", label, value);
}

static void explain_frames(GString *text, json_t *frames, size_t most) {
  size_t count = json_array_size(frames);
  size_t first = count - MIN(count, most);
  for (size_t i = first; i < count; i++) {
    json_t *frame = json_array_get(frames, i);
    g_string_append_printf(text, "    %-9s %.6f %s %-20s  %s\n", i == first ? "frames" : "",
                           field_number(frame, "time_us") / 1e6,
                           field_is(frame, "origin", "tester")   ? "->"
                           : field_is(frame, "origin", "device") ? "<-"
                                                                 : "  ",
                           field_text(frame, "frame"), field_text(frame, "text"));
  }
}

static void explain_finding(GString *text, const json_t *found, size_t most_frames) {
  json_t *waiver = field(found, "waiver");
  g_string_append_printf(text, "  %s: %s\n", waiver != NULL ? "waived" : field_text(found, "level"),
                         field_text(found, "message"));
  g_autoptr(GString) rule = g_string_new(field_text(found, "rule"));
  if (field_has_text(found, "statement"))
    g_string_append_printf(rule, ": %s", field_text(found, "statement"));
  if (field_has_text(found, "reference"))
    g_string_append_printf(rule, " (%s)", field_text(found, "reference"));
  add_line(text, "rule", rule->str);
  add_line(text, "expected", field_text(found, "expected"));
  add_line(text, "actual", field_text(found, "actual"));
  add_line(text, "at", field_text(found, "where"));
  add_line(text, "because", field_text(waiver, "reason"));
  add_line(text, "source", field_text(waiver, "source"));
  if (waiver != NULL)
    return;
  explain_frames(text, field(found, "frames"), most_frames);
  FOR_EACH (line, field(found, "detail")) {
    g_string_append_printf(text, "    | %s\n", as_text(line));
  }
}

void wording_explain(GString *text, const json_t *result, size_t most_findings,
                     size_t most_frames) {
  g_autoptr(json_t) findings = record_findings_in_order(result);
  size_t seen = json_array_size(findings);
  for (size_t i = 0; i < MIN(seen, most_findings); i++)
    explain_finding(text, json_array_get(findings, i),
                    record_frames_repeat(findings, i) ? 0 : most_frames);
  if (seen > most_findings)
    g_string_append_printf(text, "  and %zu more in the reports\n", seen - most_findings);
  if (seen == 0)
    g_string_append_printf(text, "  %s\n", field_text(result, "message"));
  FOR_EACH (note, field(result, "notes")) {
    g_string_append_printf(text, "  note: %s\n", as_text(note));
  }
  if (field_flag(result, "unstable")) {
    g_autofree char *rounds = wording_tally(field(result, "rounds"));
    g_string_append_printf(text, "  unstable: %s\n", rounds);
  }
  if (field_has_text(result, "rerun") && verdict_needs_attention(field_verdict(result, "verdict")))
    g_string_append_printf(text, "  rerun: %s\n", field_text(result, "rerun"));
}
