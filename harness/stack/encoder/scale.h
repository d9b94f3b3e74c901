/* The arithmetic of a rotary encoder. It is exact, and defined for every input.
 * Angles count 2^-32 turns, clockwise positive; their rates count the same per second. */
#ifndef STACK_ENCODER_SCALE_H
#define STACK_ENCODER_SCALE_H

#include <stdbool.h>
#include <stdint.h>

#define SCALE_TURN (INT64_C(1) << 32)

/* A factor of 0 in any field counts as 1. */
typedef struct {
  uint32_t sensor_steps; /* per turn */
  /* The sensor's count starts again after so many turns, and the position jumps there unless the
   * range divides evenly. 0 is endless: the position never jumps. */
  uint32_t sensor_turns;
  uint32_t units_per_turn; /* of the driven side, if there is a gear */
  uint64_t range;          /* up to 2^62 */
  uint16_t drive_turns;    /* the shaft turns so often ... */
  uint16_t driven_turns;   /* ... while the driven side turns so often */
  bool counterclockwise;
} scale;

/* The position before any offset, below the range. */
uint64_t scale_position(const scale *scaling, int64_t angle);
/* (position + offset) modulo the range. */
uint64_t scale_shift(const scale *scaling, uint64_t position, int64_t offset);
/* The offset that shifts `position` to `preset`. It fits 32 bits whenever the range does. */
int64_t scale_offset(const scale *scaling, uint64_t position, uint64_t preset);
/* A speed, acceleration or jerk in units, rounded, and saturated to a signed value of `bytes`. */
int64_t scale_rate(const scale *scaling, int64_t rate, uint16_t multiplier, uint16_t divisor,
                   unsigned bytes);

/* value * multiplier / divisor, rounded towards zero, modulo 2^64. The divisor is not 0. */
uint64_t scale_ratio(int64_t value, uint64_t multiplier, uint64_t divisor);

#endif
