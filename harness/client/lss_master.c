#include "client/lss_master.h"

#define SWITCH_DELAY_MS 50

const uint32_t lss_common_bitrates[] = {250000, 125000, 500000, 1000000, 50000,
                                        20000,  100000, 800000, 10000,   0};

static canvet_frame request(uint8_t command, uint32_t argument) {
  canvet_frame frame = {.id = 0x7E5, .dlc = 8, .data = {command}};
  frame_put_number(&frame, 1, 4, argument);
  return frame;
}

static tester_status tell(tester *self, uint8_t command, uint32_t argument) {
  canvet_frame frame = request(command, argument);
  return tester_send(self, &frame);
}

static tester_status ask(tester *self, const canvet_frame *frame, uint8_t reply_command,
                         int64_t patience_us, uint8_t *first_byte) {
  frame_filter replies = filter_for(0x7E4);
  inbox_drop(self->inbox, &replies);
  tester_status status = tester_send(self, frame);
  int64_t deadline_us = tester_now(self) + patience_us;
  frame_record reply;
  while (status == TESTER_OK &&
         (status = tester_receive(self, &replies, deadline_us, &reply)) == TESTER_OK) {
    if (reply.frame.dlc > 1 && reply.frame.data[0] == reply_command) {
      *first_byte = reply.frame.data[1];
      return TESTER_OK;
    }
    status = reply.time_us > deadline_us ? TESTER_TIMEOUT : TESTER_OK;
  }
  return status;
}

static tester_status configure(tester *self, uint8_t command, uint32_t argument,
                               int64_t patience_us) {
  canvet_frame frame = request(command, argument);
  uint8_t error = 0;
  tester_status status = ask(self, &frame, command, patience_us, &error);
  return error != 0 ? TESTER_TIMEOUT : status;
}

tester_status lss_leave_configuration(tester *self) {
  tester_status status = tell(self, 0x04, 0);
  return status == TESTER_OK ? tester_wait(self, self->timing.settle_us) : status;
}

tester_status lss_select(tester *self, const device_identity *identity) {
  tester_status status = TESTER_OK;
  /* A device may hold only one frame at a time. */
  for (uint8_t part = 0; part < 3 && status == TESTER_OK; part++) {
    status = tell(self, 0x40 + part, identity->parts[part]);
    if (status == TESTER_OK)
      status = tester_wait(self, self->timing.settle_us / 4);
  }
  canvet_frame last = request(0x43, identity->parts[3]);
  uint8_t unused = 0;
  return status == TESTER_OK ? ask(self, &last, 0x44, self->timing.sdo_timeout_us, &unused)
                             : status;
}

tester_status lss_set_node_id(tester *self, uint8_t node_id) {
  return configure(self, 0x11, node_id, self->timing.sdo_timeout_us);
}

tester_status lss_set_bitrate(tester *self, uint32_t bitrate) {
  static const uint32_t table[] = {1000000, 800000, 500000, 250000, 125000,
                                   100000,  50000,  20000,  10000,  CANVET_BITRATE_AUTOMATIC};
  for (uint32_t index = 0; index < G_N_ELEMENTS(table); index++) {
    if (table[index] == bitrate)
      return configure(self, 0x13, index << 8, self->timing.sdo_timeout_us);
  }
  return TESTER_TIMEOUT;
}

tester_status lss_activate_bitrate(tester *self, uint32_t bitrate) {
  tester_status status = tell(self, 0x15, SWITCH_DELAY_MS);
  if (status == TESTER_OK)
    status = tester_wait(self, SWITCH_DELAY_MS * 1000 / 2);
  if (status == TESTER_OK && !bus_set_bitrate(self->bus, bitrate, NULL))
    return TESTER_BUS_BROKEN;
  return status == TESTER_OK
             ? tester_wait(self, 2 * SWITCH_DELAY_MS * 1000 + self->timing.settle_us)
             : status;
}

tester_status lss_store(tester *self) {
  return configure(self, 0x17, 0, self->timing.store_timeout_us);
}

tester_status lss_inquire_node_id(tester *self, uint8_t *node_id) {
  canvet_frame frame = request(0x5E, 0);
  return ask(self, &frame, 0x5E, self->timing.sdo_timeout_us, node_id);
}

/* Waits out the whole time, since several devices may reply. */
static tester_status probe(tester *self, uint32_t value, uint8_t bit, uint8_t part, uint8_t next) {
  canvet_frame frame = request(0x51, value);
  frame.data[5] = bit;
  frame.data[6] = part;
  frame.data[7] = next;
  uint8_t unused = 0;
  int64_t end_us = tester_now(self) + self->timing.settle_us;
  tester_status status = ask(self, &frame, 0x4F, self->timing.settle_us, &unused);
  return status == TESTER_OK ? tester_wait(self, end_us - tester_now(self)) : status;
}

tester_status lss_fastscan(tester *self, device_identity *identity) {
  *identity = (device_identity){0};
  tester_status status = probe(self, 0, 0x80, 0, 0);
  for (uint8_t part = 0; part < IDENTITY_PARTS && status == TESTER_OK; part++) {
    for (uint8_t bit = 32; bit-- > 0 && !tester_must_stop(status);) {
      status = probe(self, identity->parts[part], bit, part, part);
      identity->parts[part] |= status == TESTER_TIMEOUT ? 1U << bit : 0;
    }
    if (!tester_must_stop(status))
      status = probe(self, identity->parts[part], 0, part, (uint8_t)((part + 1) % IDENTITY_PARTS));
    identity->known[part] = true;
  }
  return status;
}
