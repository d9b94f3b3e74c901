#include "bus/virtual/world.h"

#include <glib.h>

/* Wraps as an angle does, and never converts a number that does not fit. */
static int64_t add(int64_t base, long double change) {
  return (int64_t)((uint64_t)base + (uint64_t)(int64_t)CLAMP(change, -9e18L, 9e18L));
}

world world_at(const world *self, int64_t time_us) {
  world moved = *self;
  long double elapsed_us = (long double)(time_us - self->since_us);
  long double gain = (long double)self->acceleration * elapsed_us / 1e6L;
  moved.angle = add(self->angle, ((long double)self->speed + gain / 2) * elapsed_us / 1e6L);
  moved.speed = add(self->speed, gain);
  moved.since_us = time_us;
  return moved;
}

bool world_change(world *self, int64_t time_us, uint32_t kind, int64_t value) {
  if (kind == CANVET_STIMULUS_TEMPERATURE) {
    self->temperature = value;
    self->has_temperature = true;
    return true;
  }
  world moved = world_at(self, time_us);
  if (kind == CANVET_STIMULUS_SHAFT_ANGLE) {
    moved.angle = value;
    moved.speed = moved.acceleration = 0;
  } else if (kind == CANVET_STIMULUS_SHAFT_SPEED) {
    moved.speed = value;
  } else if (kind == CANVET_STIMULUS_SHAFT_ACCELERATION) {
    moved.acceleration = value;
  } else {
    return false;
  }
  moved.has_shaft = true;
  *self = moved;
  return true;
}
