#include "client/node_search.h"

static void note_sender(const canvet_frame *frame, node_set *nodes) {
  uint32_t service = frame->id & 0x780;
  uint32_t node = frame->id & 0x7F;
  /* LSS lies in the range of the heartbeats, and differs from them by its length. */
  bool is_heartbeat =
      service == 0x700 && (frame->dlc < 8 || (frame->id != 0x7E4 && frame->id != 0x7E5));
  if (!frame_is_plain(frame) || node == 0 || (service != 0x580 && !is_heartbeat) ||
      nodes->present[node])
    return;
  nodes->present[node] = true;
  nodes->count++;
}

static tester_status gather(tester *self, int64_t patience_us, bool first_is_enough,
                            node_set *nodes) {
  int64_t deadline_us = tester_now(self) + patience_us;
  frame_record record;
  tester_status status = TESTER_OK;
  while ((status = tester_receive(self, &(frame_filter){0}, deadline_us, &record)) == TESTER_OK) {
    note_sender(&record.frame, nodes);
    if (first_is_enough && nodes->count > 0)
      deadline_us = MIN(deadline_us, record.time_us + self->timing.settle_us);
    if (record.time_us > deadline_us)
      break;
  }
  return tester_must_stop(status) ? status : TESTER_OK;
}

tester_status node_search_listen(tester *self, int64_t patience_us, node_set *nodes) {
  return gather(self, patience_us, true, nodes);
}

tester_status node_search_ask(tester *self, node_set *nodes) {
  for (uint32_t node = 1; node <= 127; node++) {
    canvet_frame request = {.id = 0x600 + node, .dlc = 8, .data = {0x40, 0x00, 0x10}};
    tester_status status = tester_send(self, &request);
    if (status != TESTER_OK)
      return status;
  }
  return gather(self, self->timing.sdo_timeout_us, false, nodes);
}
