#include "bus/live/clock.h"

enum {
  US_PER_DRIFT_US = 4000, /* the two crystals may differ by 250 ppm */
  JUMP_US = 100000        /* beyond this, the other clock has wrapped or been set */
};

int64_t foreign_clock_convert(foreign_clock *self, int64_t stamp_us, int64_t arrival_us) {
  int64_t drift_us = (arrival_us - self->relaxed_us) / US_PER_DRIFT_US;
  self->relaxed_us += drift_us * US_PER_DRIFT_US;
  self->offset_us += drift_us;

  int64_t offset_us = arrival_us - stamp_us;
  if (!self->known || offset_us < self->offset_us || offset_us > self->offset_us + JUMP_US)
    self->offset_us = offset_us;
  self->known = true;
  return stamp_us + self->offset_us;
}
