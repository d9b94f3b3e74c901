/* The first screen: the verdict, the device, the set-up and what was not tested. */
#include "report/html/sections.h"

static const char *kind_title(const json_t *record) {
  if (field_is(record, "kind", "check"))
    return "CANopen trace check";
  if (field_is(record, "kind", "fuzz"))
    return "CANopen fuzz report";
  return field_is(record, "kind", "replay") ? "CANopen replay report"
                                            : "CANopen conformance report";
}

static char *subject(const json_t *record) {
  json_t *device = field(record, "device");
  if (field_has_text(device, "name") || field_has_text(device, "profile"))
    return g_strdup(field_text(device, field_has_text(device, "name") ? "name" : "profile"));
  if (field_integer(device, "node") > 0)
    return g_strdup_printf("Node %lld", field_integer(device, "node"));
  return g_strdup(field_is(record, "kind", "check") ? "Recorded trace" : "Unidentified device");
}

void html_title(GString *page, json_t *record) {
  g_autofree char *name = subject(record);
  markup_printf(page, "%s: %s - %s", wording_outcome(record), name, kind_title(record));
}

static void add_masthead(GString *page, const json_t *record) {
  g_autofree char *name = subject(record);
  g_autoptr(GDateTime) started = g_date_time_new_from_iso8601(field_text(record, "started"), NULL);
  g_autofree char *date =
      started != NULL ? g_date_time_format(started, "%Y-%m-%d %H:%M %Z") : g_strdup("");
  markup_printf(page,
                "<div class=\"masthead\"><div><p class=\"eyebrow\">%s</p><h1>%s</h1></div>"
                "<p class=\"stamp\"><b>canvet</b> %s<br>%s</p></div>\n",
                kind_title(record), name, field_text(record, "canvet"), date);
}

static void add_verdict(GString *page, const json_t *record) {
  exit_status status = record_status(record);
  g_autofree char *grounds = wording_grounds(record);
  *grounds = g_ascii_toupper(*grounds);
  markup_printf(page,
                "<div class=\"verdict %s\"><div "
                "class=\"outcome\"><strong>%s</strong><p>%s%s</p></div>\n<div class=\"tally\"><ul>",
                status == STATUS_CONFORMS        ? "pass"
                : status == STATUS_DEVICE_FAILED ? "fail"
                                                 : "inconclusive",
                wording_outcome(record), grounds, g_str_has_suffix(grounds, ".") ? "" : ".");
  for (verdict value = 0; value < VERDICT_COUNT; value++) {
    long long count = record_count(record, value);
    if (count > 0 || value <= VERDICT_SKIP)
      markup_printf(page, "<li class=\"%s\"><b>%lld</b>%s</li>",
                    count > 0 ? verdict_name(value) : "skip", count, verdict_name(value));
  }
  g_string_append(page, "</ul>");
  html_bar(page, field(record, "summary"));
  g_string_append(page, "</div></div>\n");
}

static void add_hex(GString *page, const char *label, const json_t *number) {
  char text[24];
  g_snprintf(text, sizeof text, "%08llXh", (unsigned long long)json_integer_value(number));
  html_fact(page, label, json_is_integer(number) ? text : "", true);
}

static void add_number(GString *page, const char *label, const json_t *number) {
  if (json_is_integer(number))
    markup_printf(page, "<dt>%s</dt><dd>%lld</dd>\n", label, json_integer_value(number));
}

static void add_device(GString *page, const json_t *device) {
  json_t *identity = field(device, "identity");
  if (device == NULL)
    return;
  g_string_append(page, "<div class=\"panel\"><h3>Device</h3><dl>\n");
  html_fact(page, "Firmware",
            field_has_text(device, "software_version") ? field_text(device, "software_version")
                                                       : "not reported",
            false);
  html_fact(page, "Hardware", field_text(device, "hardware_version"), false);
  add_hex(page, "Vendor-ID", field(identity, "vendor"));
  add_hex(page, "Product", field(identity, "product"));
  add_hex(page, "Revision", field(identity, "revision"));
  add_hex(page, "Serial", field(identity, "serial"));
  add_hex(page, "Device type", field(device, "device_type"));
  add_number(page, "Node-ID", field(device, "node"));
  g_string_append(page, "</dl></div>\n");
}

static void add_extent(GString *page, const json_t *record) {
  g_autofree char *duration = wording_duration(field_number(record, "bus_time_us"));
  long long frames = field_integer(record, "frames");
  if (frames == 0)
    return;
  markup_printf(page, "<dt>Traffic</dt><dd>%lld frame%s", frames, plural(frames));
  if (field_number(record, "bus_time_us") > 0)
    markup_printf(page, " in %s of bus time", duration);
  g_string_append(page, "</dd>\n");
}

