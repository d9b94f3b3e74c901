/* What all simulated encoders share: the CiA 406 encoder on a simulated shaft.
 * A kind's context starts with a `rotary`, and its hooks are, or call, the functions below. */
#ifndef MODELS_ENCODER_ROTARY_H
#define MODELS_ENCODER_ROTARY_H

#include "models/encoder/shaft.h"
#include "models/kind.h"
#include "stack/encoder/encoder.h"

typedef struct {
  encoder encoder;
  shaft shaft;
  /* Follows each measurement, for the kind's own objects and faults. May be NULL. */
  void (*measured)(co_node *node);
  bool outdated;
  uint64_t measured_at;
} rotary;

static inline rotary *rotary_of(const co_node *node) {
  return node->setup.context;
}

void rotary_prepare(model_blueprint *blueprint);
void rotary_set_up(co_setup *setup, const encoder_design *design, void (*measured)(co_node *node));
bool rotary_stimulus(co_node *node, uint32_t kind, int64_t value);

void rotary_after_reset(co_node *node, co_reset_kind kind);
uint64_t rotary_advance(co_node *node);
co_abort rotary_before_read(co_node *node, const co_entry *entry);
co_abort rotary_check_write(co_node *node, const co_entry *entry, uint64_t number);
void rotary_after_write(co_node *node, const co_entry *entry);

/* Brings the measured objects up to date, if anything has changed. */
void rotary_measure(co_node *node);
/* To the nearest degree Celsius. */
int rotary_temperature(const co_node *node);

#endif
