/* Layer setting services: the slave's side of CiA 305. */
#include "stack/services.h"

enum {
  SWITCH_ALL = 0x04,
  SET_NODE_ID = 0x11,
  SET_BIT_TIMING = 0x13,
  ACTIVATE = 0x15,
  STORE = 0x17,
  SELECT_FIRST = 0x40,
  SELECT_LAST = 0x43,
  SELECTED = 0x44,
  IDENTIFY_FIRST = 0x46,
  IDENTIFY_LAST = 0x4B,
  IDENTIFY_UNCONFIGURED = 0x4C,
  IDENTIFIED = 0x4F,
  IS_UNCONFIGURED = 0x50,
  FASTSCAN = 0x51,
  INQUIRE_FIRST = 0x5A,
  INQUIRE_LAST = 0x5D,
  INQUIRE_NODE_ID = 0x5E
};
enum { DONE, UNSUPPORTED, STORAGE_FAULT };
enum { RESPONSE_ID = 0x7E4, FRAME_SIZE = 8, ADDRESS_PARTS = 4, FASTSCAN_RESTART = 0x80 };

uint32_t co_bit_timing_rate(unsigned index) {
  static const uint32_t rates[] = {1000000, 800000, 500000, 250000, 125000,
                                   100000,  50000,  20000,  10000,  CANVET_BITRATE_AUTOMATIC};
  return index < sizeof rates / sizeof *rates ? rates[index] : CO_NO_BITRATE;
}

static void respond(co_node *node, uint8_t command, uint32_t value) {
  co_pack(node->lss.response, FRAME_SIZE, command | (uint64_t)value << 8);
  node->lss.response_waiting = true;
}

static bool offers(const co_node *node, unsigned service) {
  return !(node->setup.options.lss_missing & service);
}

static uint32_t address_part(const co_node *node, unsigned part) {
  return (uint32_t)co_get(node, 0x1018, (uint8_t)(part + 1));
}

static bool is_unconfigured(const co_node *node) {
  return !co_is_node_id(node->node_id) && !co_is_node_id(node->pending_node_id);
}

static void switch_all(co_node *node, uint8_t mode) {
  if (mode > 1)
    return;
  bool leaves = node->lss.configuring && mode == 0;
  node->lss.configuring = mode == 1;
  node->lss.selected = 0;
  if (leaves && node->setup.options.lss_resets_on_leaving)
    co_request_reset(node, CO_RESET_NODE);
  else if (leaves && !co_is_node_id(node->node_id) && co_is_node_id(node->pending_node_id))
    co_request_reset(node, CO_RESET_COMMUNICATION);
}

/* Counts the frames of a sequence that matched in order; true once all have. */
static bool completes(uint8_t *matched, unsigned step, bool matches, unsigned length) {
  bool in_order = step == 0 || step == *matched;
  *matched = in_order && matches ? (uint8_t)(step + 1) : 0;
  return *matched == length;
}

static void select_by_address(co_node *node, unsigned part, uint32_t value) {
  if (!completes(&node->lss.selected, part, value == address_part(node, part), ADDRESS_PARTS))
    return;
  node->lss.configuring = true;
  respond(node, SELECTED, 0);
}

/* Vendor and product are exact; revision and serial number each have a low and a high limit. */
static void identify(co_node *node, unsigned step, uint32_t value) {
  uint32_t own = address_part(node, step < 2 ? step : step / 2 + 1);
  bool matches = step < 2 ? own == value : step % 2 == 0 ? own >= value : own <= value;
  if (completes(&node->lss.identified, step, matches, IDENTIFY_LAST - IDENTIFY_FIRST + 1))
    respond(node, IDENTIFIED, 0);
}

static void fastscan(co_node *node, const uint8_t *request) {
  uint32_t id = (uint32_t)co_unpack(request + 1, 4);
  uint8_t bit = request[5], part = request[6], next = request[7];
  if (!is_unconfigured(node) && !node->setup.options.lss_fastscan_when_configured)
    return;
  if (bit == FASTSCAN_RESTART) {
    node->lss.scan_position = 0;
  } else {
    if (bit > 31 || part != node->lss.scan_position || next >= ADDRESS_PARTS ||
        (id ^ address_part(node, part)) >> bit != 0)
      return;
    node->lss.scan_position = next;
    node->lss.configuring = bit == 0 && next < part;
  }
  respond(node, IDENTIFIED, 0);
}

