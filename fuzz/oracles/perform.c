/* Carrying out the actions that are no SDO transfers. */
#include "oracles/player_parts.h"

#include "client/nmt_master.h"

/* A wait also ends after so many frames, since more of the same shows nothing new. */
enum { FRAMES_PER_WAIT = 100 };
/* In real time; and once the shaft may turn, which firmware samples a thousand times a second. */
#define LONGEST_COSTLY_WAIT_US 2000000

static bool send_frame(player *self, const canvet_frame *frame) {
  return player_goes_on(self, self->options.send != NULL
                                  ? self->options.send(self->options.context, frame)
                                  : tester_send(self->tester, frame));
}

static void send_raw(player *self, const action *step) {
  canvet_frame frame = {.id = step->index +
                              (step->how & FRAME_ADDS_NODE ? tester_node(self->tester) : 0U),
                        .flags = step->how & (FRAME_EXTENDED | FRAME_REMOTE),
                        .dlc = step->sub % 9};
  frame.id &= frame.flags & FRAME_EXTENDED ? 0x1FFFFFFF : 0x7FF;
  /* What the device itself sends would be taken for its own, by everyone. */
  uint32_t node_id = tester_node(self->tester);
  bool impersonates = frame.flags == 0 && (frame.id == 0x580 + node_id ||
                                           frame.id == 0x700 + node_id || frame.id == 0x7E4);
  if (impersonates ||
      ((frame.flags & FRAME_REMOTE) && !bus_has(self->tester->bus, BUS_REMOTE_FRAMES)))
    return;
  for (unsigned i = 0; i < frame.dlc && !(frame.flags & FRAME_REMOTE); i++)
    frame.data[i] = (uint8_t)(step->value >> 8 * i);
  /* It may be a write on some SDO channel. */
  self->epoch += frame.dlc > 0 && frame.id != 0x080 && (frame.id & 0x780) != 0x700;
  frame_filter responses = filter_for(0x580 + node_id);
  frame_record response;
  inbox_drop(self->tester->inbox, &responses);
  if (send_frame(self, &frame) && frame.id == 0x600 + node_id)
    player_goes_on(self,
                   tester_receive(self->tester, &responses,
                                  tester_now(self->tester) + self->tester->timing.sdo_timeout_us,
                                  &response));
}

static void wait_for(player *self, int64_t duration_us) {
  tester *client = self->tester;
  bool is_costly = !bus_has(client->bus, BUS_VIRTUAL_TIME) || self->is_stimulated;
  int64_t deadline_us =
      tester_now(client) + (is_costly ? MIN(duration_us, LONGEST_COSTLY_WAIT_US) : duration_us);
  frame_record record;
  tester_status status = TESTER_OK;
  tester_clear(client);
  for (unsigned count = 0; count < FRAMES_PER_WAIT && status == TESTER_OK; count++)
    status = tester_receive(client, &(frame_filter){0}, deadline_us, &record);
  player_goes_on(self, status);
}

bool player_await_boot(player *self) {
  tester *client = self->tester;
  int64_t deadline_us = tester_now(client) + self->hasty.boot_us;
  frame_record record;
  tester_status status = TESTER_OK;
  while ((status = tester_receive(client, &(frame_filter){0}, deadline_us, &record)) == TESTER_OK &&
         record.time_us <= deadline_us) {
    if (record.frame.id == 0x700U + tester_node(client) && record.frame.data[0] == 0)
      return true;
  }
  player_goes_on(self, status);
  return false;
}

static void send_nmt(player *self, const action *step) {
  canvet_frame frame = {
      .id = 0, .dlc = 2, .data = {step->sub, step->how & 1 ? 0 : tester_node(self->tester)}};
  uint64_t sent = self->tester->sent;
  tester_clear(self->tester);
  if (send_frame(self, &frame) && self->tester->sent > sent &&
      (step->sub == NMT_RESET_NODE || step->sub == NMT_RESET_COMMUNICATION))
    player_await_boot(self);
}

static void send_lss(player *self, uint8_t command, uint32_t argument, uint32_t tail) {
  canvet_frame frame = {.id = 0x7E5, .dlc = 8, .data = {command}};
  frame_put_number(&frame, 1, 4, argument);
  frame_put_number(&frame, 5, 3, tail);
  send_frame(self, &frame);
}

static bool lss_confirms(player *self) {
  frame_filter replies = filter_for(0x7E4);
  frame_record reply;
  tester_status status =
      tester_receive(self->tester, &replies,
                     tester_now(self->tester) + self->tester->timing.sdo_timeout_us, &reply);
  return player_goes_on(self, status) && status == TESTER_OK && reply.frame.data[1] == 0;
}

static void follow_bitrate(player *self, uint32_t bitrate) {
  enum { BITS_OF_TWO_EXCHANGES = 540 };
  tester *client = self->tester;
  bus_set_bitrate(client->bus, bitrate, NULL);
  client->timing.sdo_timeout_us = self->hasty.sdo_timeout_us;
  if (bitrate < self->home_bitrate)
    client->timing.sdo_timeout_us += BITS_OF_TWO_EXCHANGES * G_USEC_PER_SEC / bitrate;
}

static void activate_bitrate(player *self, uint32_t delay_ms) {
  uint64_t sent = self->tester->sent;
  send_lss(self, 0x15, delay_ms, 0);
  if (self->pending_bitrate == 0 || self->tester->sent == sent ||
      !bus_has(self->tester->bus, BUS_BITRATE))
    return;
  follow_bitrate(self, self->pending_bitrate);
  player_note_action(
      self, &(action){.kind = ACTION_LSS, .sub = LSS_ACTIVATE, .value = self->pending_bitrate});
  player_forget(self);
  wait_for(self, 2000 * (int64_t)delay_ms);
}

