/* A session with a player on it: each scenario meets the device as it was found. */
#ifndef FUZZ_STAGE_H
#define FUZZ_STAGE_H

#include "campaign/campaign.h"
#include "oracles/story.h"

typedef struct {
  session *session;
  player *player;
  const campaign_plan *plan;
  int64_t deadline_us; /* on the wall clock */
  uint64_t plays;
  int64_t playing_us;
} stage;

/* A finding with the shortest scenario that is known to show it. */
typedef struct {
  fuzz_finding finding;
  scenario shortest;
  GArray *events;
  uint64_t scenario_number;
  bool is_cut; /* as far as it goes */
} exhibit;

stage *stage_open(const session_options *options, const campaign_plan *plan, GError **error);
void stage_close(stage *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(stage, stage_close)

int64_t stage_time_left(const stage *self);
/* False once the time is up, the device is lost or a signal has come. */
bool stage_has_time(const stage *self, int64_t reserve_us);
/* NULL if nothing was found. */
exhibit *stage_play(stage *self, const scenario *played);
void exhibit_free(exhibit *self);

/* Cuts the scenario down for as long as there is time. */
void exhibit_minimise(exhibit *self, stage *on, int64_t reserve_us);
/* Saves its three files and adds it to the report. */
void exhibit_report(const exhibit *self, stage *on);

#endif
