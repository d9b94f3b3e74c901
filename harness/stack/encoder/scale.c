#include "stack/encoder/scale.h"

/* 32-bit targets have no 128-bit type. */
typedef struct {
  uint64_t high, low;
} wide;

static wide multiply(uint64_t a, uint64_t b) {
  uint64_t a_low = a & UINT32_MAX, a_high = a >> 32, b_low = b & UINT32_MAX, b_high = b >> 32;
  uint64_t first = a_high * b_low + (a_low * b_low >> 32);
  uint64_t second = a_low * b_high + (first & UINT32_MAX);
  return (wide){a_high * b_high + (first >> 32) + (second >> 32), a * b};
}

/* Leaves the quotient in `number` and returns the remainder. */
static uint64_t divide(wide *number, uint64_t divisor) {
  uint64_t rest = number->high % divisor;
  number->high /= divisor;
  if (rest == 0) {
    rest = number->low % divisor;
    number->low /= divisor;
    return rest;
  }
  for (int bit = 0; bit < 64; bit++) {
    bool carry = rest >> 63;
    rest = rest << 1 | number->low >> 63;
    number->low <<= 1;
    if (carry || rest >= divisor) {
      rest -= divisor;
      number->low |= 1;
    }
  }
  return rest;
}

static uint64_t magnitude(int64_t value) {
  return value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
}
static uint64_t factor(uint64_t value) {
  return value ? value : 1;
}

static uint64_t modulo(int64_t value, uint64_t range) {
  uint64_t rest = magnitude(value) % range;
  return value < 0 && rest ? range - rest : rest;
}

/* Whole steps of the sensor, rounded down, so that the step at zero is as wide as the others. */
static int64_t sensor_count(const scale *scaling, int64_t angle) {
  uint64_t fraction = (uint64_t)angle & UINT32_MAX, steps = factor(scaling->sensor_steps);
  int64_t turns = (angle - (int64_t)fraction) / SCALE_TURN;
  int64_t count = turns * (int64_t)steps + (int64_t)(fraction * steps >> 32);
  if (scaling->counterclockwise)
    count = -count;
  uint64_t wrap = steps * scaling->sensor_turns;
  return wrap && wrap <= INT64_MAX ? (int64_t)modulo(count, wrap) : count;
}

uint64_t scale_position(const scale *scaling, int64_t angle) {
  int64_t count = sensor_count(scaling, angle);
  uint64_t range = factor(scaling->range);
  wide units =
      multiply(magnitude(count), factor(scaling->units_per_turn) * factor(scaling->driven_turns));
  bool inexact = divide(&units, factor(scaling->sensor_steps) * factor(scaling->drive_turns)) != 0;
  uint64_t position = divide(&units, range);
  return count < 0 ? (range - position - inexact) % range : position;
}

uint64_t scale_shift(const scale *scaling, uint64_t position, int64_t offset) {
  uint64_t range = factor(scaling->range);
  return (position % range + modulo(offset, range)) % range;
}

int64_t scale_offset(const scale *scaling, uint64_t position, uint64_t preset) {
  uint64_t range = factor(scaling->range);
  int64_t offset = (int64_t)(preset % range) - (int64_t)(position % range);
  if (range > (uint64_t)SCALE_TURN)
    return offset;
  if (offset > INT32_MAX)
    return offset - (int64_t)range;
  return offset < INT32_MIN ? offset + (int64_t)range : offset;
}

int64_t scale_rate(const scale *scaling, int64_t rate, uint16_t multiplier, uint16_t divisor,
                   unsigned bytes) {
  bool negative = (rate < 0) != scaling->counterclockwise;
  unsigned bits = bytes >= 1 && bytes <= 4 ? 8 * bytes : 32;
  uint64_t limit = (UINT64_C(1) << (bits - 1)) - !negative;
  uint64_t below = factor(divisor) * factor(scaling->drive_turns) << 32;
  wide units = multiply(magnitude(rate), factor(scaling->units_per_turn) *
                                             factor(scaling->driven_turns) * factor(multiplier));
  bool rounds_up = divide(&units, below) >= below / 2;
  int64_t value = (int64_t)(units.high || units.low >= limit ? limit : units.low + rounds_up);
  return negative ? -value : value;
}

uint64_t scale_ratio(int64_t value, uint64_t multiplier, uint64_t divisor) {
  wide product = multiply(magnitude(value), multiplier);
  divide(&product, divisor);
  return value < 0 ? 0 - product.low : product.low;
}
