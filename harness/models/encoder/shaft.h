/* The world around a simulated encoder: its shaft and its temperature. */
#ifndef MODELS_ENCODER_SHAFT_H
#define MODELS_ENCODER_SHAFT_H

#include "stack/encoder/motion.h"

#include <stdbool.h>

typedef struct {
  encoder_motion motion; /* at the time `since` */
  uint64_t since;
  uint64_t jerk_ends;
  int32_t millidegrees;
} shaft;

void shaft_init(shaft *self);
/* Takes the stimuli of firmware.h. Returns false for any other kind. */
bool shaft_stimulate(shaft *self, uint64_t now_us, uint32_t kind, int64_t value);
encoder_motion shaft_motion(const shaft *self, uint64_t now_us);
bool shaft_is_moving(const shaft *self, uint64_t now_us);

#endif
