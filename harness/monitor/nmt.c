/* Follows NMT states. A node may fall back by itself at any time (1029h), so all that is ever known
 * is that it is not operational. */
#include "monitor/state.h"

enum { LATE_FRAME_US = 100000, LONGEST_QUEUE = 64 };

void nmt_lose_track(node *self) {
  self->nmt.state = self->nmt.last_report = 0;
}

static void enter(node *self, uint8_t state, bool is_commanded) {
  nmt_view *nmt = &self->nmt;
  if (state == STATE_PRE_OPERATIONAL && nmt->may_start_itself) {
    nmt->state = 0;
    return;
  }
  if (nmt->state == state)
    return;
  nmt->state = state;
  nmt->is_commanded = is_commanded;
  nmt->since_us = self->monitor->now_us;
  nmt->excused_frames = nmt->excused_late_frames = 0;
}

static void be_busy(node *self) {
  self->nmt.busy_until_us = self->monitor->now_us + self->monitor->options.settle_us;
}

/* A node that boots, saves or is being configured may not be listening. */
static bool is_listening(const node *self) {
  const monitor *watcher = self->monitor;
  return !self->nmt.awaits_boot_up && !watcher->lss.is_configuring && !self->sdo.is_asked &&
         !senders_is_contested(watcher, COB_NMT);
}

static void take_command(node *self, const canvet_frame *frame) {
  nmt_view *nmt = &self->nmt;
  bool is_heard = frame->dlc == 2 && is_listening(self);
  /* Firmware that latches one command loses the earlier of two, even to an unknown one. */
  bool is_overwritten = self->monitor->now_us < nmt->busy_until_us;
  uint8_t command = frame->dlc > 0 ? frame->data[0] : 0;
  nmt->last_report = 0;
  be_busy(self);
  if (command == NMT_RESET_NODE || command == NMT_RESET_COMMUNICATION) {
    nmt->awaits_boot_up |= frame->dlc == 2;
    nmt->was_reset_alone = frame->dlc == 2 && frame->data[1] != 0;
    nmt->may_start_itself = true;
    nmt->state = 0;
    self->settings = (node_settings){0};
    self->guard.knows_toggle = false;
    if (self->sdo.phase == PHASE_IDLE)
      sdo_lose_track(self);
  } else if (command == NMT_START) {
    nmt->may_start_itself &= !is_heard;
    nmt->state = 0;
  } else if (is_heard && (command == NMT_STOP || command == NMT_ENTER_PRE_OPERATIONAL))
    enter(self, command == NMT_STOP ? STATE_STOPPED : STATE_PRE_OPERATIONAL, true);
  else if (!is_heard || is_overwritten)
    nmt->state = 0;
  /* Stopping may end a transfer, with an abort or without. Any command may also bring back a node
   * that has stopped by itself. */
  if (self->sdo.phase == PHASE_BLOCK_DOWNLOAD)
    sdo_lose_block(self);
  else if (self->sdo.phase != PHASE_IDLE)
    sdo_lose_track(self);
}

void nmt_on_command(monitor *self, const canvet_frame *frame) {
  unsigned target = frame->dlc >= 2 ? frame->data[1] : 0;
  if (target >= NODE_COUNT)
    return;
  if (target != 0) {
    take_command(monitor_node(self, target), frame);
    return;
  }
  if (self->options.node_id && self->options.node_id < NODE_COUNT)
    monitor_node(self, self->options.node_id);
  for (unsigned id = 1; id < NODE_COUNT; id++)
    if (self->nodes[id])
      take_command(self->nodes[id], frame);
}

void nmt_on_boot_up(node *self) {
  self->nmt = (nmt_view){.may_start_itself = true};
  be_busy(self);
}

bool nmt_is_settled_in(const node *self, uint8_t state) {
  return self->nmt.state == state &&
         self->monitor->now_us > self->nmt.since_us + self->monitor->options.settle_us;
}

bool nmt_frame_is_overdue(node *self) {
  nmt_view *nmt = &self->nmt;
  const monitor *watcher = self->monitor;
  if (nmt->state == 0 || !nmt_is_settled_in(self, nmt->state))
    return false;
  int64_t settled_us = nmt->since_us + watcher->options.settle_us;
  /* Until the bus has been idle, the node's queue may not have had its turn. */
  if (watcher->idle_at_us <= settled_us && nmt->excused_frames++ < LONGEST_QUEUE)
    return false;
  return watcher->now_us > settled_us + LATE_FRAME_US || nmt->excused_late_frames++ > 0;
}

void nmt_on_report(node *self, uint8_t state) {
  nmt_view *nmt = &self->nmt;
  if (nmt->state != 0 && nmt->state != state && !nmt_frame_is_overdue(self)) {
    /* The report may be from before the command. Otherwise the node has moved by itself. */
    if (!nmt->is_commanded || (state != STATE_OPERATIONAL && nmt_is_settled_in(self, nmt->state)))
      nmt_lose_track(self);
    return;
  }
  if (nmt->state != 0 && nmt->is_commanded)
    EXPECT(self, CHECK_STATE_OBEYED, state != STATE_OPERATIONAL,
           "The node reports operational after the command to %s",
           nmt->state == STATE_STOPPED ? "stop" : "enter pre-operational");
  if (nmt->state != state)
    nmt->state = 0;
  /* One report may have crossed a command, so it takes two. */
  bool is_calm = self->monitor->now_us > nmt->busy_until_us + LATE_FRAME_US && !nmt->awaits_boot_up;
  if (state == STATE_OPERATIONAL)
    nmt->may_start_itself &= nmt->awaits_boot_up;
  else if (is_calm && state == nmt->last_report)
    enter(self, state, false);
  nmt->last_report = is_calm ? state : 0;
}
