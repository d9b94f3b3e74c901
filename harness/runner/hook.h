/* The user's own commands and prompts on a bench, as the profile names them. */
#ifndef RUNNER_HOOK_H
#define RUNNER_HOOK_H

#include "runner/profile.h"

/* Whether the profile has the hook, and a prompt has a terminal to be answered at. */
bool hook_is_usable(const profile *device, const char *name);
/* Runs it to its end while the tester goes on listening. `arguments` end with NULL; a command gets
 * them as $1, $2 and so on. `error` is set if the hook itself failed. */
tester_status hook_run(const profile *device, const char *name, const char *const *arguments,
                       tester *client, GError **error);

#endif
