/* `canvet run --dry-run`: the device is only read, and the cases run on a simulated stand-in. */
#ifndef CLI_DRY_RUN_H
#define CLI_DRY_RUN_H

#include "base/error.h"
#include "cli/target.h"
#include "runner/runner.h"

exit_status dry_run(target *device, const session_options *options, const run_plan *plan,
                    GError **error);

#endif
