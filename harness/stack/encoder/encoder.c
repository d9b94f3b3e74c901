#include "stack/encoder/encoder.h"

#include "stack/encoder/switches.h"

enum { IDENTITY = 0x1018, SERIAL_SUB = 4, FIRST_TPDO = 0x1800, EVENT_TIMER_SUB = 5 };
/* The record that follows a rate's own object. */
enum { RATE_SOURCE = 1, RATE_MULTIPLIER = 3, RATE_DIVISOR = 4, SOURCE_RAW = 2 };

static scale sensor_scaling(const encoder *self) {
  const encoder_design *design = &self->design;
  return (scale){.sensor_steps = design->steps,
                 .units_per_turn = design->steps,
                 .range = design->steps * design->turns};
}

/* A value of 0 in 6002h is the one that the object is a bit too short for. */
static uint64_t whole_range(uint64_t value) {
  return value ? value : UINT64_C(1) << 32;
}

scale encoder_scaling(const encoder *self, const co_node *node) {
  const encoder_design *design = &self->design;
  uint64_t operating = co_get(node, ENCODER_OPERATING, 0);
  scale scaling = sensor_scaling(self);
  scaling.counterclockwise = operating & ENCODER_COUNTERCLOCKWISE;
  scaling.drive_turns = design->drive_turns;
  scaling.driven_turns = design->driven_turns;
  if (!design->endless && design->turns <= UINT32_MAX)
    scaling.sensor_turns = (uint32_t)design->turns;
  if (operating & ENCODER_SCALED) {
    uint32_t units = (uint32_t)co_get(node, ENCODER_UNITS_PER_TURN, 0);
    scaling.units_per_turn = units ? units : design->steps;
    if (co_find(node, ENCODER_RANGE, 0))
      scaling.range = whole_range((uint32_t)co_get(node, ENCODER_RANGE, 0));
  } else if (design->unscaled_units) {
    scaling.units_per_turn = design->unscaled_units;
    scaling.range = design->unscaled_range;
  }
  if (scaling.sensor_turns == 1 && scaling.range > scaling.units_per_turn)
    scaling.range = scaling.units_per_turn;
  return scaling;
}

static scale long_scaling(const encoder *self, const co_node *node) {
  scale scaling = encoder_scaling(self, node), sensor = sensor_scaling(self);
  sensor.counterclockwise = scaling.counterclockwise;
  return self->design.unscaled_long_position ? sensor : scaling;
}

uint64_t encoder_raw_position(const encoder *self) {
  scale sensor = sensor_scaling(self);
  return scale_position(&sensor, self->motion.angle);
}

static void set_offsets(encoder *self, co_node *node, int64_t offset, int64_t long_offset) {
  self->offset = offset;
  self->long_offset = long_offset;
  co_set(node, ENCODER_MEMORY, ENCODER_MEMORY_OFFSET, (uint64_t)offset);
  co_set(node, ENCODER_MEMORY, ENCODER_MEMORY_LONG_OFFSET, (uint64_t)long_offset);
  co_set(node, ENCODER_OFFSET, 0, (uint64_t)offset);
  co_set(node, ENCODER_CHANNEL_OFFSET, 1, (uint64_t)offset);
}

void encoder_clear_offsets(encoder *self, co_node *node) {
  set_offsets(self, node, 0, 0);
}

void encoder_link(co_node *node, const co_entry *written, const co_entry *one,
                  const co_entry *other) {
  if (one && other && (written == one || written == other))
    co_put(node, written == one ? other : one, co_number(node, written));
}

static void link_objects(co_node *node, const co_entry *written) {
  encoder_link(node, written, co_find(node, ENCODER_CYCLIC_TIMER, 0),
               co_find(node, FIRST_TPDO, EVENT_TIMER_SUB));
  encoder_link(node, written, co_find(node, ENCODER_PRESET, 0),
               co_find(node, ENCODER_CHANNEL_PRESET, 1));
}

