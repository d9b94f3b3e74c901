/* What `canvet fuzz` and `canvet replay` share. */
#ifndef CLI_FUZZING_H
#define CLI_FUZZING_H

#include "campaign/campaign.h"
#include "cli/command.h"

extern const cli_option option_duration, option_scenarios, option_first_finding;

/* Replays `played`, or fuzzes if that is NULL. */
exit_status fuzzing_run(const cli_call *call, const scenario *played, GError **error);

#endif
