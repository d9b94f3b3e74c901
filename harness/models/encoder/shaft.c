#include "models/encoder/shaft.h"

#include "stack/encoder/scale.h"

#include <canvet/firmware.h>
#include <glib.h>

enum { SECOND_US = 1000000, JERK_US = 100000, ROOM_TEMPERATURE = 25000, HOTTEST = 1000000 };
#define HIGHEST_RATE (INT64_C(1) << 56)
/* At angle 0, every scaling and both directions would give the same position. */
#define FIRST_ANGLE (SCALE_TURN * 53 / 10)

void shaft_init(shaft *self) {
  *self = (shaft){.motion.angle = FIRST_ANGLE, .millidegrees = ROOM_TEMPERATURE};
}

/* Wraps instead of overflowing. */
static int64_t integrate(int64_t value, int64_t rate, uint64_t elapsed_us, unsigned divisor) {
  return (int64_t)((uint64_t)value + scale_ratio(rate, elapsed_us, (uint64_t)SECOND_US * divisor));
}

encoder_motion shaft_motion(const shaft *self, uint64_t now_us) {
  encoder_motion motion = self->motion;
  uint64_t elapsed = now_us > self->since ? now_us - self->since : 0;
  int64_t mean_speed = integrate(motion.speed, motion.acceleration, elapsed, 2);
  motion.angle = integrate(motion.angle, mean_speed, elapsed, 1);
  motion.speed = integrate(motion.speed, motion.acceleration, elapsed, 1);
  if (now_us >= self->jerk_ends)
    motion.jerk = 0;
  return motion;
}

bool shaft_is_moving(const shaft *self, uint64_t now_us) {
  return self->motion.speed || self->motion.acceleration || now_us < self->jerk_ends;
}

bool shaft_stimulate(shaft *self, uint64_t now_us, uint32_t kind, int64_t value) {
  encoder_motion motion = shaft_motion(self, now_us);
  int64_t rate = CLAMP(value, -HIGHEST_RATE, HIGHEST_RATE);
  switch (kind) {
  case CANVET_STIMULUS_SHAFT_ANGLE:
    motion = (encoder_motion){.angle = value};
    self->jerk_ends = 0;
    break;
  case CANVET_STIMULUS_SHAFT_SPEED:
    motion = (encoder_motion){.angle = motion.angle, .speed = rate};
    self->jerk_ends = 0;
    break;
  case CANVET_STIMULUS_SHAFT_ACCELERATION:
    /* A step has no finite slope, so it reads as a ramp of JERK_US would. */
    motion.jerk = (rate - motion.acceleration) * (SECOND_US / JERK_US);
    motion.acceleration = rate;
    self->jerk_ends = motion.jerk ? now_us + JERK_US : 0;
    break;
  case CANVET_STIMULUS_TEMPERATURE:
    self->millidegrees = (int32_t)CLAMP(value, -HOTTEST, HOTTEST);
    return true;
  default:
    return false;
  }
  self->motion = motion;
  self->since = now_us;
  return true;
}
