/* The node's entry points: it hands frames and time to the services. */
#include "stack/services.h"

/* A block download learns only at its end how much of the last segment is padding. */
static size_t buffer_size(const co_dictionary *dictionary) {
  return (size_t)dictionary->largest_value + CO_SEGMENT_BYTES;
}

static size_t services_size(const co_dictionary *dictionary) {
  return dictionary->sdo_servers * sizeof(co_sdo_server) +
         ((size_t)dictionary->rpdos + dictionary->tpdos) * sizeof(co_pdo) +
         dictionary->consumers * sizeof(co_consumer);
}

size_t co_memory_size(const co_dictionary *dictionary) {
  return services_size(dictionary) + dictionary->size +
         dictionary->sdo_servers * buffer_size(dictionary);
}

void co_power_on(co_node *node, const co_setup *setup, void *memory, uint64_t now_us) {
  const co_dictionary *dictionary = setup->dictionary;
  *node = (co_node){.setup = *setup, .now = now_us, .node_id = setup->config.node_id};
  co_fill(memory, 0, services_size(dictionary));
  node->servers = memory;
  node->rpdos = (co_pdo *)(node->servers + dictionary->sdo_servers);
  node->tpdos = node->rpdos + dictionary->rpdos;
  node->consumers = (co_consumer *)(node->tpdos + dictionary->tpdos);
  node->values = (uint8_t *)(node->consumers + dictionary->consumers);
  for (size_t i = 0; i < dictionary->sdo_servers; i++)
    node->servers[i].buffer = node->values + dictionary->size + i * buffer_size(dictionary);
  node->bitrate = setup->config.bitrate;
  node->awaits_traffic = node->bitrate == CANVET_BITRATE_AUTOMATIC;
  co_storage_open(node);
  co_nmt_reset(node, CO_POWER_ON);
}

void co_wake(co_node *node, uint64_t now_us) {
  node->now = now_us;
  co_wake_by(node, now_us);
}

bool co_send(co_node *node, uint32_t id, const uint8_t *bytes, uint8_t size) {
  if (node->bus_off || node->awaits_traffic || node->now < node->silent_until)
    return false;
  canvet_frame frame = {.id = id, .dlc = size};
  if (size > 0)
    co_copy(frame.data, bytes, size);
  const canvet_host *host = node->setup.host;
  if (host->send(host->context, &frame))
    return true;
  node->host_was_busy = true;
  return false;
}

void co_use_bitrate(co_node *node, uint32_t bitrate) {
  node->pending_bitrate = bitrate;
  if (bitrate == node->bitrate)
    return;
  node->bitrate = bitrate;
  node->awaits_traffic = bitrate == CANVET_BITRATE_AUTOMATIC;
  node->setup.host->set_bitrate(node->setup.host->context, bitrate);
}

static void postpone(uint64_t *time, uint64_t duration) {
  if (*time != CO_NEVER)
    *time += duration;
}

void co_pause(co_node *node, uint64_t duration_us) {
  if (node->now + duration_us <= node->silent_until || duration_us == 0)
    return;
  node->silent_until = node->deaf_until = node->now + duration_us;
  /* A node that does not listen must not blame others for their silence. */
  postpone(&node->guarding.lost_at, duration_us);
  postpone(&node->sync.overdue_at, duration_us);
  for (size_t i = 0; i < node->setup.dictionary->consumers; i++)
    postpone(&node->consumers[i].lost_at, duration_us);
  for (size_t i = 0; i < node->setup.dictionary->rpdos; i++)
    postpone(&node->rpdos[i].timer_at, duration_us);
  co_wake_by(node, node->silent_until);
}

static void receive_remote(co_node *node, uint32_t id) {
  if (id == CO_ERROR_CONTROL_BASE + (uint32_t)node->node_id)
    co_guarding_receive(node);
  else if (node->state == CO_OPERATIONAL)
    co_tpdo_remote_request(node, id);
}

static void receive_data(co_node *node, const canvet_frame *frame) {
  if (frame->id == 0) {
    co_nmt_receive(node, frame);
  } else if (frame->id > CO_ERROR_CONTROL_BASE) {
    co_consumers_receive(node, frame);
  } else if (co_communicates(node)) {
    co_sdo_receive(node, frame);
    co_sync_receive(node, frame);
    co_time_receive(node, frame);
    co_rpdo_receive(node, frame);
  }
}

void co_receive(co_node *node, const canvet_frame *frame, uint64_t now_us) {
  co_wake(node, now_us);
  if (node->awaits_traffic) {
    node->awaits_traffic = false; /* this frame was spent on finding the rate */
    return;
  }
  if (frame->flags & CANVET_FRAME_EXTENDED || frame->dlc > sizeof frame->data ||
      frame->id > CO_COB_ID || now_us < node->deaf_until)
    return;
  bool remote = frame->flags & CANVET_FRAME_REMOTE;
  if (frame->id == CO_LSS_REQUEST_ID && !remote)
    co_lss_receive(node, frame);
  else if (node->state != CO_INITIALISING && remote)
    receive_remote(node, frame->id);
  else if (node->state != CO_INITIALISING)
    receive_data(node, frame);
}

static void advance_application(co_node *node) {
  if (node->setup.application->advance)
    co_wake_by(node, node->setup.application->advance(node));
}

/* In the order in which the services get the host's room. An error's EMCY leaves before the state
 * changes, and the state changes before another heartbeat or PDO leaves. */
static void advance_services(co_node *node) {
  co_consumers_advance(node);
  co_guarding_advance(node);
  co_rpdo_advance(node);
  advance_application(node);
  co_emcy_advance(node);
  co_behavior_advance(node);
  co_sync_advance(node);
  co_heartbeat_advance(node);
  co_time_advance(node);
  co_tpdo_advance(node);
  co_sdo_send_segments(node);
}

uint64_t co_advance(co_node *node, uint64_t now_us) {
  node->now = now_us;
  if (now_us < node->wake_at && !node->host_was_busy)
    return node->wake_at;
  node->wake_at = CO_NEVER;
  node->host_was_busy = false;
  co_lss_advance(node);
  if (!co_is_due(node, node->silent_until))
    return node->wake_at;
  if (co_sdo_advance(node) && !node->lss.response_waiting && node->requested_reset)
    co_nmt_reset(node, node->requested_reset);
  co_nmt_advance(node);
  if (node->state == CO_INITIALISING)
    advance_application(node);
  else
    advance_services(node);
  return node->wake_at;
}
