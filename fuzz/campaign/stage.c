#include "campaign/stage.h"

#include "base/interrupt.h"

static tester_status send_frame(void *context, const canvet_frame *frame) {
  return session_send(context, frame);
}

static tester_status switch_power(void *context, bool on) {
  return session_can_power(context) ? session_power(context, on) : TESTER_DENIED;
}

static bool is_listed(void *context, const char *key, const eds_entry *entry) {
  const session *on = context;
  return profile_lists(on->options.profile, key, entry->index, entry->sub);
}

stage *stage_open(const session_options *options, const campaign_plan *plan, GError **error) {
  int64_t deadline_us = g_get_monotonic_time() + (int64_t)(plan->duration_s * 1e6);
  g_autoptr(session) on = session_open(options, error);
  if (on == NULL)
    return NULL;
  session_record_costs(on);
  report_begin(options->report, 0);
  tester_status status =
      on->tester->guard.allowed & SAFETY_VOLATILE ? session_prepare_for_writes(on) : TESTER_OK;
  if (status != TESTER_OK) {
    g_autofree char *trouble = session_describe_trouble(on, status);
    error_incomplete(error, "%s", trouble);
    return NULL;
  }
  on->mutes_trace = bus_has(on->bus, BUS_VIRTUAL_TIME);
  player *playing = player_new(&(player_options){.tester = on->tester,
                                                 .dictionary = on->dictionary,
                                                 .is_simulation = on->rewinds,
                                                 .send = send_frame,
                                                 .power = switch_power,
                                                 .is_listed = is_listed,
                                                 .context = on});
  /* Its profile says that lengths change with its settings. */
  if (json_array_size(profile_get(options->profile, "retyped")) > 0)
    player_ignore(playing, "od.monitor.type-length");
  stage *self = g_new(stage, 1);
  *self = (stage){g_steal_pointer(&on), playing, plan, deadline_us, 0, 0};
  return self;
}

void stage_close(stage *self) {
  player_free(self->player);
  session_close(self->session);
  g_free(self);
}

int64_t stage_time_left(const stage *self) {
  return self->deadline_us - g_get_monotonic_time();
}

bool stage_has_time(const stage *self, int64_t reserve_us) {
  return stage_time_left(self) > reserve_us && !self->session->is_lost && !interrupt_requested();
}

static void put_back(stage *self) {
  if (self->session->rewinds) {
    self->session->powered_off = false;
    player_rewind(self->player);
    return;
  }
  /* The player has already judged what the health check finds. */
  g_autoptr(json_t) ignored =
      case_result_new("", "", (const char *const[]){NULL}, (const char *const[]){NULL});
  self->session->tester->sdo_left_open = true;
  session_put_back(self->session, ignored);
}

exhibit *stage_play(stage *self, const scenario *played) {
  int64_t start_us = g_get_monotonic_time();
  fuzz_finding found;
  g_autoptr(GArray) events = g_array_new(FALSE, FALSE, sizeof(play_event));
  self->session->tester->used = 0;
  session_take_stock(self->session);
  bool has_finding = player_play(self->player, played, &found, events);
  /* With frames lost, any answer may be missing. */
  if (has_finding && bus_count(self->session->bus).dropped_frames > self->session->dropped_before) {
    fuzz_finding_clear(&found);
    has_finding = false;
  }
  put_back(self);
  self->plays++;
  self->playing_us += g_get_monotonic_time() - start_us;
  if (!has_finding)
    return NULL;
  exhibit *shown = g_new(exhibit, 1);
  *shown = (exhibit){found, *played, g_steal_pointer(&events), 0, false};
  shown->shortest.count = MIN(played->count, player_last_action(self->player) + 1);
  return shown;
}

void exhibit_free(exhibit *self) {
  fuzz_finding_clear(&self->finding);
  g_array_unref(self->events);
  g_free(self);
}