static void add_setup(GString *page, const json_t *record) {
  json_t *safety = field(record, "safety");
  g_autofree char *bus = wording_bus(record);
  g_autofree char *allowed = list_join(field(safety, "allowed"), ", ", SIZE_MAX);
  g_autofree char *command = wording_command(record);
  g_string_append(page, "<div class=\"panel wide\"><h3>Test</h3><dl>\n");
  html_fact(page, "Bus", bus, false);
  html_fact(page, "Profile", field_text(field(record, "device"), "profile"), false);
  html_fact(page, "EDS",
            field(record, "eds") != NULL ? field_text(field(record, "eds"), "path") : "none given",
            false);
  html_fact(page, "SHA-256", field_text(field(record, "eds"), "sha256"), true);
  html_fact(page, "Allowed", allowed, false);
  html_fact(page, "Command", command, true);
  if (field(record, "parts") != NULL)
    markup_printf(page, "<dt>Merged</dt><dd>from %zu parts; the command is the first one's</dd>\n",
                  field_size(record, "parts"));
  add_number(page, "Seed", field(record, "seed"));
  if (field_integer(record, "repeat") > 1)
    add_number(page, "Rounds", field(record, "repeat"));
  add_extent(page, record);
  if (field_integer(safety, "nv_writes") > 0)
    add_number(page, "Stored writes", field(safety, "nv_writes"));
  g_string_append(page, "</dl></div>\n");
}

static void add_gap(GString *page, long long count, const char *what) {
  if (count > 0)
    markup_printf(page, "<li><b>%lld case%s</b> %s</li>\n", count, plural(count), what);
}

static long long count_skips(json_t *groups, const char *kind) {
  long long count = 0;
  FOR_EACH (group, groups) {
    count += field_is(group, "kind", kind) ? (long long)field_size(group, "cases") : 0;
  }
  return count;
}

static void add_gaps(GString *page, const json_t *record) {
  g_autoptr(json_t) groups = record_skips(record);
  json_t *bus = field(record, "bus");
  g_string_append(page, "<div class=\"panel\"><h3>Not tested</h3><ul class=\"gaps\">\n");
  add_gap(page, count_skips(groups, "not_allowed"), "that this run was not allowed to try");
  add_gap(page, count_skips(groups, "not_possible"), "that this bus or set-up cannot run");
  add_gap(page, count_skips(groups, "not_applicable"), "that do not apply to this device");
  add_gap(page, field_integer(record, "not_selected"), "that the command left out");
  add_gap(page, record_count(record, VERDICT_INCONCLUSIVE) + record_count(record, VERDICT_ERROR),
          "that reached no verdict");
  if (field_flag(bus, "virtual_time"))
    g_string_append(
        page, "<li><b>Hardware:</b> the device ran on a simulated bus, in virtual time</li>\n");
  if (field_is(record, "kind", "check"))
    g_string_append(page, "<li>Whatever the recording does not happen to show</li>\n");
  g_string_append(
      page, "<li><b>The physical layer:</b> signal levels, bit timing, EMC</li>\n</ul></div>\n");
}

static void add_notice(GString *page, const char *class, const char *heading, json_t *texts) {
  if (json_array_size(texts) == 0)
    return;
  markup_printf(page, "<div class=\"notice %s\"><b>%s</b><ul>", class, heading);
  FOR_EACH (text, texts) {
    markup_printf(page, "<li>%s</li>", as_text(text));
  }
  g_string_append(page, "</ul></div>\n");
}

static void add_areas(GString *page, const json_t *record) {
  g_autoptr(json_t) areas = record_areas(record);
  const char *area = NULL;
  json_t *cases = NULL;
  g_string_append(page, "<div class=\"areas\">\n");
  json_object_foreach (areas, area, cases) {
    g_autoptr(json_t) tally = record_tally(cases);
    g_autofree char *counts = wording_tally(tally);
    markup_printf(page, "<a href=\"#area-%s\"><b>%s</b>", area, area);
    html_bar(page, tally);
    markup_printf(page, "<span>%s</span></a>\n", counts);
  }
  g_string_append(page, "</div>\n");
}

void html_overview(GString *page, json_t *record) {
  add_masthead(page, record);
  add_verdict(page, record);
  add_notice(page, "fail", "The device was not put back as it was found",
             field(field(record, "safety"), "unrestored"));
  g_string_append(page, "<div class=\"panels\">\n");
  add_device(page, field(record, "device"));
  add_setup(page, record);
  add_gaps(page, record);
  g_string_append(page, "</div>\n");
  add_areas(page, record);
  add_notice(page, "warn", "Unstable: the verdict changed between rounds",
             field(record, "unstable"));
  add_notice(page, "warn", "What this run could cost on this device",
             field(field(record, "safety"), "losses"));
  add_notice(page, "skip", "Notes", field(record, "notes"));
}
