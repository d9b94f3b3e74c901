/* The parts of report.html. Each fills a {{slot}} of reports/templates/report.html. */
#ifndef REPORT_HTML_SECTIONS_H
#define REPORT_HTML_SECTIONS_H

#include "report/markup.h"
#include "report/wording.h"

void html_title(GString *page, json_t *record);
void html_overview(GString *page, json_t *record);
void html_findings(GString *page, json_t *record);
void html_waivers(GString *page, json_t *record);
void html_rules(GString *page, json_t *record);
void html_timing(GString *page, json_t *record);
void html_matrices(GString *page, json_t *record);
void html_dictionary(GString *page, json_t *record);
void html_not_tested(GString *page, json_t *record);
void html_cases(GString *page, json_t *record);

void html_badge(GString *page, verdict value);
/* A bar with a stripe for each verdict of a tally. */
void html_bar(GString *page, const json_t *tally);
/* A link to the case's findings if it has some, and otherwise to its row. */
void html_case_link(GString *page, const json_t *result);
/* A row of a definition list; nothing for an empty value. */
void html_fact(GString *page, const char *label, const char *value, bool is_code);
/* Inline SVG: the samples in their order and their histogram, against the limits. */
void html_chart(GString *page, const json_t *measurement);

#endif
