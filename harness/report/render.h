/* The files that are rendered from a concluded record. */
#ifndef REPORT_RENDER_H
#define REPORT_RENDER_H

#include "report/record.h"

/* Makes the directory, and refuses one that cannot take the reports. */
bool render_prepare_directory(const char *directory, GError **error);
/* Concludes the record and writes the files. One that cannot be written is named on standard
 * error and makes the record incomplete. Says whether all were written. */
bool render_files(json_t *record, const char *directory);

void render_json(GString *text, json_t *record);
void render_junit(GString *xml, json_t *record);
void render_html(GString *page, json_t *record);

#endif
