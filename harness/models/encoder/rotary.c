#include "models/encoder/rotary.h"

enum { MEASURING_CYCLE_US = 1000, TENTH_HOUR_US = 360000000 };

void rotary_prepare(model_blueprint *blueprint) {
  if (blueprint->dictionary.count < CO_MAX_ENTRIES - 3 &&
      !eds_find_object(blueprint->eds, ENCODER_MEMORY)) {
    blueprint_make_room(blueprint, ENCODER_MEMORY, ENCODER_MEMORY_OFFSET, sizeof(int64_t));
    blueprint_make_room(blueprint, ENCODER_MEMORY, ENCODER_MEMORY_LONG_OFFSET, sizeof(int64_t));
  }
  /* It is stored as 1800h:05. */
  if (eds_find_entry(blueprint->eds, 0x1800, 5))
    blueprint_flag(blueprint, ENCODER_CYCLIC_TIMER, ENCODER_CYCLIC_TIMER, 0, CO_STORED);
}

void rotary_set_up(co_setup *setup, const encoder_design *design, void (*measured)(co_node *node)) {
  rotary *self = setup->context;
  self->encoder.design = *design;
  self->measured = measured;
  shaft_init(&self->shaft);
}

void rotary_measure(co_node *node) {
  rotary *self = rotary_of(node);
  if (!self->outdated &&
      (self->measured_at == node->now || !shaft_is_moving(&self->shaft, self->measured_at)))
    return;
  self->outdated = false;
  self->measured_at = node->now;
  self->encoder.motion = shaft_motion(&self->shaft, node->now);
  encoder_measure(&self->encoder, node);
  if (self->measured)
    self->measured(node);
}

bool rotary_stimulus(co_node *node, uint32_t kind, int64_t value) {
  rotary *self = rotary_of(node);
  if (!shaft_stimulate(&self->shaft, node->now, kind, value))
    return false;
  self->outdated = true;
  rotary_measure(node);
  return true;
}

void rotary_after_reset(co_node *node, co_reset_kind kind) {
  rotary *self = rotary_of(node);
  encoder_after_reset(&self->encoder, node);
  if (kind != CO_RESET_COMMUNICATION)
    self->encoder.cams_inside = 0;
  self->outdated = true;
}

uint64_t rotary_advance(co_node *node) {
  rotary *self = rotary_of(node);
  uint64_t next_cycle =
      self->measured_at - self->measured_at % MEASURING_CYCLE_US + MEASURING_CYCLE_US;
  if (self->outdated || node->now >= next_cycle)
    rotary_measure(node);
  if (!shaft_is_moving(&self->shaft, self->measured_at))
    return CO_NEVER;
  return node->now - node->now % MEASURING_CYCLE_US + MEASURING_CYCLE_US;
}

co_abort rotary_before_read(co_node *node, const co_entry *entry) {
  rotary_measure(node);
  if (entry->index == ENCODER_OPERATING_TIME && co_default_number(node, entry) != UINT32_MAX)
    co_put(node, entry, co_default_number(node, entry) + node->now / TENTH_HOUR_US);
  return CO_OK;
}

co_abort rotary_check_write(co_node *node, const co_entry *entry, uint64_t number) {
  return encoder_check_write(&rotary_of(node)->encoder, node, entry, number);
}

void rotary_after_write(co_node *node, const co_entry *entry) {
  rotary *self = rotary_of(node);
  self->encoder.motion = shaft_motion(&self->shaft, node->now);
  encoder_after_write(&self->encoder, node, entry);
  self->outdated = true;
}

int rotary_temperature(const co_node *node) {
  int32_t millidegrees = rotary_of(node)->shaft.millidegrees;
  return (millidegrees + (millidegrees < 0 ? -500 : 500)) / 1000;
}
