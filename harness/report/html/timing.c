/* A figure for each measurement. */
#include "report/html/sections.h"

#include <math.h>

static void add_figure(GString *page, const json_t *result, const json_t *measurement) {
  static const char *const figures[] = {"min", "mean", "p95", "p99", "max", "stddev"};
  markup_printf(page, "<figure><figcaption><b>%s</b>", field_text(measurement, "name"));
  html_badge(page, field_verdict(result, "verdict"));
  g_string_append(page, "</figcaption><code>");
  html_case_link(page, result);
  g_string_append(page, "</code>\n");
  html_chart(page, measurement);
  markup_printf(page, "<p><span>samples <b>%lld</b></span>", field_integer(measurement, "count"));
  for (size_t i = 0; i < G_N_ELEMENTS(figures); i++)
    if (json_is_number(field(measurement, figures[i])))
      markup_printf(page, "<span>%s <b>%.5g</b></span>", figures[i],
                    round(field_number(measurement, figures[i]) * 1e4) / 1e4);
  markup_printf(page, "<span>unit <b>%s</b></span></p></figure>\n",
                field_text(measurement, "unit"));
}

static size_t add_figures(GString *page, json_t *cases, bool needing_attention) {
  size_t count = 0;
  FOR_EACH (result, cases) {
    if (verdict_needs_attention(field_verdict(result, "verdict")) != needing_attention)
      continue;
    FOR_EACH (measurement, field(result, "measurements")) {
      add_figure(page, result, measurement);
      count++;
    }
  }
  return count;
}

void html_timing(GString *page, json_t *record) {
  g_autoptr(GString) figures = g_string_new(NULL);
  size_t count = add_figures(figures, field(record, "cases"), true);
  count += add_figures(figures, field(record, "cases"), false);
  if (count == 0)
    return;
  markup_printf(page,
                "<p class=\"lead\">Each figure plots the samples in the order they were taken, "
                "with their histogram on the right. "
                "Red dashes are the limits and grey dots the nominal value. The verdict is that of "
                "the whole case.%s</p>\n<div class=\"figures\">\n",
                field_flag(field(record, "bus"), "virtual_time")
                    ? " Times are virtual: they hold the wire and the firmware's timers, but no "
                      "processing time."
                    : "");
  g_string_append_len(page, figures->str, (gssize)figures->len);
  g_string_append(page, "</div>\n");
}
