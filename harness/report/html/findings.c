/* The cases that did not pass, gravest first, and the waivers. */
#include "report/html/sections.h"
#include "report/waivers.h"

enum { MOST_OPEN_FINDINGS = 2, MOST_OPEN_FRAMES = 8 };

static void add_frame_rows(GString *page, json_t *frames, size_t first, size_t end) {
  g_string_append(page, "<table class=\"frames\">\n");
  for (size_t i = first; i < end; i++) {
    json_t *frame = json_array_get(frames, i);
    markup_printf(page, "<tr><td>%.6f s</td><td>%s</td><td>%s</td><td>%s</td></tr>\n",
                  field_number(frame, "time_us") / 1e6,
                  field_is(frame, "origin", "unknown") ? "" : field_text(frame, "origin"),
                  field_text(frame, "frame"), field_text(frame, "text"));
  }
  g_string_append(page, "</table>\n");
}

static void add_frames(GString *page, json_t *frames) {
  size_t count = json_array_size(frames);
  size_t folded = count - MIN(count, MOST_OPEN_FRAMES);
  if (count == 0)
    return;
  g_string_append(page, "<dt>Frames</dt><dd>");
  if (folded > 0) {
    markup_printf(page, "<details class=\"screen\"><summary>%zu earlier</summary>", folded);
    add_frame_rows(page, frames, 0, folded);
    g_string_append(page, "</details>");
  }
  add_frame_rows(page, frames, folded, count);
  g_string_append(page, "</dd>\n");
}

static void add_finding(GString *page, const json_t *result, const json_t *found,
                        bool frames_repeat) {
  json_t *waiver = field(found, "waiver");
  verdict level = finding_verdict(found);
  g_string_append(page, "<div class=\"finding\"><p class=\"message\">");
  if (level != field_verdict(result, "verdict"))
    html_badge(page, level);
  markup_printf(page, " %s</p><dl>\n", field_text(found, "message"));
  if (field_has_text(found, "rule"))
    markup_printf(page, "<dt>Rule</dt><dd><a href=\"#rule-%s\">%s</a> %s <small>%s</small></dd>\n",
                  field_text(found, "rule"), field_text(found, "rule"),
                  field_text(found, "statement"), field_text(found, "reference"));
  html_fact(page, "Expected", field_text(found, "expected"), true);
  html_fact(page, "Actual", field_text(found, "actual"), true);
  if (waiver != NULL)
    markup_printf(page, "<dt>Waived</dt><dd>%s <small>%s</small></dd>\n",
                  field_text(waiver, "reason"), field_text(waiver, "source"));
  if (frames_repeat)
    html_fact(page, "Frames", "as above", false);
  else
    add_frames(page, field(found, "frames"));
  if (field_size(found, "detail") > 0) {
    g_autofree char *detail = list_join(field(found, "detail"), "\n", SIZE_MAX);
    markup_printf(page, "<dt>Detail</dt><dd><pre>%s</pre></dd>\n", detail);
  }
  html_fact(page, "Checked at", field_text(found, "where"), true);
  g_string_append(page, "</dl></div>\n");
}

static void add_card(GString *page, const json_t *result) {
  const char *id = field_text(result, "id");
  markup_printf(page, "<article class=\"card %s\" id=\"finding-%s\"><header>",
                field_text(result, "verdict"), id);
  html_badge(page, field_verdict(result, "verdict"));
  markup_printf(page, "<h3>%s</h3><code>%s</code></header>\n", field_text(result, "title"), id);
  g_autoptr(json_t) findings = record_findings_in_order(result);
  size_t count = json_array_size(findings);
  FOR_EACH (found, findings) {
    if (found_at == MOST_OPEN_FINDINGS)
      markup_printf(page, "<details><summary>%zu more</summary>\n", count - found_at);
    add_finding(page, result, found, record_frames_repeat(findings, found_at));
  }
  if (count > MOST_OPEN_FINDINGS)
    g_string_append(page, "</details>\n");
  if (count == 0)
    markup_printf(page, "<div class=\"finding\"><p class=\"message\">%s</p></div>\n",
                  field_text(result, "message"));
  g_autofree char *rounds =
      wording_tally(field_flag(result, "unstable") ? field(result, "rounds") : NULL);
  g_string_append(page, "<dl class=\"foot\">");
  FOR_EACH (note, field(result, "notes")) {
    html_fact(page, "Note", as_text(note), false);
  }
  html_fact(page, "Unstable", rounds, false);
  html_fact(page, "Rerun", field_text(result, "rerun"), true);
  g_string_append(page, "</dl></article>\n");
}

/* A lost device leaves hundreds of cases with one message, which is said once. */
static void add_inconclusive(GString *page, json_t *cases) {
  g_autoptr(json_t) by_message = json_object();
  FOR_EACH (result, cases) {
    json_array_append(field_array(by_message, field_text(result, "message")), result);
  }
  const char *message = NULL;
  json_t *group = NULL;
  json_object_foreach (by_message, message, group) {
    add_card(page, json_array_get(group, 0));
    if (json_array_size(group) == 1)
      continue;
    g_string_append(page, "<p class=\"ids\">The same for ");
    FOR_EACH (result, group) {
      if (result_at > 0)
        markup_printf(page, "<code id=\"finding-%s\">%s</code> ", field_text(result, "id"),
                      field_text(result, "id"));
    }
    g_string_append(page, "</p>\n");
  }
}

void html_findings(GString *page, json_t *record) {
  static const verdict order[] = {VERDICT_FAIL, VERDICT_ERROR, VERDICT_INCONCLUSIVE, VERDICT_WARN,
                                  VERDICT_WAIVED};
  for (size_t i = 0; i < G_N_ELEMENTS(order); i++) {
    g_autoptr(json_t) cases = record_cases_with(record, order[i]);
    if (order[i] == VERDICT_INCONCLUSIVE) {
      add_inconclusive(page, cases);
      continue;
    }
    FOR_EACH (result, cases) {
      add_card(page, result);
    }
  }
}

void html_waivers(GString *page, json_t *record) {
  if (field_size(record, "waivers") == 0)
    return;
  g_string_append(page, "<table><thead><tr><th>Covers</th><th>Reason</th><th>Source</th><th>In "
                        "this run</th></tr></thead>\n");
  FOR_EACH (waiver, field(record, "waivers")) {
    g_autofree char *scope = waiver_scope(waiver);
    g_autofree char *effect = waiver_effect(waiver);
    markup_printf(
        page, "<tr><td><code>%s</code></td><td>%s</td><td>%s</td><td class=\"%s\">%s</td></tr>\n",
        scope, field_text(waiver, "reason"), field_text(waiver, "source"),
        field_flag(waiver, "flagged") ? "cell warn" : "", effect);
  }
  g_string_append(page, "</table>\n");
}
