/* After any scenario, an abort brings the device back, unless it was rightly stopped or moved. */
#include "oracles/player_parts.h"

#include "client/lss_master.h"
#include "client/nmt_master.h"

static void end_disturbances(player *self) {
  if (!self->options.is_simulation)
    return;
  const action remedies[] = {{.kind = ACTION_CONTROLLER, .sub = 5},
                             {.kind = ACTION_CONTROLLER, .sub = CANVET_CONTROLLER_ACTIVE},
                             {.kind = ACTION_STORAGE_FAULT}};
  for (size_t i = 0; i < G_N_ELEMENTS(remedies); i++) {
    if (remedies[i].kind == ACTION_CONTROLLER ? self->is_disturbed : self->memory_is_faulty)
      player_perform(self, &remedies[i]);
  }
  /* The power may have failed in a write. */
  if (self->memory_is_faulty)
    bus_power(self->tester->bus, true, NULL);
}

static bool answers(player *self, tester_status status) {
  if (status == TESTER_OK)
    status = sdo_abort(self->tester);
  if (status == TESTER_OK)
    status = nmt_await_answer(self->tester, 0);
  return !player_goes_on(self, status) || status == TESTER_OK;
}

/* Leaving LSS configuration and the stopped state is no remedy: a device owes no answer in either.
 */
static bool answers_when_asked_to(player *self) {
  tester_status status = lss_leave_configuration(self->tester);
  if (status == TESTER_OK || status == TESTER_DENIED)
    status = nmt_enter(self->tester, NMT_ENTER_PRE_OPERATIONAL);
  return answers(self, status == TESTER_DENIED ? TESTER_OK : status);
}

void check_liveness(player *self) {
  tester *client = self->tester;
  self->is_probing = true;
  end_disturbances(self);
  if (answers(self, TESTER_OK)) {
    self->is_probing = false;
    shadow_check_written(self);
    return;
  }
  if (answers_when_asked_to(self) || self->may_have_moved)
    return;
  /* It may still be saving or booting, and a standing error may stop it anew. */
  client->timing = self->patient;
  int64_t deadline_us =
      tester_now(client) + MAX(self->patient.boot_us, self->patient.store_timeout_us);
  while (tester_now(client) < deadline_us) {
    if (answers_when_asked_to(self))
      return;
  }
  tester_status status = nmt_reset(client, NMT_RESET_NODE);
  if (status != TESTER_DENIED && (status == TESTER_OK || answers_when_asked_to(self)))
    player_report(self, "fuzz.needs-reset", NULL,
                  "the device stopped answering, and only a reset brought it back");
  else
    player_report(self, "fuzz.hang", NULL, "the device stopped answering%s",
                  status == TESTER_DENIED ? "" : ", and no reset brought it back");
}