static void exchange_lss(player *self, const action *step) {
  static const uint32_t rates[] = {1000000, 800000, 500000, 250000, 125000,
                                   100000,  50000,  20000,  10000};
  const uint32_t *own = self->identity.parts;
  uint32_t value = (uint32_t)step->value;
  tester_clear(self->tester);
  switch (step->sub % LSS_EXCHANGE_COUNT) {
  case LSS_SWITCH:
    send_lss(self, 0x04, value & 0xFF, 0);
    return;
  case LSS_SELECT:
    for (unsigned part = 0; part < IDENTITY_PARTS; part++)
      send_lss(self, (uint8_t)(0x40 + part), own[part], 0);
    break;
  case LSS_NODE_ID:
    send_lss(self, 0x11, value & 0xFF, 0);
    break;
  case LSS_BIT_TIMING:
    send_lss(self, 0x13, (value & 0xFF) << 8, 0);
    if (lss_confirms(self) && (value & 0xFF) < G_N_ELEMENTS(rates))
      self->pending_bitrate = rates[value & 0xFF];
    return;
  case LSS_ACTIVATE:
    activate_bitrate(self, value & 0xFF);
    return;
  case LSS_IDENTIFY:
    for (uint8_t part = 0; part < 6; part++)
      send_lss(self, 0x46 + part,
               own[part < 2 ? part : 1 + part / 2] + (part < 2   ? 0
                                                      : part % 2 ? value
                                                                 : -value),
               0);
    break;
  case LSS_FASTSCAN:
    send_lss(self, 0x51, 0, 0x80);
    for (uint32_t part = 0; part < IDENTITY_PARTS && lss_confirms(self); part++)
      send_lss(self, 0x51, own[part],
               (value >> 1 & 0x1F) | part << 8 | (part + 1) % IDENTITY_PARTS << 16);
    break;
  default:
    send_lss(self,
             step->sub % LSS_EXCHANGE_COUNT == LSS_STORE     ? 0x17
             : step->sub % LSS_EXCHANGE_COUNT == LSS_INQUIRE ? (uint8_t)(0x5A + value % 5)
                                                             : 0x4C,
             0, 0);
  }
  lss_confirms(self);
}

static tester_status switch_power(player *self, bool on) {
  if (self->options.power != NULL)
    return self->options.power(self->options.context, on);
  return self->options.is_simulation && bus_power(self->tester->bus, on, NULL) ? TESTER_OK
                                                                               : TESTER_DENIED;
}

bool player_cycle_power(player *self, const action *cause) {
  tester *client = self->tester;
  /* A crash must not pass for the power cut that follows it. */
  if (!player_goes_on(self, tester_wait(client, 0)) || switch_power(self, false) != TESTER_OK)
    return false;
  player_note_action(self, cause);
  player_assume_written(self);
  if (cause->kind == ACTION_DAMAGE)
    bus_sim_damage_memory(client->bus, cause->size, cause->value);
  self->may_have_moved |= self->wrote_vendor_object;
  self->is_disturbed = false;
  if (self->options.is_simulation) {
    bus_sim_acknowledge(client->bus, true);
    follow_bitrate(self, self->home_bitrate);
  }
  player_goes_on(self, switch_power(self, true));
  tester_power_changed(client);
  tester_clear(client);
  player_forget(self);
  /* A process takes far longer to start than to reset. */
  if (!bus_has(client->bus, BUS_VIRTUAL_TIME)) {
    client->timing = self->patient;
    player_goes_on(self, nmt_await_return(client));
    client->timing = self->hasty;
    return true;
  }
  return player_await_boot(self);
}

static void disturb(player *self, const action *step) {
  bus *on = self->tester->bus;
  player_note_action(self, step);
  player_assume_written(self);
  /* Trouble with the bus or the power may restart it. */
  self->may_have_moved |= self->wrote_vendor_object && step->kind != ACTION_STIMULUS;
  if (step->kind == ACTION_STIMULUS) {
    self->is_stimulated = true;
    bus_sim_stimulus(on, step->sub % 4U + 1, (int64_t)step->value);
  } else if (step->kind == ACTION_STORAGE_FAULT) {
    bus_sim_fail_nv_writes(on, step->sub % 3 == 1);
    bus_sim_cut_power_after(on, step->sub % 3 == 2 ? step->size : -1);
    self->memory_is_faulty |= step->sub % 3 != 0;
  } else {
    unsigned control = step->sub % 6U;
    if (control >= 4)
      bus_sim_acknowledge(on, control == 5);
    else
      bus_sim_controller_state(on, (enum canvet_controller_state)control);
    self->is_disturbed |= control == CANVET_CONTROLLER_BUS_OFF || control == 4;
    player_forget(self);
  }
}

void player_perform(player *self, const action *step) {
  switch (step->kind) {
  case ACTION_FRAME:
    send_raw(self, step);
    break;
  case ACTION_WAIT:
    wait_for(self, (uint32_t)step->value);
    break;
  case ACTION_READ:
    shadow_read(self, step);
    break;
  case ACTION_WRITE:
    shadow_write(self, step);
    break;
  case ACTION_NMT:
  case ACTION_LSS:
    player_bend(self, step, step->kind == ACTION_NMT ? send_nmt : exchange_lss);
    break;
  case ACTION_SAVE_AND_RESTART:
    shadow_save_and_restart(self, step);
    break;
  case ACTION_POWER_CYCLE:
    player_cycle_power(self, step);
    break;
  default:
    if (self->options.is_simulation && step->kind == ACTION_DAMAGE)
      player_cycle_power(self, step);
    else if (self->options.is_simulation)
      disturb(self, step);
  }
}
