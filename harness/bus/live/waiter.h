/* Waits in real time, and measures how late this machine runs canvet meanwhile. */
#ifndef BUS_LIVE_WAITER_H
#define BUS_LIVE_WAITER_H

#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* The kernel's count of the time for which a process was ready but had no core. */
typedef struct {
  int file;
  int64_t total_us;
} run_delay;

typedef struct {
  int64_t worst_us;
  int64_t sampled_us;
  run_delay own, device;
  unsigned waits_until_spin;
} waiter;

void waiter_init(waiter *self);
void waiter_clear(waiter *self);
/* Also counts the delays of a device that shares this machine. 0 ends that. */
void waiter_watch(waiter *self, pid_t device);

/* Polls for `patience_us` or a short slice of it: waking often is what reveals a stall. Returns
 * false if a signal came. */
bool waiter_poll(waiter *self, struct pollfd *files, nfds_t count, int64_t patience_us);
void waiter_note(waiter *self, int64_t delay_us);
/* The worst delay since the last call. */
int64_t waiter_take(waiter *self);

/* What to add to a wall-clock time to have it on the monotonic clock, as things stand now. */
int64_t waiter_real_to_monotonic_us(void);

#endif
