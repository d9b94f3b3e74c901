#include "bus/virtual/virtual.h"

#include "can/wire.h"

#include <string.h>

/* 2020-01-01 UTC: two runs give the same trace, and log readers see a plausible date. */
#define VIRTUAL_EPOCH_US INT64_C(1577836800000000)

void virtual_check_device(virtual_bus *self) {
  const board *device = self->nodes[0].board;
  if (device->state->phase == BOARD_DEAD && self->base.status == BUS_OK) {
    g_autofree char *obituary = board_obituary(device);
    bus_fail(&self->base, BUS_DEVICE_DIED, "%s", obituary);
    self->outgoing.count = 0;
    self->wire_busy = false;
  }
}

static const canvet_frame *offer(const virtual_bus *self, unsigned node) {
  if (node == 0 && self->unacknowledged)
    return NULL;
  const canvet_frame *frame = board_next_frame(self->nodes[node].board);
  /* Firmware in a library can overwrite its queue with a stray pointer. */
  return frame && wire_can_carry(frame) ? frame : NULL;
}

static bool anyone_offers(const virtual_bus *self) {
  for (unsigned i = 0; i < self->node_count; i++)
    if (offer(self, i))
      return true;
  return self->outgoing.count > 0;
}

/* Negative if `a` has the first dominant bit that `b` lacks; 0 if they are the same frame. */
static int compare(const canvet_frame *a, const canvet_frame *b) {
  uint32_t priority_a = wire_priority(a), priority_b = wire_priority(b);
  if (priority_a != priority_b)
    return priority_a < priority_b ? -1 : 1;
  return a->dlc != b->dlc ? a->dlc - b->dlc : memcmp(a->data, b->data, a->dlc);
}

static void start_frame(virtual_bus *self) {
  int64_t now = self->base.virtual_now_us;
  queued_frame *winner = &self->on_wire;
  bool found = self->outgoing.count > 0;
  if (found)
    *winner = *queue_head(&self->outgoing);
  for (unsigned i = 0; i < self->node_count; i++) {
    const canvet_frame *frame = offer(self, i);
    if (frame && (!found || compare(frame, &winner->record.frame) < 0)) {
      *winner = (queued_frame){{*frame, 0, i == 0 ? ORIGIN_DEVICE : ORIGIN_NEIGHBOUR},
                               self->nodes[i].board->state->bitrate};
      found = true;
    }
  }
  if (winner->record.origin == ORIGIN_TESTER)
    queue_pop(&self->outgoing);
  for (unsigned i = 0; i < self->node_count; i++) {
    virtual_node *node = &self->nodes[i];
    const canvet_frame *frame = offer(self, i);
    node->sending = frame && node->board->state->bitrate == winner->bitrate &&
                    compare(frame, &winner->record.frame) == 0;
    if (node->sending)
      board_frame_sent(node->board, now);
  }
  unsigned bits = wire_bits(&winner->record.frame);
  winner->record.time_us = now + wire_time_us(bits, winner->bitrate);
  self->wire_free_us = now + wire_time_us(bits + WIRE_INTERMISSION_BITS, winner->bitrate);
  self->wire_busy = true;
}

/* Returns whether the tester heard it. */
static bool finish_frame(virtual_bus *self, frame_record *record) {
  const queued_frame *sent = &self->on_wire;
  self->wire_busy = false;
  for (unsigned i = 0; i < self->node_count; i++)
    if (!self->nodes[i].sending)
      board_hear(self->nodes[i].board, sent->record.time_us, &sent->record.frame, sent->bitrate);
  virtual_check_device(self);
  *record = sent->record;
  return sent->record.origin == ORIGIN_TESTER || sent->bitrate == self->base.bitrate;
}

/* Runs the board that is due first, as far as no other can affect it. False if none is due. */
static bool run_earliest_board(virtual_bus *self, int64_t until_us) {
  board *earliest = self->nodes[0].board;
  for (unsigned i = 1; i < self->node_count; i++) {
    board *other = self->nodes[i].board;
    until_us = MIN(until_us, MAX(other->state->wake_us, earliest->state->wake_us));
    if (other->state->wake_us < earliest->state->wake_us)
      earliest = other;
  }
  if (earliest->state->wake_us > until_us || earliest->state->wake_us == BOARD_NEVER)
    return false;
  int64_t reached_us = board_run(earliest, until_us);
  self->base.virtual_now_us = MAX(self->base.virtual_now_us, reached_us);
  virtual_check_device(self);
  return true;
}