void encoder_after_reset(encoder *self, co_node *node) {
  int64_t short_offset = (int32_t)co_get(node, ENCODER_OFFSET, 0);
  set_offsets(
      self, node,
      (int64_t)co_get_or(node, ENCODER_MEMORY, ENCODER_MEMORY_OFFSET, (uint64_t)short_offset),
      (int64_t)co_get(node, ENCODER_MEMORY, ENCODER_MEMORY_LONG_OFFSET));
  link_objects(node, co_find(node, FIRST_TPDO, EVENT_TIMER_SUB));
  link_objects(node, co_find(node, ENCODER_PRESET, 0));
  /* One vendor makes the serial number an array. */
  uint8_t sub = co_find(node, ENCODER_SERIAL, 1) ? 1 : 0;
  if (co_get(node, ENCODER_SERIAL, sub) != UINT32_MAX)
    co_set(node, ENCODER_SERIAL, sub, co_get_or(node, IDENTITY, SERIAL_SUB, UINT32_MAX));
}

bool encoder_is_preset(const co_entry *entry) {
  return entry->index == ENCODER_PRESET || entry->index == ENCODER_LONG_PRESET ||
         (entry->index == ENCODER_CHANNEL_PRESET && entry->sub == 1);
}

static scale preset_scaling(const encoder *self, const co_node *node, const co_entry *entry) {
  return entry->index == ENCODER_LONG_PRESET ? long_scaling(self, node)
                                             : encoder_scaling(self, node);
}

static co_abort check_ratio(const encoder *self, uint64_t units, uint64_t range) {
  return self->design.range_below_one_turn || units <= whole_range(range) ? CO_OK
                                                                          : CO_ABORT_INCOMPATIBLE;
}

co_abort encoder_check_write(const encoder *self, const co_node *node, const co_entry *entry,
                             uint64_t number) {
  const encoder_design *design = &self->design;
  if (encoder_is_preset(entry))
    return number < preset_scaling(self, node, entry).range ? CO_OK : CO_ABORT_TOO_HIGH;
  if (entry->index < ENCODER_OPERATING || entry->index > ENCODER_RANGE)
    return CO_OK;
  /* A description may give a default that its own 6501h and 6502h do not allow. */
  bool is_default = number == co_default_number(node, entry);
  if (entry->index == ENCODER_OPERATING)
    return is_default || !(number & ~(uint64_t)design->operating_bits) ? CO_OK : CO_ABORT_VALUE;
  if (entry->index == ENCODER_RANGE) {
    if (!is_default && whole_range(number) > sensor_scaling(self).range)
      return number ? CO_ABORT_TOO_HIGH : CO_ABORT_VALUE;
    return check_ratio(self, co_get(node, ENCODER_UNITS_PER_TURN, 0), number);
  }
  if (!is_default && number > design->steps)
    return CO_ABORT_TOO_HIGH;
  /* A low limit that let 0 through has said that it is allowed. */
  if (!is_default && number == 0 && !(entry->flags & CO_HAS_LOW))
    return CO_ABORT_TOO_LOW;
  return check_ratio(self, number, co_get(node, ENCODER_RANGE, 0));
}

void encoder_after_write(encoder *self, co_node *node, const co_entry *entry) {
  link_objects(node, entry);
  if (!encoder_is_preset(entry))
    return;
  scale scaling = preset_scaling(self, node, entry);
  int64_t offset =
      scale_offset(&scaling, scale_position(&scaling, self->motion.angle), co_number(node, entry));
  if (entry->index == ENCODER_LONG_PRESET && self->design.unscaled_long_position)
    set_offsets(self, node, self->offset, offset);
  else
    set_offsets(self, node, offset, self->long_offset);
}

