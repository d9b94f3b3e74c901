#include "bus/live/clock.h"

#include <criterion/criterion.h>

Test(clock, a_late_arrival_keeps_its_own_time) {
  foreign_clock clock = {0};
  cr_assert_eq(foreign_clock_convert(&clock, 7000000, 1000), 1000);
  cr_assert_eq(foreign_clock_convert(&clock, 7001000, 3900), 2000);
}

Test(clock, it_follows_drift_and_wrap) {
  foreign_clock clock = {0};
  for (int64_t time_us = 0; time_us < 200000000; time_us += 10000) {
    int64_t stamp_us = (time_us - time_us / 10000) % 60000000;
    cr_assert_eq(foreign_clock_convert(&clock, stamp_us, time_us), time_us);
  }
}
