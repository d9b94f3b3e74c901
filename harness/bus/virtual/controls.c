/* What only virtual time can do. */
#include "bus/virtual/virtual.h"

static virtual_bus *as_virtual(bus *base) {
  return bus_has(base, BUS_VIRTUAL_TIME) ? (virtual_bus *)base : NULL;
}

bool bus_sim_stimulus(bus *self, uint32_t kind, int64_t value) {
  virtual_bus *sim = as_virtual(self);
  if (!sim)
    return false;
  bool accepted = board_stimulus(sim->nodes[0].board, bus_now(self), kind, value);
  virtual_check_device(sim);
  return accepted;
}

bool bus_sim_controller_state(bus *self, enum canvet_controller_state state) {
  virtual_bus *sim = as_virtual(self);
  if (!sim)
    return false;
  bool accepted = board_controller_state(sim->nodes[0].board, bus_now(self), state);
  virtual_check_device(sim);
  return accepted;
}

bool bus_sim_acknowledge(bus *self, bool acknowledge) {
  virtual_bus *sim = as_virtual(self);
  if (sim)
    sim->unacknowledged = !acknowledge;
  return sim != NULL;
}

bool bus_sim_cut_power_after(bus *self, int64_t bytes) {
  virtual_bus *sim = as_virtual(self);
  if (sim)
    sim->nodes[0].board->state->bytes_until_power_cut = bytes;
  return sim != NULL;
}

bool bus_sim_fail_nv_writes(bus *self, bool fail) {
  virtual_bus *sim = as_virtual(self);
  if (sim)
    sim->nodes[0].board->state->writes_fail = fail;
  return sim != NULL;
}

bool bus_sim_damage_memory(bus *self, unsigned position, uint64_t bits) {
  virtual_bus *sim = as_virtual(self);
  if (sim)
    memory_damage(&sim->nodes[0].board->state->memory, position, bits);
  return sim != NULL;
}

bool bus_sim_add_neighbour(bus *self, uint8_t node_id, uint32_t serial_number) {
  virtual_bus *sim = as_virtual(self);
  if (!sim || sim->node_count == VIRTUAL_MAX_BOARDS)
    return false;
  bus_options options = {.firmware = sim->neighbour, .node_id = node_id, .bitrate = self->bitrate};
  board *neighbour = board_new(&options, NULL);
  if (!neighbour)
    return false;
  neighbour->state->config.serial_number = serial_number;
  board_power(neighbour, bus_now(self), true);
  sim->nodes[sim->node_count++] = (virtual_node){.board = neighbour};
  return true;
}

bool bus_sim_mark(bus *self) {
  virtual_bus *sim = as_virtual(self);
  if (!sim)
    return false;
  sim->marked_node_count = sim->node_count;
  for (unsigned i = 0; i < sim->node_count; i++)
    board_mark(sim->nodes[i].board, bus_now(self));
  return true;
}

bool bus_sim_rewind(bus *self) {
  virtual_bus *sim = as_virtual(self);
  if (!sim)
    return false;
  while (sim->node_count > sim->marked_node_count) {
    board *neighbour = sim->nodes[--sim->node_count].board;
    sim->departed_nv_writes += neighbour->state->memory.writes;
    board_free(neighbour);
  }
  self->status = BUS_OK;
  self->bitrate = sim->first_bitrate;
  sim->outgoing.count = 0;
  sim->wire_busy = sim->unacknowledged = false;
  sim->wire_free_us = bus_now(self);
  for (unsigned i = 0; i < sim->node_count; i++)
    board_rewind(sim->nodes[i].board, bus_now(self));
  virtual_check_device(sim);
  return true;
}
