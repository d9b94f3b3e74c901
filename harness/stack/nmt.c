/* Resets, the boot-up message and the NMT state machine. */
#include "stack/services.h"

enum { START = 0x01, STOP = 0x02, ENTER_PRE_OPERATIONAL = 0x80, RESET_NODE, RESET_COMMUNICATION };
enum { STARTUP_WAITS = 0x04, STARTUP_STARTS_ITSELF = 0x08 };

void co_enter_state(co_node *node, co_nmt_state state) {
  co_nmt_state previous = node->state;
  if (state == previous || previous == CO_INITIALISING)
    return;
  node->state = state;
  if (state == CO_STOPPED)
    co_sdo_stop(node);
  node->sync.overdue_at = node->sync.window_ends = CO_NEVER;
  if (previous == CO_STOPPED)
    co_sync_start(node);
  co_pdo_state_changed(node);
  co_wake_by(node, node->now);
  if (node->setup.application->state_changed)
    node->setup.application->state_changed(node, previous);
}

static void load_address(co_node *node) {
  const co_setup *setup = &node->setup;
  uint32_t own_rate =
      setup->options.automatic_bitrate ? CANVET_BITRATE_AUTOMATIC : setup->config.bitrate;
  node->pending_node_id = node->storage.node_id ? node->storage.node_id : setup->config.node_id;
  co_use_bitrate(node, node->storage.bitrate == CO_NO_BITRATE ? own_rate : node->storage.bitrate);
}

static void load_values(co_node *node, bool all) {
  uint16_t first = all ? 0 : 0x1000, last = all ? UINT16_MAX : 0x1FFF;
  co_load_defaults(node, first, last);
  co_storage_load(node, first, last);
  if (node->setup.config.serial_number)
    co_set(node, 0x1018, 4, node->setup.config.serial_number);
}

/* The producers of heartbeat, SYNC and TIME count their periods from the boot-up message. */
static void start_services(co_node *node) {
  node->lss = (co_lss){.switch_at = CO_NEVER};
  co_emcy_start(node);
  co_sdo_start(node);
  co_consumers_start(node);
  co_guarding_start(node);
  co_pdo_start(node);
}

void co_nmt_reset(co_node *node, co_reset_kind kind) {
  const co_options *options = &node->setup.options;
  const co_application *application = node->setup.application;
  bool whole = kind != CO_RESET_COMMUNICATION;
  node->state = CO_INITIALISING;
  node->requested_reset = CO_NO_RESET;
  if (kind == CO_POWER_ON || (whole && options->reset_node_reloads_address))
    load_address(node);
  node->node_id =
      co_is_node_id(node->pending_node_id) ? node->pending_node_id : CANVET_NODE_UNCONFIGURED;
  load_values(node, whole || options->reset_communication_reloads_all);
  start_services(node);
  node->boot_at = node->deaf_until =
      node->now + (whole ? options->boot_us : options->reset_communication_us);
  co_wake_by(node, node->now);
  if (application->after_reset)
    application->after_reset(node, kind);
}

void co_request_reset(co_node *node, co_reset_kind kind) {
  if (kind > node->requested_reset)
    node->requested_reset = kind;
  co_wake_by(node, node->now);
}

static bool starts_itself(co_node *node) {
  if (node->setup.options.self_start)
    return true;
  if (node->setup.application->starts_itself)
    return node->setup.application->starts_itself(node);
  return (co_get(node, 0x1F80, 0) & (STARTUP_WAITS | STARTUP_STARTS_ITSELF)) ==
         STARTUP_STARTS_ITSELF;
}

void co_nmt_advance(co_node *node) {
  const uint8_t boot_up = CO_INITIALISING;
  if (node->state != CO_INITIALISING || !co_is_node_id(node->node_id) ||
      !co_is_due(node, node->boot_at) ||
      !co_send(node, CO_ERROR_CONTROL_BASE + (uint32_t)node->node_id, &boot_up, 1))
    return;
  node->state = CO_PRE_OPERATIONAL;
  node->deaf_until = node->now + node->setup.options.ready_us;
  co_heartbeat_configure(node);
  co_sync_start(node);
  co_time_configure(node);
  if (node->setup.application->state_changed)
    node->setup.application->state_changed(node, CO_INITIALISING);
  if (starts_itself(node))
    co_enter_state(node, CO_OPERATIONAL);
}

void co_nmt_receive(co_node *node, const canvet_frame *frame) {
  if (frame->dlc != 2 || (frame->data[1] != 0 && frame->data[1] != node->node_id))
    return;
  switch (frame->data[0]) {
  case START:
    co_enter_state(node, CO_OPERATIONAL);
    break;
  case STOP:
    co_enter_state(node, CO_STOPPED);
    break;
  case ENTER_PRE_OPERATIONAL:
    co_enter_state(node, CO_PRE_OPERATIONAL);
    break;
  case RESET_NODE:
    co_nmt_reset(node, CO_RESET_NODE);
    break;
  case RESET_COMMUNICATION:
    co_nmt_reset(node, CO_RESET_COMMUNICATION);
    break;
  default:
    break;
  }
}

co_abort co_nmt_check_startup(const co_node *node, const co_entry *entry, uint32_t value) {
  uint64_t supported =
      STARTUP_STARTS_ITSELF | node->setup.options.startup_bits | co_default_number(node, entry);
  return value & ~supported ? CO_ABORT_VALUE : CO_OK;
}
