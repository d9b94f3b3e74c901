#include "stack/encoder/scale.h"

#include <criterion/criterion.h>
#include <glib.h>

#ifdef __SIZEOF_INT128__
static __int128 floor_divide(__int128 a, __int128 b) {
  return a / b - (a % b < 0);
}
static __int128 floor_modulo(__int128 a, __int128 b) {
  return a - floor_divide(a, b) * b;
}
#endif

/* Of any length, so that small values and the ends of the type all come up. */
static uint64_t any(GRand *random, int bits) {
  uint64_t value = (uint64_t)g_rand_int(random) << 32 | g_rand_int(random);
  return (g_rand_int_range(random, 0, 8) ? value : UINT64_MAX) >>
         (64 - g_rand_int_range(random, 1, bits + 1));
}

static scale any_scale(GRand *random) {
  return (scale){.sensor_steps = any(random, 32) | 1,
                 .units_per_turn = any(random, 32) | 1,
                 .range = any(random, 61) + 1,
                 .drive_turns = any(random, 16) | 1,
                 .driven_turns = any(random, 16) | 1,
                 .counterclockwise = g_rand_boolean(random)};
}

#ifdef __SIZEOF_INT128__
Test(scale, position_equals_the_formula_in_128_bits) {
  g_autoptr(GRand) random = g_rand_new_with_seed(406);
  for (int i = 0; i < 20000; i++) {
    scale s = any_scale(random);
    s.sensor_turns = i % 2 ? any(random, 30) : 0;
    int64_t angle = (int64_t)(g_rand_boolean(random) ? any(random, 64) : ~any(random, 64));
    __int128 count = floor_divide((__int128)angle * s.sensor_steps, SCALE_TURN);
    if (s.counterclockwise)
      count = -count;
    if (s.sensor_turns)
      count = floor_modulo(count, (__int128)s.sensor_steps * s.sensor_turns);
    __int128 units = floor_divide(count * s.units_per_turn * s.driven_turns,
                                  (__int128)s.sensor_steps * s.drive_turns);
    if (scale_position(&s, angle) != (uint64_t)floor_modulo(units, s.range))
      cr_assert_fail("round %d", i);
  }
}
#endif

Test(scale, a_preset_is_met_and_its_offset_fits_the_object) {
  g_autoptr(GRand) random = g_rand_new_with_seed(6003);
  for (int i = 0; i < 20000; i++) {
    scale s = {.range = any(random, i % 2 ? 32 : 61) + 1};
    uint64_t position = any(random, 64) % s.range, preset = any(random, 64) % s.range;
    int64_t offset = scale_offset(&s, position, preset);
    if (scale_shift(&s, position, offset) != preset || (i % 2 && offset != (int32_t)offset))
      cr_assert_fail("round %d", i);
  }
}

Test(scale, an_endless_position_gains_one_turn_of_units_with_every_turn) {
  g_autoptr(GRand) random = g_rand_new_with_seed(6001);
  for (int i = 0; i < 20000; i++) {
    scale s = any_scale(random);
    s.drive_turns = s.driven_turns = 1;
    int64_t angle = (int64_t)any(random, 62) - SCALE_TURN;
    int64_t gain = s.counterclockwise ? -(int64_t)s.units_per_turn : s.units_per_turn;
    if (scale_position(&s, angle + SCALE_TURN) != scale_shift(&s, scale_position(&s, angle), gain))
      cr_assert_fail("round %d", i);
  }
}

Test(scale, a_range_that_does_not_divide_jumps_where_the_sensor_wraps) {
  scale s = {.sensor_steps = 65536, .sensor_turns = 4096, .units_per_turn = 3600, .range = 36000};
  cr_assert_eq(scale_position(&s, -1), 4096 * 3600 % 36000 - 1);
  s.sensor_turns = 0;
  cr_assert_eq(scale_position(&s, -1), 35999);
}

Test(scale, rates_round_and_saturate) {
  scale s = {.units_per_turn = 1000};
  cr_assert_eq(scale_rate(&s, SCALE_TURN / 10, 1, 1, 2), 100);
  cr_assert_eq(scale_rate(&s, 33 * SCALE_TURN, 1, 1, 2), INT16_MAX);
  cr_assert_eq(scale_rate(&s, -33 * SCALE_TURN, 1, 1, 2), INT16_MIN);
  cr_assert_eq(scale_rate(&s, -33 * SCALE_TURN, 0, 0, 4), -33000);
  s = (scale){.units_per_turn = UINT32_MAX, .driven_turns = UINT16_MAX, .counterclockwise = true};
  cr_assert_eq(scale_rate(&s, INT64_MIN, UINT16_MAX, 1, 4), INT32_MAX);
  cr_assert_eq(scale_rate(&s, INT64_MAX, UINT16_MAX, 1, 4), INT32_MIN);
}
