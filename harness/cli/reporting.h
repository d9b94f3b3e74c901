/* The report of a command that works on a device. */
#ifndef CLI_REPORTING_H
#define CLI_REPORTING_H

#include "cli/command.h"
#include "report/report.h"

/* From here on, Ctrl-C winds the command down. */
report *reporting_open(const cli_call *call, const char *kind, GError **error);
/* `trouble` may be NULL. Unless it is the user's input, the report is written all the same. */
exit_status reporting_finish(report *out, const GError *trouble);

#endif
