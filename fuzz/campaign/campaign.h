/* Fuzzing from the bus, without coverage, inside a session and its safety classes. */
#ifndef FUZZ_CAMPAIGN_H
#define FUZZ_CAMPAIGN_H

#include "runner/session.h"
#include "scenario/scenario.h"

typedef struct {
  uint32_t seed;
  double duration_s;       /* of real time, for finding and cutting down together */
  uint64_t most_scenarios; /* 0 is no limit */
  bool fail_fast;
  const char *out_directory;
  const char *replay_command; /* less the file */
} campaign_plan;

/* Both add their results to the session's report, and fail only if nothing could be played. */
bool campaign_fuzz(const session_options *options, const campaign_plan *plan, GError **error);
bool campaign_replay(const session_options *options, const campaign_plan *plan,
                     const scenario *played, GError **error);

#endif
