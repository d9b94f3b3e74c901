/* What an encoder's sensor measures. */
#ifndef STACK_ENCODER_MOTION_H
#define STACK_ENCODER_MOTION_H

#include <stdint.h>

/* In 2^-32 turns, clockwise positive, and the same per second, per second squared and cubed. */
typedef struct {
  int64_t angle, speed, acceleration, jerk;
} encoder_motion;

#endif
