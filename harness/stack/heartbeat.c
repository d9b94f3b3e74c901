/* The heartbeat producer (1017h) and consumers (1016h). */
#include "stack/services.h"

void co_heartbeat_configure(co_node *node) {
  node->heartbeat.period_us = (uint16_t)co_get(node, 0x1017, 0) * UINT32_C(1000);
  node->heartbeat.send_at = co_after(node, node->heartbeat.period_us);
}

void co_heartbeat_advance(co_node *node) {
  const uint8_t state = (uint8_t)node->state;
  if (co_is_due(node, node->heartbeat.send_at) &&
      co_send(node, CO_ERROR_CONTROL_BASE + (uint32_t)node->node_id, &state, 1))
    co_repeat(node, &node->heartbeat.send_at, node->heartbeat.period_us);
}

static co_consumer consumer_of(uint8_t sub, uint64_t value) {
  uint8_t node_id = (uint8_t)(value >> 16);
  uint32_t time_us = (uint16_t)value * UINT32_C(1000);
  return (co_consumer){.sub = sub,
                       .node_id = time_us && co_is_node_id(node_id) ? node_id : 0,
                       .time_us = time_us,
                       .lost_at = CO_NEVER};
}

void co_consumers_start(co_node *node) {
  const co_entry *entries = co_dictionary_seek(node->setup.dictionary, 0x1016, 1);
  for (size_t i = 0; i < node->setup.dictionary->consumers; i++)
    node->consumers[i] = consumer_of(entries[i].sub, co_number(node, &entries[i]));
}

void co_consumer_configure(co_node *node, const co_entry *entry) {
  if (entry->sub == 0)
    return;
  node->consumers[entry - co_dictionary_seek(node->setup.dictionary, 0x1016, 1)] =
      consumer_of(entry->sub, co_number(node, entry));
  co_clear(node, CO_ERROR_HEARTBEAT + (uint32_t)entry->sub);
}

co_abort co_consumer_check(const co_node *node, const co_entry *entry, uint32_t value) {
  uint8_t node_id = consumer_of(entry->sub, value).node_id;
  for (size_t i = 0; node_id && i < node->setup.dictionary->consumers; i++)
    if (node->consumers[i].node_id == node_id && node->consumers[i].sub != entry->sub)
      return CO_ABORT_INCOMPATIBLE;
  return CO_OK;
}

void co_consumers_receive(co_node *node, const canvet_frame *frame) {
  if (frame->dlc != 1 || frame->data[0] == CO_INITIALISING)
    return;
  for (size_t i = 0; i < node->setup.dictionary->consumers; i++) {
    co_consumer *consumer = &node->consumers[i];
    if (consumer->node_id != frame->id - CO_ERROR_CONTROL_BASE)
      continue;
    consumer->lost_at = co_overdue_after(node, consumer->time_us);
    co_clear(node, CO_ERROR_HEARTBEAT + (uint32_t)consumer->sub);
  }
}

void co_consumers_advance(co_node *node) {
  for (size_t i = 0; i < node->setup.dictionary->consumers; i++) {
    co_consumer *consumer = &node->consumers[i];
    if (!co_is_due(node, consumer->lost_at))
      continue;
    consumer->lost_at = CO_NEVER;
    co_raise_communication_error(node, CO_ERROR_HEARTBEAT + (uint32_t)consumer->sub, 0x8130,
                                 CO_BEHAVIOR_COMMUNICATION, consumer->node_id);
  }
}