static void confirm(co_node *node, uint8_t command, uint8_t result) {
  respond(node, command, result);
  if (result == DONE && node->setup.application->address_changed)
    node->setup.application->address_changed(node, command == STORE);
}

static uint8_t set_node_id(co_node *node, uint8_t node_id) {
  if (!co_is_node_id(node_id) && node_id != CANVET_NODE_UNCONFIGURED)
    return UNSUPPORTED;
  node->pending_node_id = node_id;
  return DONE;
}

static uint8_t set_bit_timing(co_node *node, uint8_t table, uint8_t index) {
  uint32_t rate = co_bit_timing_rate(index);
  if (!offers(node, CO_LSS_BIT_TIMING) || table != 0 || rate == CO_NO_BITRATE ||
      !(node->setup.options.lss_bit_timings >> index & 1))
    return UNSUPPORTED;
  node->pending_bitrate = rate;
  return DONE;
}

static void activate(co_node *node, uint64_t delay_us) {
  const canvet_host *host = node->setup.host;
  /* Going offline drops what was queued at the old rate. */
  host->set_online(host->context, false);
  host->set_online(host->context, true);
  co_pause(node, 2 * delay_us);
  node->lss.switch_at = node->deaf_until = node->now + delay_us;
}

static uint8_t store(co_node *node) {
  if (!offers(node, CO_LSS_STORE))
    return UNSUPPORTED;
  return co_store_address(node, node->pending_node_id, node->pending_bitrate) ? DONE
                                                                              : STORAGE_FAULT;
}

static void configure(co_node *node, const uint8_t *request) {
  uint8_t command = request[0];
  if (command == SET_NODE_ID)
    confirm(node, command, set_node_id(node, request[1]));
  else if (command == SET_BIT_TIMING)
    confirm(node, command, set_bit_timing(node, request[1], request[2]));
  else if (command == STORE)
    confirm(node, command, store(node));
  else if (command == ACTIVATE && offers(node, CO_LSS_BIT_TIMING))
    activate(node, co_unpack(request + 1, 2) * 1000);
  else if (command >= INQUIRE_FIRST && command <= INQUIRE_LAST && offers(node, CO_LSS_INQUIRE))
    respond(node, command, address_part(node, command - (unsigned)INQUIRE_FIRST));
  else if (command == INQUIRE_NODE_ID && offers(node, CO_LSS_INQUIRE))
    respond(node, command, node->node_id);
}

static bool listens(const co_node *node) {
  unsigned state = node->state == CO_PRE_OPERATIONAL ? CO_IN_PRE_OPERATIONAL
                   : node->state == CO_OPERATIONAL   ? CO_IN_OPERATIONAL
                   : node->state == CO_STOPPED       ? CO_IN_STOPPED
                                                     : 0;
  return node->setup.options.lss && !(node->setup.options.lss_deaf_states & state);
}

void co_lss_receive(co_node *node, const canvet_frame *frame) {
  if (frame->dlc != FRAME_SIZE || !listens(node))
    return;
  uint8_t command = frame->data[0];
  uint32_t value = (uint32_t)co_unpack(frame->data + 1, 4);
  if (command == SWITCH_ALL) {
    switch_all(node, frame->data[1]);
  } else if (command >= IDENTIFY_FIRST && command <= IDENTIFY_LAST) {
    if (offers(node, CO_LSS_IDENTIFY))
      identify(node, command - (unsigned)IDENTIFY_FIRST, value);
  } else if (command == IDENTIFY_UNCONFIGURED) {
    if (offers(node, CO_LSS_IDENTIFY) && is_unconfigured(node))
      respond(node, IS_UNCONFIGURED, 0);
  } else if (node->lss.configuring) {
    configure(node, frame->data);
  } else if (command >= SELECT_FIRST && command <= SELECT_LAST && offers(node, CO_LSS_SELECT)) {
    select_by_address(node, command - (unsigned)SELECT_FIRST, value);
  } else if (command == FASTSCAN && offers(node, CO_LSS_FASTSCAN)) {
    fastscan(node, frame->data);
  }
}

void co_lss_advance(co_node *node) {
  co_lss *lss = &node->lss;
  if (co_is_due(node, lss->switch_at)) {
    lss->switch_at = CO_NEVER;
    co_use_bitrate(node, node->pending_bitrate);
  }
  if (lss->response_waiting)
    lss->response_waiting = !co_send(node, RESPONSE_ID, lss->response, FRAME_SIZE);
}
