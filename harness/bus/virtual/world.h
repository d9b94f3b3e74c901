/* What surrounds a device and outlasts its power: the shaft and the temperature. */
#ifndef BUS_VIRTUAL_WORLD_H
#define BUS_VIRTUAL_WORLD_H

#include <canvet/firmware.h>

/* In the units of enum canvet_stimulus. All zeros is a world that nobody has touched. */
typedef struct {
  bool has_shaft, has_temperature;
  int64_t since_us; /* when the shaft had this angle and speed */
  int64_t angle, speed, acceleration, temperature;
} world;

/* The same world, with the shaft moved on to a later time. */
world world_at(const world *self, int64_t time_us);
/* False for a kind that is not part of the world. */
bool world_change(world *self, int64_t time_us, uint32_t kind, int64_t value);

#endif
