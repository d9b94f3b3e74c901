/* Brings the time stamps of an adapter or a server onto the bus's clock. */
#ifndef BUS_LIVE_CLOCK_H
#define BUS_LIVE_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

/* All zeros knows nothing yet. */
typedef struct {
  bool known;
  int64_t offset_us; /* from the frame that took the least time to arrive */
  int64_t relaxed_us;
} foreign_clock;

/* When a frame was on the wire, given its stamp and when it arrived. Never later than that. */
int64_t foreign_clock_convert(foreign_clock *self, int64_t stamp_us, int64_t arrival_us);

#endif