static bus_status virtual_receive(bus *base, int64_t deadline_us, frame_record *record) {
  virtual_bus *self = (virtual_bus *)base;
  deadline_us = MAX(deadline_us, base->virtual_now_us);
  while (base->status == BUS_OK) {
    int64_t event_us = BOARD_NEVER;
    if (self->wire_busy)
      event_us = self->on_wire.record.time_us;
    else if (anyone_offers(self))
      event_us = MAX(self->wire_free_us, base->virtual_now_us);

    int64_t until_us = MIN(event_us, deadline_us);
    if (run_earliest_board(self, until_us))
      continue;
    if (until_us == BOARD_NEVER)
      return BUS_TIMEOUT;
    base->virtual_now_us = until_us;
    if (event_us > deadline_us)
      return BUS_TIMEOUT;
    if (!self->wire_busy) {
      /* Between two calls at one instant the tester may still queue a frame that competes. */
      if (until_us == deadline_us)
        return BUS_TIMEOUT;
      if (anyone_offers(self))
        start_frame(self);
    } else if (finish_frame(self, record)) {
      return BUS_OK;
    }
  }
  return base->status;
}

static bus_status virtual_send(bus *base, const canvet_frame *frame) {
  virtual_bus *self = (virtual_bus *)base;
  if (self->outgoing.count < QUEUE_LIMIT)
    queue_push(&self->outgoing, &(queued_frame){{*frame, 0, ORIGIN_TESTER}, base->bitrate});
  else
    base->counters.dropped_frames++;
  return BUS_OK;
}

static bool virtual_set_bitrate(bus *base G_GNUC_UNUSED, uint32_t bitrate G_GNUC_UNUSED,
                                GError **error G_GNUC_UNUSED) {
  return true;
}

static bool virtual_power(bus *base, bool on, GError **error G_GNUC_UNUSED) {
  virtual_bus *self = (virtual_bus *)base;
  if (!on && self->on_wire.record.origin == ORIGIN_DEVICE)
    self->wire_busy = false;
  base->status = BUS_OK;
  board_power(self->nodes[0].board, base->virtual_now_us, on);
  virtual_check_device(self);
  return true;
}

static void virtual_update_counters(bus *base) {
  const virtual_bus *self = (virtual_bus *)base;
  base->counters.nv_writes = self->nodes[0].board->state->memory.writes;
  base->counters.nv_bytes = self->nodes[0].board->state->memory.bytes_written;
  base->counters.neighbour_nv_writes = self->departed_nv_writes;
  for (unsigned i = 1; i < self->node_count; i++)
    base->counters.neighbour_nv_writes += self->nodes[i].board->state->memory.writes;
}

static void virtual_close(bus *base) {
  virtual_bus *self = (virtual_bus *)base;
  for (unsigned i = 0; i < self->node_count; i++)
    board_free(self->nodes[i].board);
  queue_free(&self->outgoing);
}

bus *virtual_open(board *device, const char *kind, const bus_options *options) {
  static const bus_operations operations = {.send = virtual_send,
                                            .receive = virtual_receive,
                                            .close = virtual_close,
                                            .set_bitrate = virtual_set_bitrate,
                                            .power = virtual_power,
                                            .update_counters = virtual_update_counters};
  if (!device)
    return NULL;
  const board_state *state = device->state;
  virtual_bus *self = bus_new(sizeof *self, &operations, kind, options);
  self->base.features = BUS_VIRTUAL_TIME | BUS_BITRATE | BUS_POWER | BUS_WIRE_TIME;
  if (state->capabilities & CANVET_CAN_REMOTE_FRAMES)
    self->base.features |= BUS_REMOTE_FRAMES;
  if (state->has_stimulus)
    self->base.features |= BUS_STIMULUS;
  if (state->has_controller_state)
    self->base.features |= BUS_CONTROLLER_STATE;
  self->base.epoch_us = VIRTUAL_EPOCH_US;
  self->base.bitrate = self->first_bitrate = state->config.bitrate;
  self->nodes[0].board = device;
  self->node_count = self->marked_node_count = 1;
  self->neighbour = options->neighbour;
  virtual_power(&self->base, true, NULL);
  return &self->base;
}

bus *sim_open(const char *address G_GNUC_UNUSED, const bus_options *options, GError **error) {
  return virtual_open(board_new(options, error), "sim", options);
}
