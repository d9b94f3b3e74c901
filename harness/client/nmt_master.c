#include "client/nmt_master.h"

#include "client/sdo_client.h"

#define WAKE_PERIOD_US 50000

static canvet_frame command_frame(const tester *self, nmt_command command) {
  return (canvet_frame){.id = 0, .dlc = 2, .data = {(uint8_t)command, tester_node(self)}};
}

bool nmt_is_permitted(const tester *self, nmt_command command) {
  canvet_frame frame = command_frame(self, command);
  return tester_permits(self, guard_rule(&self->guard, &frame));
}

tester_status nmt_enter(tester *self, nmt_command command) {
  canvet_frame frame = command_frame(self, command);
  tester_status status = tester_send(self, &frame);
  return status == TESTER_OK ? tester_wait(self, self->timing.settle_us) : status;
}

tester_status nmt_reset(tester *self, nmt_command command) {
  canvet_frame frame = command_frame(self, command);
  frame_filter error_control = filter_for(0x700U + tester_node(self));
  inbox_drop(self->inbox, &error_control);
  tester_status status = tester_send(self, &frame);
  return status == TESTER_OK ? nmt_await_return(self) : status;
}

static bool is_boot_up(const canvet_frame *frame) {
  return frame_is_plain(frame) && frame->dlc >= 1 && frame->data[0] == 0;
}

tester_status nmt_await_boot_up(tester *self, bool patient, frame_record *record) {
  frame_filter filter = filter_for(0x700U + tester_node(self));
  int64_t patience_us = self->timing.boot_us;
  if (self->boots_silently && !patient)
    patience_us = MIN(patience_us, self->timing.sdo_timeout_us);
  int64_t deadline_us = tester_now(self) + patience_us;
  for (;;) {
    int64_t until_us = self->timing.needs_waking
                           ? MIN(deadline_us, tester_now(self) + WAKE_PERIOD_US)
                           : deadline_us;
    tester_status status = tester_receive(self, &filter, until_us, record);
    if (tester_must_stop(status))
      return status;
    if (status == TESTER_OK && is_boot_up(&record->frame)) {
      self->boots_silently = false;
      return TESTER_OK;
    }
    if (status == TESTER_OK && record->time_us <= deadline_us)
      continue;
    if (tester_now(self) >= deadline_us) {
      self->boots_silently = true;
      return TESTER_TIMEOUT;
    }
    /* An SDO abort is traffic that asks for nothing. */
    status = sdo_abort(self);
    if (status != TESTER_OK)
      return status;
  }
}

tester_status nmt_await_answer(tester *self, int64_t patience_us) {
  int64_t deadline_us = tester_now(self) + patience_us;
  for (bool first = true;; first = false) {
    uint32_t device_type = 0;
    sdo_result result = sdo_read_number(self, 0x1000, 0, &device_type);
    /* A device that queued the earlier requests answers them all now. */
    if (sdo_answered(result))
      return first ? TESTER_OK : tester_wait(self, self->timing.settle_us);
    if (tester_must_stop(result.status) || tester_now(self) >= deadline_us)
      return result.status;
  }
}

tester_status nmt_await_return(tester *self) {
  frame_record boot_up;
  tester_status status = nmt_await_boot_up(self, false, &boot_up);
  return tester_must_stop(status) ? status : nmt_await_answer(self, self->timing.boot_us);
}