void encoder_publish(const encoder *self, co_node *node, uint16_t index, uint8_t sub,
                     uint64_t value) {
  const co_entry *entry = co_find(node, index, sub);
  if (!entry)
    return;
  uint64_t before = co_number(node, entry);
  co_put(node, entry, value);
  if (co_number(node, entry) == before)
    return;
  for (unsigned i = 0; i < node->setup.dictionary->tpdos; i++) {
    co_pdo *pdo = &node->tpdos[i];
    if (co_pdo_maps(node, pdo, entry) &&
        (!self->design.sends_on_change || self->design.sends_on_change(pdo)))
      co_tpdo_event(node, pdo);
  }
}

static void measure_rate(const encoder *self, co_node *node, uint16_t index, const scale *scaling,
                         int64_t value) {
  const co_entry *entry = co_find(node, index, 1);
  if (!entry)
    return;
  uint16_t parameters = index + 1U;
  encoder_rate rate = {*scaling, (uint16_t)co_get(node, parameters, RATE_MULTIPLIER),
                       (uint16_t)co_get(node, parameters, RATE_DIVISOR)};
  if (co_get(node, parameters, RATE_SOURCE) == SOURCE_RAW) {
    rate.scaling = sensor_scaling(self);
    rate.scaling.counterclockwise = scaling->counterclockwise;
  }
  if (self->design.adjust_rate)
    self->design.adjust_rate(node, index, &rate);
  encoder_publish(self, node, index, 1,
                  (uint64_t)scale_rate(&rate.scaling, value, rate.multiplier, rate.divisor,
                                       co_size(node, entry)));
}

void encoder_measure(encoder *self, co_node *node) {
  const encoder_motion *motion = &self->motion;
  scale scaling = encoder_scaling(self, node);
  uint64_t position = scale_shift(&scaling, scale_position(&scaling, motion->angle), self->offset);
  position = scale_shift(&scaling, position, self->position_error);
  uint64_t long_position = position, raw = encoder_raw_position(self);
  if (self->design.unscaled_long_position) {
    scale sensor = long_scaling(self, node);
    long_position = scale_shift(&sensor, scale_position(&sensor, motion->angle), self->long_offset);
  }
  encoder_publish(self, node, ENCODER_POSITION, 0, position);
  encoder_publish(self, node, ENCODER_CHANNEL_POSITION, 1, position);
  encoder_publish(self, node, ENCODER_LONG_POSITION, 0, long_position);
  encoder_publish(self, node, ENCODER_LONG_RAW, 0, raw);
  encoder_publish(self, node, ENCODER_RAW, 0, raw);
  encoder_publish(self, node, ENCODER_STATUS, 0, co_get(node, ENCODER_OPERATING, 0));
  measure_rate(self, node, ENCODER_SPEED, &scaling, motion->speed);
  measure_rate(self, node, ENCODER_ACCELERATION, &scaling, motion->acceleration);
  measure_rate(self, node, ENCODER_JERK, &scaling, motion->jerk);
  encoder_switch_cams(self, node, (uint32_t)position);
  encoder_watch_area(self, node, (uint32_t)position);
}

void encoder_signal(const encoder *self, co_node *node, const encoder_fault *faults, unsigned count,
                    uint32_t active) {
  unsigned alarms = 0, warnings = 0;
  for (unsigned i = 0; i < count; i++)
    if (active >> i & 1) {
      alarms |= faults[i].alarms;
      warnings |= faults[i].warnings;
    }
  /* First, since an EMCY may carry them. */
  encoder_publish(self, node, ENCODER_ALARMS, 0, alarms);
  encoder_publish(self, node, ENCODER_WARNINGS, 0, warnings);
  for (unsigned i = 0; i < count; i++) {
    const encoder_fault *fault = &faults[i];
    if (active >> i & 1 && fault->code)
      co_raise(node, &(co_error){.source = i,
                                 .code = fault->code,
                                 .register_bits = fault->register_bits,
                                 .behavior = fault->behavior});
    else
      co_clear(node, i);
  }
}
