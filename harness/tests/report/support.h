/* A report in a scratch folder, with its console output caught in a file. */
#ifndef TESTS_REPORT_SUPPORT_H
#define TESTS_REPORT_SUPPORT_H

#include "report/fields.h"
#include "report/report.h"

#include <criterion/criterion.h>
#include <string.h>

#define ASSERT_HOLDS(text, part)                                                                   \
  cr_assert(strstr(text, part) != NULL, "no '%s' in:\n%s", part, text)

void scratch_enter(void);
void scratch_leave(void);

/* Writes to the folder "out". `waivers` is the content of a waivers file, or NULL. */
report *try_report(const char *waivers, bool strict, GError **error);
report *new_report(const char *waivers, bool strict);
/* A concluded case that names `rule`, with a finding on it if the verdict takes one. */
json_t *new_case(const char *id, verdict value, const char *rule);
char *read_file(const char *path);
json_t *read_record(void);

#endif
