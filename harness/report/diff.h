/* What changed between two records. */
#ifndef REPORT_DIFF_H
#define REPORT_DIFF_H

#include "report/record.h"

typedef struct {
  bool strict;      /* new warnings are regressions */
  double tolerance; /* the growth of a timing figure that is still no regression: 0.2 is 20% */
} diff_options;

/* {format, exit_status, notes, new_failures, new_warnings, timing_regressions, vanished, fixed,
 * other_changes}. Each list but the notes holds {id, old, new, message}. */
json_t *diff_records(const json_t *before, const json_t *after, const diff_options *options);
void diff_print(const json_t *diff);

#endif
