/* The SYNC producer and consumer (1005h, 1006h, 1007h, 1019h). */
#include "stack/services.h"

/* Any faster, and the producer would keep every other frame off the bus. */
enum { SHORTEST_PERIOD_US = 500, DEFAULT_ID = 0x80, HIGHEST_OVERFLOW = 240 };

void co_sync_start(co_node *node) {
  uint64_t cob_id = co_get_or(node, 0x1005, 0, DEFAULT_ID);
  const co_entry *overflow = co_find(node, 0x1019, 0);
  co_sync *sync = &node->sync;
  *sync = (co_sync){.id = co_usable_id(cob_id),
                    .period_us = (uint32_t)co_get(node, 0x1006, 0),
                    .window_us = (uint32_t)co_get(node, 0x1007, 0),
                    .checks_length = overflow != NULL,
                    .overflow = (uint8_t)co_number(node, overflow),
                    .counter = 1,
                    .send_at = CO_NEVER,
                    .window_ends = CO_NEVER,
                    .overdue_at = CO_NEVER};
  sync->produces = cob_id & CO_COB_BIT_30 && sync->id != CO_NO_ID;
  if (sync->produces && sync->period_us >= SHORTEST_PERIOD_US)
    sync->send_at = co_after(node, sync->period_us);
}

void co_sync_configure(co_node *node, const co_entry *entry) {
  if (entry->index == 0x1007) {
    node->sync.window_us = (uint32_t)co_number(node, entry);
    node->sync.window_ends = CO_NEVER;
    return;
  }
  co_sync_start(node);
  co_clear(node, CO_ERROR_SYNC_LENGTH);
  co_clear(node, CO_ERROR_SYNC_OVERDUE);
}

static bool is_too_fast(uint32_t period_us) {
  return period_us > 0 && period_us < SHORTEST_PERIOD_US;
}

co_abort co_sync_check(const co_node *node, const co_entry *entry, uint32_t value) {
  const co_sync *sync = &node->sync;
  if (entry->index == 0x1006)
    return sync->produces && is_too_fast(value) ? CO_ABORT_TOO_LOW : CO_OK;
  if (entry->index == 0x1019) {
    if (sync->period_us)
      return CO_ABORT_DEVICE_STATE;
    return value == 1 || value > HIGHEST_OVERFLOW ? CO_ABORT_VALUE : CO_OK;
  }
  bool produces = value & CO_COB_BIT_30;
  bool can_produce = !node->setup.options.no_sync_producer && co_find(node, 0x1006, 0) &&
                     !is_too_fast(sync->period_us);
  if (produces && !can_produce && value != co_default_number(node, entry))
    return CO_ABORT_VALUE;
  return co_check_cob_id(node, entry, value, produces && sync->produces, true);
}

static void synchronise(co_node *node, uint8_t counter) {
  node->sync.window_ends = co_overdue_after(node, node->sync.window_us);
  co_rpdo_sync(node);
  co_tpdo_sync(node, counter);
}

void co_sync_receive(co_node *node, const canvet_frame *frame) {
  co_sync *sync = &node->sync;
  if (frame->id != sync->id)
    return;
  if (sync->checks_length && frame->dlc != (sync->overflow ? 1 : 0)) {
    co_raise_communication_error(node, CO_ERROR_SYNC_LENGTH, 0x8240, 0, frame->dlc);
    return;
  }
  co_clear(node, CO_ERROR_SYNC_LENGTH);
  co_clear(node, CO_ERROR_SYNC_OVERDUE);
  if (node->setup.options.watches_sync && !sync->produces && node->state == CO_OPERATIONAL)
    sync->overdue_at = co_overdue_after(node, (uint64_t)sync->period_us + sync->period_us / 2);
  synchronise(node, sync->overflow ? frame->data[0] : 0);
}

void co_sync_advance(co_node *node) {
  co_sync *sync = &node->sync;
  if (co_is_due(node, sync->overdue_at)) {
    sync->overdue_at = CO_NEVER;
    co_raise_communication_error(node, CO_ERROR_SYNC_OVERDUE, 0x8100, 0, 0);
  }
  uint8_t counter = sync->overflow ? sync->counter : 0;
  if (!co_communicates(node) || !co_is_due(node, sync->send_at) ||
      !co_send(node, sync->id, &counter, counter ? 1 : 0))
    return;
  sync->counter = counter < sync->overflow ? (uint8_t)(counter + 1) : 1;
  co_repeat(node, &sync->send_at, sync->period_us);
  synchronise(node, counter);
}
