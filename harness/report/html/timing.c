/* A figure for each measurement. */
#include "report/html/sections.h"

#include <math.h>
#include <string.h>

enum { MOST_OPEN_FIGURES = 2 };

static double rounded(const json_t *measurement, const char *key) {
  return round(field_number(measurement, key) * 1e4) / 1e4 + 0.0;
}

/* "heartbeat period drift" after "heartbeat period", with no limits of its own, needs no chart. */
static bool is_aspect_of(const json_t *measurement, const json_t *whole) {
  const char *name = field_text(measurement, "name");
  size_t length = strlen(field_text(whole, "name"));
  return length > 0 && g_str_has_prefix(name, field_text(whole, "name")) && name[length] == ' ' &&
         field(measurement, "limit_low") == NULL && field(measurement, "limit_high") == NULL;
}

static void add_figure(GString *page, const json_t *figure) {
  static const char *const statistics[] = {"min", "mean", "p95", "p99", "max", "stddev"};
  json_t *result = field(figure, "case");
  json_t *measurement = field(figure, "measurement");
  markup_printf(page, "<figure><figcaption><b>%s</b>", field_text(measurement, "name"));
  html_badge(page, field_verdict(result, "verdict"));
  g_string_append(page, "</figcaption><code>");
  html_case_link(page, result);
  g_string_append(page, "</code>\n");
  html_chart(page, measurement);
  markup_printf(page, "<p><span>samples <b>%lld</b></span>", field_integer(measurement, "count"));
  for (size_t i = 0; i < G_N_ELEMENTS(statistics); i++)
    if (json_is_number(field(measurement, statistics[i])))
      markup_printf(page, "<span>%s <b>%.7g</b></span>", statistics[i],
                    rounded(measurement, statistics[i]));
  markup_printf(page, "<span>unit <b>%s</b></span></p><p>", field_text(measurement, "unit"));
  FOR_EACH (aspect, field(figure, "aspects")) {
    markup_printf(page, "<span>%s <b>",
                  field_text(aspect, "name") + strlen(field_text(measurement, "name")) + 1);
    if (rounded(aspect, "min") != rounded(aspect, "max"))
      markup_printf(page, "%.5g to ", rounded(aspect, "min"));
    markup_printf(page, "%.5g %s</b></span>", rounded(aspect, "max"), field_text(aspect, "unit"));
  }
  g_string_append(page, "</p></figure>\n");
}

/* Appends {case, measurement, aspects} for each chart of a case. */
static void collect_figures(json_t *figures, json_t *result) {
  json_t *last = NULL;
  FOR_EACH (measurement, field(result, "measurements")) {
    if (is_aspect_of(measurement, field(last, "measurement"))) {
      json_array_append(field_array(last, "aspects"), measurement);
      continue;
    }
    last = json_pack("{sO sO}", "case", result, "measurement", measurement);
    json_array_append_new(figures, last);
  }
}

static void add_grid(GString *page, const json_t *figures, size_t first, size_t end) {
  g_string_append(page, "<div class=\"figures\">\n");
  for (size_t i = first; i < end; i++)
    add_figure(page, json_array_get(figures, i));
  g_string_append(page, "</div>\n");
}

static void add_group(GString *page, const char *heading, const json_t *figures, size_t most_open) {
  size_t count = json_array_size(figures);
  if (count == 0)
    return;
  markup_printf(page, "<h3>%s</h3>\n", heading);
  add_grid(page, figures, 0, MIN(count, most_open));
  if (count <= most_open)
    return;
  markup_printf(page, "<details><summary>%zu more of %s</summary>\n", count - most_open, heading);
  add_grid(page, figures, most_open, count);
  g_string_append(page, "</details>\n");
}

void html_timing(GString *page, json_t *record) {
  g_autoptr(json_t) areas = record_areas(record);
  g_autoptr(json_t) troubled = json_array();
  g_autoptr(GString) others = g_string_new(NULL);
  const char *area = NULL;
  json_t *cases = NULL;
  json_object_foreach (areas, area, cases) {
    g_autoptr(json_t) figures = json_array();
    FOR_EACH (result, cases) {
      collect_figures(
          verdict_needs_attention(field_verdict(result, "verdict")) ? troubled : figures, result);
    }
    add_group(others, area, figures, MOST_OPEN_FIGURES);
  }
  if (others->len == 0 && json_array_size(troubled) == 0)
    return;
  markup_printf(page,
                "<p class=\"lead\">Each figure plots the samples in the order they were taken, "
                "with their histogram on the right. "
                "Red dashes are the limits and grey dots the nominal value. The verdict is that of "
                "the whole case.%s</p>\n",
                field_flag(field(record, "bus"), "virtual_time")
                    ? " Times are virtual: they hold the wire and the firmware's timers, but no "
                      "processing time."
                    : "");
  add_group(page, "Cases that did not pass", troubled, SIZE_MAX);
  g_string_append_len(page, others->str, (gssize)others->len);
}
