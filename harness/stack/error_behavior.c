/* What errors do to the NMT state (1029h), and the errors of the CAN controller. */
#include "stack/services.h"

enum { LEAVE_OPERATIONAL, NO_CHANGE, STOP };

co_abort co_behavior_check(const co_entry *entry, uint32_t value) {
  return entry->sub > 0 && value > STOP ? CO_ABORT_VALUE : CO_OK;
}

void co_behavior_note(co_node *node, const co_error *error) {
  uint8_t sub = error->behavior;
  if (sub == 0)
    return;
  uint64_t reaction = co_get_or(node, 0x1029, sub,
                                sub == CO_BEHAVIOR_COMMUNICATION ? LEAVE_OPERATIONAL : NO_CHANGE);
  node->emcy.leave_operational |= reaction == LEAVE_OPERATIONAL;
  node->emcy.stop |= reaction == STOP;
}

void co_behavior_advance(co_node *node) {
  co_emcy *emcy = &node->emcy;
  bool stop = emcy->stop, leave = emcy->leave_operational && node->state == CO_OPERATIONAL;
  emcy->stop = emcy->leave_operational = false;
  if (stop || leave)
    co_enter_state(node, stop ? CO_STOPPED : CO_PRE_OPERATIONAL);
}

static void recover(co_node *node) {
  if (node->bus_off && node->setup.options.restart_after_bus_off) {
    node->setup.host->request_reset(node->setup.host->context);
    return;
  }
  node->bus_off = false;
  co_clear(node, CO_ERROR_PASSIVE);
  co_clear(node, CO_ERROR_BUS_OFF);
}

void co_controller_state(co_node *node, enum canvet_controller_state state, uint64_t now_us) {
  co_wake(node, now_us);
  switch (state) {
  case CANVET_CONTROLLER_ACTIVE:
    recover(node);
    break;
  case CANVET_CONTROLLER_PASSIVE:
    co_raise_communication_error(node, CO_ERROR_PASSIVE, 0x8120, 0, 0);
    break;
  case CANVET_CONTROLLER_BUS_OFF:
    /* The state changes now; the EMCY, "recovered from bus-off", waits for the bus. */
    node->bus_off = true;
    co_raise_communication_error(node, CO_ERROR_BUS_OFF, 0x8140, CO_BEHAVIOR_COMMUNICATION, 0);
    break;
  case CANVET_CONTROLLER_OVERRUN:
    co_raise_communication_error(node, CO_ERROR_OVERRUN, 0x8110, 0, 0);
    co_clear(node, CO_ERROR_OVERRUN);
    break;
  }
  if (node->setup.application->controller_changed)
    node->setup.application->controller_changed(node, state);
}
