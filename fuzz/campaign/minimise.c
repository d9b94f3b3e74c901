/* Delta debugging, cheapest guesses first, since on a real bus each try takes a second. */
#include "campaign/stage.h"

#include <string.h>

typedef struct {
  exhibit *best;
  stage *stage;
  int64_t reserve_us;
} search;

static bool still_shows(search *self, const scenario *candidate) {
  exhibit *shown =
      stage_has_time(self->stage, self->reserve_us) ? stage_play(self->stage, candidate) : NULL;
  if (shown == NULL)
    return false;
  bool is_the_same = strcmp(shown->finding.signature, self->best->finding.signature) == 0;
  if (is_the_same) {
    exhibit previous = *self->best;
    shown->scenario_number = previous.scenario_number;
    *self->best = *shown;
    *shown = previous;
  }
  exhibit_free(shown);
  return is_the_same;
}

static bool try_without(search *self, unsigned first, unsigned count) {
  scenario candidate = self->best->shortest;
  scenario_remove(&candidate, first, count);
  return count > 0 && candidate.count > 0 && still_shows(self, &candidate);
}

static void drop_actions(search *self) {
  const scenario *shortest = &self->best->shortest;
  if (shortest->count > 1)
    try_without(self, 0, shortest->count - 1);
  for (unsigned stride = shortest->count / 2; stride > 0; stride /= 2) {
    for (unsigned first = 0;
         first < shortest->count && stage_has_time(self->stage, self->reserve_us);)
      first += try_without(self, first, stride) ? 0 : stride;
  }
}

static bool try_instead(search *self, unsigned position, action plainer) {
  scenario candidate = self->best->shortest;
  candidate.actions[position] = plainer;
  return position < candidate.count && still_shows(self, &candidate);
}

/* No bend, the usual mode, and as little data as will do. */
static void straighten(search *self) {
  const scenario *shortest = &self->best->shortest;
  for (unsigned i = 0; i < shortest->count; i++) {
    action plainer = shortest->actions[i];
    plainer.bend_frame = 0;
    if (shortest->actions[i].bend_frame != 0)
      try_instead(self, i, plainer);
    plainer = shortest->actions[i];
    if (plainer.kind != ACTION_READ && plainer.kind != ACTION_WRITE)
      continue;
    for (plainer.size /= 2;
         plainer.kind == ACTION_WRITE && plainer.size > 4 && try_instead(self, i, plainer);)
      plainer.size /= 2;
    plainer = shortest->actions[i];
    plainer.how &= TRANSFER_ADDS_NODE;
    if (plainer.how != shortest->actions[i].how)
      try_instead(self, i, plainer);
  }
}

static void add_event(scenario *frames, const play_event *event, uint8_t node_id) {
  const canvet_frame *frame = &event->record.frame;
  action step = {.kind = ACTION_FRAME,
                 .how = frame->flags,
                 .index = (uint16_t)frame->id,
                 .sub = frame->dlc,
                 .value = frame_number(frame, 0, 4) | (uint64_t)frame_number(frame, 4, 4) << 32};
  if (frame->id > 0x180 && frame->id < 0x780 && (frame->id & 0x7F) == node_id) {
    step.index = frame->id & 0x780;
    step.how |= FRAME_ADDS_NODE;
  } else if (frame->id == 0 && frame->flags == 0 && frame->dlc == 2 && frame->data[1] == node_id) {
    step = (action){.kind = ACTION_NMT, .sub = frame->data[0]};
  }
  scenario_insert(frames, frames->count, event->is_frame ? step : event->step);
}

/* A crash or a broken rule needs no oracle's reads, so there the frames themselves can be cut. */
static bool lower_to_frames(search *self) {
  scenario frames = {0};
  const GArray *events = self->best->events;
  for (guint i = 0; i < events->len; i++) {
    const play_event *event = &g_array_index(events, play_event, i);
    /* A raw frame would leave the tester at the old rate. */
    if (!event->is_frame && event->step.kind == ACTION_LSS)
      return false;
    if (!event->is_probe && (!event->is_frame || event->record.origin == ORIGIN_TESTER))
      add_event(&frames, event, self->stage->session->home_node);
  }
  return !self->best->finding.rests_on_answers && frames.count > 1 && frames.count < MOST_ACTIONS &&
         still_shows(self, &frames);
}

void exhibit_minimise(exhibit *self, stage *on, int64_t reserve_us) {
  search shrinking = {self, on, reserve_us};
  player_heed(on->player, self->finding.signature);
  drop_actions(&shrinking);
  bool is_cheap = bus_has(on->session->bus, BUS_VIRTUAL_TIME);
  if (is_cheap)
    straighten(&shrinking);
  if (lower_to_frames(&shrinking) || is_cheap)
    drop_actions(&shrinking);
  else
    straighten(&shrinking);
  self->is_cut = stage_has_time(on, reserve_us);
  player_ignore(on->player, self->finding.signature);
}
