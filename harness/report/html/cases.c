/* The lists of what was skipped and of every case. */
#include "report/html/sections.h"

static void add_way_further(GString *page, const json_t *next) {
  if (!field_has_text(next, "command"))
    return;
  markup_printf(page, "<div class=\"notice warn\"><b>To go further</b><pre>%s</pre><ul>",
                field_text(next, "command"));
  FOR_EACH (cost, field(next, "cost")) {
    markup_printf(page, "<li>%s</li>", as_text(cost));
  }
  g_string_append(page, "</ul></div>\n");
}

void html_not_tested(GString *page, json_t *record) {
  g_autoptr(json_t) groups = record_skips(record);
  add_way_further(page, field(field(record, "safety"), "next"));
  if (json_array_size(groups) == 0)
    return;
  g_string_append(
      page, "<table "
            "class=\"skips\"><thead><tr><th>Kind</th><th>Reason</th><th>Cases</th></tr></thead>\n");
  FOR_EACH (group, groups) {
    markup_printf(page, "<tr><th>%s</th><td>%s<br><small>%s</small></td><td class=\"ids\">",
                  wording_skip_kind(group), field_text(group, "reason"), field_text(group, "hint"));
    FOR_EACH (id, field(group, "cases")) {
      markup_printf(page, "<a href=\"#case-%s\">%s</a> ", as_text(id), as_text(id));
    }
    g_string_append(page, "</td></tr>\n");
  }
  g_string_append(page, "</table>\n");
}

static void add_row(GString *page, const json_t *result) {
  verdict value = field_verdict(result, "verdict");
  markup_printf(page, "<tr id=\"case-%s\"><td>", field_text(result, "id"));
  html_badge(page, value);
  g_string_append(page, "</td><td><code>");
  if (verdict_is_graver(value, VERDICT_PASS))
    html_case_link(page, result);
  else
    markup_append(page, field_text(result, "id"));
  markup_printf(page, "</code></td><td>%s<br><small>%s</small>", field_text(result, "title"),
                field_text(result, "message"));
  FOR_EACH (note, field(result, "notes")) {
    markup_printf(page, "<br><small>Note: %s</small>", as_text(note));
  }
  g_autofree char *rules = list_join(field(result, "rules"), " ", SIZE_MAX);
  markup_printf(page, "</td><td><small>%s</small></td></tr>\n", rules);
}

void html_cases(GString *page, json_t *record) {
  g_autoptr(json_t) areas = record_areas(record);
  const char *area = NULL;
  json_t *cases = NULL;
  json_object_foreach (areas, area, cases) {
    g_autoptr(json_t) tally = record_tally(cases);
    g_autofree char *counts = wording_tally(tally);
    markup_printf(
        page, "<details><summary><b>%s</b> %s</summary><table class=\"cases\" id=\"area-%s\">\n",
        area, counts, area);
    FOR_EACH (result, cases) {
      add_row(page, result);
    }
    g_string_append(page, "</table></details>\n");
  }
}
