/* LSS replies. They do not name their sender, and several slaves may answer one request. */
#include "monitor/state.h"

enum {
  SWITCH_ALL = 0x04,
  SET_NODE_ID = 0x11,
  SET_BIT_TIMING = 0x13,
  ACTIVATE = 0x15,
  STORE = 0x17,
  SELECT_LAST = 0x43,
  FASTSCAN = 0x51,
  VENDOR_ERROR = 0xFF,
  LATEST_REPLY_US = 30 * SECOND_US
};

/* A row's requests are answered with `size` bytes that count. */
static const struct {
  uint8_t first_request, last_request, first_reply, last_reply, size;
} services[] = {
    {SET_NODE_ID, SET_NODE_ID, SET_NODE_ID, SET_NODE_ID, 3},
    {SET_BIT_TIMING, SET_BIT_TIMING, SET_BIT_TIMING, SET_BIT_TIMING, 3},
    {STORE, STORE, STORE, STORE, 3},
    {0x40, SELECT_LAST, 0x44, 0x44, 1},
    {0x46, FASTSCAN, 0x4F, 0x4F, 1},
    {0x4C, 0x4C, 0x50, 0x50, 1},
    {0x5A, 0x5D, 0x5A, 0x5D, 5},
    {0x5E, 0x5E, 0x5E, 0x5E, 2},
};
G_STATIC_ASSERT(G_N_ELEMENTS(services) == G_N_ELEMENTS(((lss_view *)0)->asked_until_us));

/* Slaves may stop, restart or miss NMT commands around a change of LSS state. */
static void doubt_nmt_states(monitor *self) {
  for (unsigned id = 1; id < NODE_COUNT; id++)
    if (self->nodes[id])
      nmt_lose_track(self->nodes[id]);
}

void lss_on_request(monitor *self, const canvet_frame *frame) {
  lss_view *lss = &self->lss;
  uint8_t command = frame->data[0], argument = frame->data[1];
  for (size_t i = 0; i < G_N_ELEMENTS(services); i++)
    if (frame->dlc == 0 ||
        (command >= services[i].first_request && command <= services[i].last_request))
      lss->asked_until_us[i] = self->now_us + LATEST_REPLY_US;
  if (command == SET_NODE_ID && (frame->dlc < 2 || (argument >= 1 && argument < NODE_COUNT) ||
                                 argument == CANVET_NODE_UNCONFIGURED)) {
    lss->valid_id_until_us = self->now_us + LATEST_REPLY_US;
    lss->offered_id = argument;
  }
  if (command == SWITCH_ALL || command == SELECT_LAST || command == FASTSCAN) {
    lss->is_configuring = command != SWITCH_ALL || frame->dlc != 8 || argument != 0;
    doubt_nmt_states(self);
  }
  if (command == ACTIVATE)
    monitor_forget(self);
}

static void judge_result(node *slave, const canvet_frame *frame) {
  lss_view *lss = &slave->monitor->lss;
  uint8_t result = frame->data[1];
  bool is_defined = result <= (frame->data[0] == STORE ? 2 : 1) || result == VENDOR_ERROR;
  if (frame->data[0] == STORE)
    EXPECT(slave, CHECK_LSS_STORE, is_defined, "Store configuration gave the reserved result %02Xh",
           result);
  else if (frame->data[0] == SET_BIT_TIMING)
    EXPECT(slave, CHECK_LSS_BIT_TIMING, is_defined,
           "Configure bit timing gave the reserved result %02Xh", result);
  else if (frame->data[0] == SET_NODE_ID && result != 0)
    EXPECT(slave, CHECK_LSS_NODE_ID, is_defined, "Configure node-ID gave the reserved result %02Xh",
           result);
  else if (frame->data[0] == SET_NODE_ID &&
           EXPECT(slave, CHECK_LSS_NODE_ID,
                  slave->monitor->now_us < lss->valid_id_until_us || !lss->shows_requests,
                  "Configure node-ID succeeded for an ID that is neither 1 to 127 nor FFh"))
    lss->pending_id = lss->offered_id;
}

void lss_on_reply(monitor *self, const canvet_frame *frame) {
  lss_view *lss = &self->lss;
  if (senders_is_contested(self, frame->id))
    return;
  /* On a live bus only the device under test is put into configuration. A log does not tell. */
  node *slave = monitor_node(
      self, self->record->origin == ORIGIN_DEVICE ? self->options.node_id & COB_NODE_MASK : 0);
  if (!EXPECT(slave, CHECK_LSS_FORMAT, frame->dlc == 8, "An LSS reply has %u bytes instead of 8",
              frame->dlc))
    return;
  size_t kind = 0;
  while (kind < G_N_ELEMENTS(services) && (frame->data[0] < services[kind].first_reply ||
                                           frame->data[0] > services[kind].last_reply))
    kind++;
  bool is_reply = kind < G_N_ELEMENTS(services);
  bool is_asked = is_reply && self->now_us < lss->asked_until_us[kind];
  /* A slave without a node-ID may announce itself at power-on. */
  if (!is_reply || (lss->shows_requests && frame->data[0] != 0x50))
    EXPECT(slave, CHECK_LSS_SOLICITED, is_asked,
           "An LSS reply with command %02Xh answers no request", frame->data[0]);
  if (!is_asked)
    return;
  unsigned stray = services[kind].size;
  while (stray < 8 && frame->data[stray] == 0)
    stray++;
  if (stray < 8)
    node_report(slave, CHECK_LSS_FORMAT, true,
                "Byte %u of an LSS reply is reserved, but is %02Xh instead of 0", stray,
                frame->data[stray]);
  judge_result(slave, frame);
  /* A reply may wait long for the bus, but those of other slaves follow it closely. */
  if (frame->data[0] == SET_NODE_ID)
    lss->valid_id_until_us =
        MIN(lss->valid_id_until_us, self->now_us + SECOND_US + self->options.settle_us);
  lss->shows_requests = true;
}
