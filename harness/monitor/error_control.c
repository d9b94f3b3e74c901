/* Boot-up frames, heartbeats and guarding replies, which share an identifier. */
#include "monitor/decode.h"
#include "monitor/state.h"

void guard_on_request(node *self) {
  guard_view *guard = &self->guard;
  /* The reply to an earlier request may have been lost. */
  if (guard->requests > 0)
    guard->knows_toggle = guard->is_fresh = false;
  guard->requests = self->monitor->now_us < guard->asked_until_us ? guard->requests + 1 : 1;
  guard->asked_until_us = self->monitor->now_us + SECOND_US + self->monitor->options.settle_us;
}

static void on_boot_up(node *self, const canvet_frame *frame) {
  EXPECT(self, CHECK_BOOT_UP, frame->dlc == 1, "The boot-up frame has %u bytes instead of 1",
         frame->dlc);
  sdo_on_boot_up(self);
  nmt_on_boot_up(self);
  self->settings = (node_settings){0};
  self->guard = (guard_view){.requests = self->guard.requests,
                             .asked_until_us = self->guard.asked_until_us,
                             .has_sent = true,
                             .is_fresh = true};
}

static void judge_reply(node *self, bool toggle) {
  guard_view *guard = &self->guard;
  const learnt *period = &self->settings.heartbeat_ms;
  /* A heartbeat that follows a request looks like a reply with toggle bit 0. */
  bool is_guarded =
      period->is_known ? period->value == 0 : guard->has_toggled && !guard->has_heartbeat;
  if (guard->is_fresh)
    EXPECT(self, CHECK_GUARD_FIRST, !toggle,
           "The first guarding reply after boot-up has toggle bit 1");
  if (is_guarded && guard->knows_toggle && !self->nmt.awaits_boot_up)
    EXPECT(self, CHECK_GUARD_TOGGLE, toggle != guard->last_toggle,
           "Two guarding replies in a row have toggle bit %d", toggle);
  guard->requests--;
  guard->has_toggled |= toggle;
  /* Of the replies that are still owed, a full queue may have lost any. */
  guard->knows_toggle =
      (toggle || is_guarded) && guard->requests == 0 && self->monitor->now_us > self->settled_at_us;
  guard->last_toggle = toggle;
}

static void judge_heartbeat(node *self, bool toggle) {
  guard_view *guard = &self->guard;
  const learnt *period = &self->settings.heartbeat_ms;
  guard->knows_toggle = false;
  guard->has_heartbeat = true;
  /* Some adapters and logs drop remote frames, so only a running heartbeat makes this certain. */
  if (toggle && guard->has_sent && self->monitor->now_us >= guard->asked_until_us)
    node_report(self, CHECK_HEARTBEAT, period->is_known && period->value > 0,
                "A heartbeat has bit 7 set, which belongs to guarding replies, and no guarding "
                "request was seen");
}

void error_control_on_frame(node *self, const canvet_frame *frame) {
  if (frame->dlc > 0 && frame->data[0] == STATE_BOOT_UP) {
    on_boot_up(self, frame);
    return;
  }
  guard_view *guard = &self->guard;
  bool is_reply = guard->requests > 0;
  check_name format = is_reply ? CHECK_GUARD_FORMAT : CHECK_HEARTBEAT;
  const char *name = is_reply ? "guarding reply" : "heartbeat";
  uint8_t state = frame->dlc > 0 ? frame->data[0] & 0x7F : 0;
  bool toggle = frame->dlc > 0 && frame->data[0] & GUARD_TOGGLE;
  if (EXPECT(self, format, frame->dlc == 1, "A %s has %u bytes instead of 1", name, frame->dlc) &&
      !decode_state(state))
    node_report(self, format, true, "A %s reports %02Xh, which is no NMT state", name, state);
  if (is_reply)
    judge_reply(self, toggle);
  else
    judge_heartbeat(self, toggle);
  guard->has_sent = true;
  guard->is_fresh = false;
  if (decode_state(state))
    nmt_on_report(self, state);
}
