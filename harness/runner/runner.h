/* A whole run: the chosen cases, one after another, in one session. */
#ifndef RUNNER_RUNNER_H
#define RUNNER_RUNNER_H

#include "runner/catalogue.h"
#include "runner/session.h"

typedef struct {
  GPtrArray *cases;       /* test_case */
  GPtrArray *preparation; /* cases whose changes stay, run first; may be NULL */
  uint32_t seed;
  unsigned repeat;
  bool shuffle, fail_fast;
  const char *command; /* the command line without its choice of cases */
} run_plan;

/* Adds every case to the session's report. Fails only if no case could be run at all. */
bool runner_run(const session_options *options, const run_plan *plan, GError **error);

#endif
