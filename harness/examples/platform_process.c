/* The serial board as a host process, for --bus exec:. */
#include "serial_board.h"

#include <poll.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

uint64_t platform_now_us(void) {
  static uint64_t start_us;
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  uint64_t now_us = (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
  start_us = start_us != 0 ? start_us : now_us;
  return now_us - start_us;
}

void platform_write(const char *bytes, size_t size) {
  fwrite(bytes, 1, size, stdout);
  fflush(stdout);
}

int platform_read(uint64_t deadline_us) {
  static unsigned char buffer[256];
  static ssize_t taken, count;
  if (taken == count) {
    uint64_t now_us = platform_now_us();
    uint64_t wait_us = deadline_us > now_us ? deadline_us - now_us : 0;
    struct timespec wait = {.tv_nsec = (long)(wait_us < 999999 ? wait_us : 999999) * 1000};
    if (ppoll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, &wait, NULL) <= 0)
      return SERIAL_NOTHING;
    taken = 0;
    count = read(STDIN_FILENO, buffer, sizeof buffer);
  }
  return count > 0 ? buffer[taken++] : SERIAL_CLOSED;
}

int main(void) {
  serial_board_run();
  return 0;
}
