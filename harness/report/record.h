/* The record that report.json holds, and what follows from its cases. */
#ifndef REPORT_RECORD_H
#define REPORT_RECORD_H

#include "base/error.h"
#include "report/fields.h"

enum { RECORD_FORMAT = 1 };

/* Makes every text printable and derives summary, outcome, rules and the state of each waiver. */
void record_conclude(json_t *record);
exit_status record_status(const json_t *record);
long long record_count(const json_t *record, verdict value);
/* Keeps the first reason. */
void record_set_incomplete(json_t *record, const char *reason);

/* Whether a result is no case of the run, but there only because the monitor found something. */
bool record_is_sighting(const json_t *record, const json_t *result);
/* Folds another round of a case into `kept`, and says whether the new verdict is the graver. */
bool record_fold_round(json_t *kept, json_t *round);

/* {area: [case]}, in the order of the cases. */
json_t *record_areas(const json_t *record);
/* A count for every verdict. */
json_t *record_tally(json_t *cases);
/* [{kind, reason, hint, cases: [id]}]: what was not allowed, not possible, then not applicable. */
json_t *record_skips(const json_t *record);
/* The cases of one verdict. */
json_t *record_cases_with(const json_t *record, verdict value);
/* The findings of a case, with those that decided its verdict first. */
json_t *record_findings_in_order(const json_t *result);
/* Whether a finding has the very frames of the one before it, as when a case and the monitor see
 * one fault. */
bool record_frames_repeat(const json_t *findings, size_t index);
/* {id: case} */
json_t *record_cases_by_id(const json_t *record);

#endif
