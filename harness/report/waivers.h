/* Waivers and declared deviations: {case, rule, message, reason, source, origin} in `waivers`. */
#ifndef REPORT_WAIVERS_H
#define REPORT_WAIVERS_H

#include "report/fields.h"

/* Appends the waivers of a file to the array. */
bool waivers_read(const char *path, json_t *waivers, GError **error);
/* Appends those of `others` that are not there yet, whichever file they came from. */
void waivers_unite(json_t *waivers, json_t *others);
/* Marks the failures and warnings that a waiver covers, and concludes the case again. */
void waivers_apply(json_t *waivers, json_t *result);
/* Sets state, flagged, waived and passing on each of the record's waivers. */
void waivers_review(json_t *record);

/* "case sdo.*, rule SDO-06" */
char *waiver_scope(const json_t *waiver);
/* What a reviewed waiver did in this run, or why it is flagged. */
char *waiver_effect(const json_t *waiver);

#endif
