#include "bus/lib/channel.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/socket.h>

enum { SPIN_US = 40, MAX_SPIN_PENALTY = 256 };

channel_memory *channel_map(int file) {
  void *memory = mmap(NULL, sizeof(channel_memory), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  return memory == MAP_FAILED ? NULL : memory;
}

static bool has_turn(const channel *self) {
  return self->shared->turn == (int)self->side;
}

void channel_pass_turn(channel *self) {
  int other = self->side == SIDE_CANVET ? SIDE_FIRMWARE : SIDE_CANVET;
  self->shared->turn = other;
  if (self->shared->asleep[other])
    send(self->socket, "", 1, MSG_NOSIGNAL | MSG_DONTWAIT);
}

/* With a core each, the answer comes sooner than a sleep could begin. On a busy machine spinning
 * only keeps the other side waiting, so each miss makes it rarer. */
static bool spin(channel *self) {
  if (self->turns_without_spin > 0) {
    self->turns_without_spin--;
    return false;
  }
  int64_t deadline_us = g_get_monotonic_time() + SPIN_US;
  while (!has_turn(self)) {
    if (g_get_monotonic_time() > deadline_us) {
      self->turns_without_spin = self->spin_penalty;
      self->spin_penalty = MIN(2 * self->spin_penalty + 1, MAX_SPIN_PENALTY);
      return false;
    }
  }
  self->spin_penalty /= 2;
  return true;
}

bool channel_await_turn(channel *self, bool (*sleep)(void *context), void *context) {
  if (spin(self))
    return true;
  self->shared->asleep[self->side] = true;
  for (bool connected = true; connected && !has_turn(self);) {
    char bytes[64];
    if (sleep && !sleep(context))
      break;
    ssize_t size = recv(self->socket, bytes, sizeof bytes, 0);
    connected = size > 0 || (size < 0 && errno == EINTR);
  }
  self->shared->asleep[self->side] = false;
  return has_turn(self);
}
