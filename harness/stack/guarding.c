/* Node guarding and life guarding (100Ch, 100Dh). */
#include "stack/services.h"

enum { TOGGLE = 0x80 };

void co_guarding_start(co_node *node) {
  /* A device must offer one kind of error control. */
  node->guarding = (co_guarding){.exists = co_find(node, 0x100C, 0) || !co_find(node, 0x1017, 0)};
  co_guarding_configure(node);
}

void co_guarding_configure(co_node *node) {
  node->guarding.life_time_us =
      UINT64_C(1000) * (uint16_t)co_get(node, 0x100C, 0) * (uint8_t)co_get(node, 0x100D, 0);
  node->guarding.lost_at = CO_NEVER;
  node->guarding.reply_waiting = false;
  co_clear(node, CO_ERROR_LIFE_GUARDING);
}

void co_guarding_receive(co_node *node) {
  if (!node->guarding.exists || node->heartbeat.period_us)
    return;
  node->guarding.reply_waiting = true;
  node->guarding.lost_at = co_overdue_after(node, node->guarding.life_time_us);
  co_clear(node, CO_ERROR_LIFE_GUARDING);
}

void co_guarding_advance(co_node *node) {
  co_guarding *guarding = &node->guarding;
  const uint8_t reply = (uint8_t)(guarding->toggle | node->state);
  if (guarding->reply_waiting &&
      co_send(node, CO_ERROR_CONTROL_BASE + (uint32_t)node->node_id, &reply, 1)) {
    guarding->reply_waiting = false;
    guarding->toggle ^= TOGGLE;
  }
  if (co_is_due(node, guarding->lost_at)) {
    guarding->lost_at = CO_NEVER;
    co_raise_communication_error(node, CO_ERROR_LIFE_GUARDING, 0x8130, CO_BEHAVIOR_COMMUNICATION,
                                 0);
  }
}
