#include "bus/live/waiter.h"

#include "bus/process.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { SLICE_US = 2000, SAMPLE_EVERY_US = 1000, SPIN_US = 30, WAITS_WITHOUT_SPIN = 64 };

/* The growth since the last call. The second number in schedstat is the delay, in nanoseconds. */
static int64_t sample(run_delay *delay) {
  char text[80] = "";
  if (delay->file < 0 || pread(delay->file, text, sizeof text - 1, 0) <= 0)
    return 0;
  int64_t before_us = delay->total_us;
  delay->total_us = strtoll(text + strcspn(text, " "), NULL, 10) / 1000;
  return delay->total_us - before_us;
}

static void follow(run_delay *delay, const char *path) {
  delay->file = open(path, O_RDONLY | O_CLOEXEC);
  sample(delay);
}

static void sample_both(waiter *self, int64_t now_us) {
  self->sampled_us = now_us;
  waiter_note(self, sample(&self->own) + sample(&self->device));
}

void waiter_init(waiter *self) {
  *self = (waiter){.device.file = -1};
  follow(&self->own, "/proc/thread-self/schedstat");
}

void waiter_clear(waiter *self) {
  close_descriptor(&self->own.file);
  close_descriptor(&self->device.file);
}

void waiter_watch(waiter *self, pid_t device) {
  close_descriptor(&self->device.file);
  g_autofree char *path = g_strdup_printf("/proc/%d/schedstat", device);
  if (device)
    follow(&self->device, path);
}

/* A process on another core often answers sooner than this one could sleep and wake. Where that
 * does not pay, as on hardware or on one core, it is tried only now and then. */
static int spin(waiter *self, struct pollfd *files, nfds_t count, int64_t start_us) {
  if (self->waits_until_spin > 0) {
    self->waits_until_spin--;
    return 0;
  }
  do {
    int ready = poll(files, count, 0);
    if (ready != 0)
      return ready;
  } while (g_get_monotonic_time() - start_us < SPIN_US);
  self->waits_until_spin = WAITS_WITHOUT_SPIN;
  return 0;
}

bool waiter_poll(waiter *self, struct pollfd *files, nfds_t count, int64_t patience_us) {
  int64_t slice_us = CLAMP(patience_us, 0, SLICE_US);
  int64_t start_us = g_get_monotonic_time();
  int ready = slice_us == SLICE_US ? spin(self, files, count, start_us) : 0;
  if (ready == 0) {
    int64_t left_us = MAX(start_us + slice_us - g_get_monotonic_time(), 0);
    ready = ppoll(files, count, &(struct timespec){.tv_nsec = (long)left_us * 1000}, NULL);
  }
  bool interrupted = ready < 0 && errno == EINTR;
  int64_t now_us = g_get_monotonic_time();
  waiter_note(self, now_us - start_us - slice_us);
  if (now_us - self->sampled_us >= SAMPLE_EVERY_US)
    sample_both(self, now_us);
  return !interrupted;
}

void waiter_note(waiter *self, int64_t delay_us) {
  self->worst_us = MAX(self->worst_us, delay_us);
}

int64_t waiter_take(waiter *self) {
  int64_t now_us = g_get_monotonic_time();
  if (now_us - self->sampled_us >= SAMPLE_EVERY_US)
    sample_both(self, now_us);
  int64_t worst_us = self->worst_us;
  self->worst_us = 0;
  return worst_us;
}

int64_t waiter_real_to_monotonic_us(void) {
  enum { TRIES = 5, CLOSE_US = 20 };
  for (int tries = 1;; tries++) {
    int64_t before_us = g_get_monotonic_time(), real_us = g_get_real_time();
    if (g_get_monotonic_time() - before_us <= CLOSE_US || tries == TRIES)
      return before_us - real_us;
  }
}
