/* Getting a device back that has stopped answering. */
#include "runner/session_parts.h"

#include "client/nmt_master.h"
#include "client/sdo_client.h"

static tester_status abort_transfer(session *self) {
  tester_status status = sdo_abort(self->tester);
  return status == TESTER_OK ? nmt_await_answer(self->tester, 0) : status;
}

/* It may be stopped, or still busy with a save or a reset. */
static tester_status wait_in_pre_operational(session *self) {
  tester *client = self->tester;
  int64_t deadline_us =
      tester_now(client) + MAX(client->timing.boot_us, client->timing.store_timeout_us);
  tester_status status = TESTER_TIMEOUT;
  while (status == TESTER_TIMEOUT && tester_now(client) < deadline_us) {
    status = nmt_is_permitted(client, NMT_ENTER_PRE_OPERATIONAL)
                 ? nmt_enter(client, NMT_ENTER_PRE_OPERATIONAL)
                 : TESTER_OK;
    if (status == TESTER_OK)
      status = nmt_await_answer(client, 0);
  }
  return status;
}

static tester_status reset_communication(session *self) {
  return nmt_reset(self->tester, NMT_RESET_COMMUNICATION);
}

static tester_status reset_node(session *self) {
  return nmt_reset(self->tester, NMT_RESET_NODE);
}

static tester_status cycle_power(session *self) {
  if (!session_can_power(self))
    return TESTER_DENIED;
  tester_status status = session_power(self, false);
  /* A dead process has nothing left to lose, whatever the run allows. */
  if (status == TESTER_OK ||
      (status == TESTER_DENIED && tester_wait(self->tester, 0) == TESTER_DEVICE_DIED))
    status = session_power(self, true);
  if (status != TESTER_OK)
    return status;
  tester_clear(self->tester);
  return nmt_await_return(self->tester);
}

tester_status session_revive(session *self, const char **remedy) {
  static const struct {
    tester_status (*apply)(session *self);
    const char *name;
  } ladder[] = {{abort_transfer, NULL},
                {wait_in_pre_operational, NULL},
                {reset_communication, "a reset of communication"},
                {reset_node, "a reset of the node"},
                {cycle_power, "a power cycle"}};
  tester_status status = TESTER_TIMEOUT;
  for (size_t i = 0; i < G_N_ELEMENTS(ladder); i++) {
    if (status == TESTER_DEVICE_DIED && ladder[i].apply != cycle_power)
      continue;
    tester_status outcome = ladder[i].apply(self);
    *remedy = ladder[i].name;
    if (outcome != TESTER_DENIED)
      status = outcome;
    if (status != TESTER_TIMEOUT && status != TESTER_DEVICE_DIED)
      break;
  }
  return status;
}
