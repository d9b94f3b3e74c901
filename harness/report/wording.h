/* The record in words, the same for every output. Returned strings are freed with g_free(). */
#ifndef REPORT_WORDING_H
#define REPORT_WORDING_H

#include "report/record.h"

/* "Conforms", "Failed" or "Incomplete". */
const char *wording_outcome(const json_t *record);
/* Why the outcome is what it is. */
char *wording_grounds(const json_t *record);
/* "12 pass, 1 fail" */
char *wording_tally(const json_t *tally);
char *wording_device(const json_t *record);
char *wording_identity(const json_t *record);
char *wording_bus(const json_t *record);
char *wording_command(const json_t *record);
char *wording_duration(double microseconds);
/* "not allowed" */
const char *wording_skip_kind(const json_t *skip);

/* Appends a case's findings, notes and rerun command as indented lines. Findings past
 * `most_findings` are only counted. */
void wording_explain(GString *text, const json_t *result, size_t most_findings, size_t most_frames);

#endif
