#include "monitor/monitor.h"

#include "monitor/protocol.h"

struct monitor {
  monitor_options options;
  uint64_t checked[NODE_COUNT];
};

static const monitor_check response_length = {"sdo.monitor.response-length", "SDO-02",
                                              "SDO responses are 8 bytes long"};

const monitor_check *monitor_checks(size_t *count) {
  *count = 1;
  return &response_length;
}

monitor *monitor_new(const monitor_options *options) {
  monitor *self = g_new0(monitor, 1);
  self->options = *options;
  return self;
}

void monitor_free(monitor *self) {
  g_free(self);
}

void monitor_feed(monitor *self, const frame_record *record) {
  const canvet_frame *frame = &record->frame;
  uint8_t node = frame->id & COB_NODE_MASK;
  if (record->origin == ORIGIN_TESTER || record->origin == ORIGIN_NEIGHBOUR ||
      !frame_is_plain(frame) || frame->id != COB_SDO_RESPONSE + (unsigned)node)
    return;
  if (self->options.node_id && node != self->options.node_id)
    return;
  self->checked[node]++;
  if (frame->dlc != 8)
    self->options.on_finding(self->options.context,
                             &(monitor_finding){&response_length, true, node, record,
                                                "An SDO response is not 8 bytes long", NULL, NULL});
}

void monitor_forget(monitor *self) {
  (void)self;
}

uint64_t monitor_times_checked(const monitor *self, const monitor_check *check, uint8_t node_id) {
  return check == &response_length ? self->checked[node_id & COB_NODE_MASK] : 0;
}
