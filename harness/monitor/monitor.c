#include "monitor/state.h"

/* Longer than a frame at 10 kbit/s, and than a firmware tick of 10 ms. */
enum { SHORTEST_IDLE_US = 17000 };

monitor *monitor_new(const monitor_options *options) {
  monitor *self = g_new0(monitor, 1);
  self->options = *options;
  return self;
}

void monitor_free(monitor *self) {
  if (!self)
    return;
  for (unsigned id = 0; id < NODE_COUNT; id++)
    if (self->nodes[id])
      g_free(self->nodes[id]);
  g_free(self);
}

node *monitor_node(monitor *self, unsigned id) {
  if (!self->nodes[id]) {
    self->nodes[id] = g_new0(node, 1);
    self->nodes[id]->monitor = self;
    self->nodes[id]->id = (uint8_t)id;
  }
  return self->nodes[id];
}

const eds_dictionary *node_dictionary(const node *self) {
  const monitor *watcher = self->monitor;
  return watcher->options.node_id && monitor_judges(watcher, self->id) ? watcher->options.dictionary
                                                                       : NULL;
}

void monitor_forget(monitor *self) {
  self->lss.shows_requests = false;
  for (unsigned id = 1; id < NODE_COUNT; id++) {
    node *each = self->nodes[id];
    if (!each)
      continue;
    sdo_lose_track(each);
    nmt_lose_track(each);
    each->nmt.may_start_itself = true;
    each->settings = (node_settings){0};
    each->guard = (guard_view){.requests = each->guard.requests,
                               .asked_until_us = each->guard.asked_until_us};
  }
}

/* The device under test has moved if a stranger boots under a node-ID that it was offered. A frame
 * under its first ID undoes that. */
static void follow_device(monitor *self, const node *speaker, bool boots) {
  uint8_t first_id = self->options.node_id;
  if (speaker->id == first_id)
    self->moved_to = 0;
  if (!boots || first_id == 0 || first_id >= NODE_COUNT || monitor_judges(self, speaker->id))
    return;
  const node *device = monitor_node(self, self->moved_to ? self->moved_to : first_id);
  bool is_live = self->record->origin == ORIGIN_DEVICE;
  bool by_lss = speaker->id == self->lss.pending_id && (is_live || device->nmt.was_reset_alone);
  bool by_object =
      speaker->id == device->offered_id && device->nmt.was_reset_alone && !speaker->is_heard;
  if (by_lss || by_object)
    self->moved_to = speaker->id;
}

static void feed_node_frame(monitor *self, const canvet_frame *frame) {
  node *speaker = monitor_node(self, frame->id & COB_NODE_MASK);
  bool is_sdo = (frame->id & COB_FUNCTION_MASK) == COB_SDO_RESPONSE;
  if (senders_is_contested(self, frame->id)) {
    /* The frame may be a PDO, or a boot-up that changes everything. */
    if (is_sdo)
      sdo_lose_track(speaker);
    else
      monitor_forget(self);
    return;
  }
  follow_device(self, speaker, !is_sdo && frame->dlc == 1 && frame->data[0] == STATE_BOOT_UP);
  speaker->is_heard = true;
  if (is_sdo)
    sdo_on_response(speaker, frame);
  else
    error_control_on_frame(speaker, frame);
}

static void keep_time(monitor *self, int64_t time_us) {
  /* Adapters stamp sent and received frames slightly out of order; a long way back is a new
   * recording. */
  if (time_us < self->now_us - SECOND_US) {
    monitor_forget(self);
    self->now_us = self->idle_at_us = time_us;
  }
  if (time_us - self->now_us > SHORTEST_IDLE_US)
    self->idle_at_us = time_us;
  self->now_us = MAX(self->now_us, time_us);
}

void monitor_feed(monitor *self, const frame_record *record) {
  const canvet_frame *frame = &record->frame;
  self->record = record;
  keep_time(self, record->time_us);
  if (frame->flags & CANVET_FRAME_EXTENDED || frame->id >= COB_COUNT || frame->dlc > 8)
    return;
  /* Transfers with a node's further SDO servers are not followed, and may change any setting. */
  if (self->further_servers[frame->id])
    self->nodes[self->further_servers[frame->id]]->settings = (node_settings){0};
  unsigned id = frame->id & COB_NODE_MASK;
  unsigned function = id ? frame->id & COB_FUNCTION_MASK : 0;
  if (frame->flags & CANVET_FRAME_REMOTE) {
    if (function == COB_ERROR_CONTROL)
      guard_on_request(monitor_node(self, id));
  } else if (frame->id == COB_NMT)
    nmt_on_command(self, frame);
  else if (function == COB_SDO_REQUEST)
    sdo_on_request(monitor_node(self, id), frame);
  else if (frame->id == COB_LSS_REQUEST)
    lss_on_request(self, frame);
  else if (record->origin == ORIGIN_TESTER || record->origin == ORIGIN_NEIGHBOUR)
    return;
  else if (function == COB_SDO_RESPONSE || function == COB_ERROR_CONTROL)
    feed_node_frame(self, frame);
  else if (frame->id == COB_LSS_REPLY)
    lss_on_reply(self, frame);
  else
    broadcast_on_frame(self, frame);
}
