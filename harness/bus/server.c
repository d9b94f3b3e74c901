#include "bus/server.h"

#include "base/interrupt.h"
#include "bus/backend.h"
#include "bus/virtual/board.h"

#include <string.h>
#include <sys/prctl.h>

/* A signal that comes just before a wait does not end it. */
enum { INTERRUPT_CHECK_US = 200000 };

struct server {
  board *device;
  bus *port; /* seen from the device, so ORIGIN_TESTER marks the device's own frames */
  const char *terminal;
  uint32_t followed_bitrate;
};

static bus *open_port(server *self, const bus_options *options, GError **error) {
  const char *spec = options->spec;
  if (g_ascii_strcasecmp(spec, "stdio") == 0)
    return adapter_open_stdio(options);
  if (g_ascii_strcasecmp(spec, "pty") == 0)
    return adapter_open_pty(options, &self->terminal, error);
  bus_options serving = *options;
  serving.serving = true;
  return bus_open(&serving, error);
}

server *server_open(const bus_options *options, GError **error) {
  g_autoptr(server) self = g_new0(server, 1);
  self->device = board_new(options, error);
  self->port = self->device ? open_port(self, options, error) : NULL;
  if (!self->port)
    return NULL;
  if (bus_bitrate(self->port))
    self->device->state->config.bitrate = bus_bitrate(self->port);
  self->followed_bitrate = self->device->state->config.bitrate;
  return g_steal_pointer(&self);
}

void server_close(server *self) {
  if (!self)
    return;
  bus_close(self->port);
  board_free(self->device);
  g_free(self);
}

const char *server_terminal(const server *self) {
  return self->terminal;
}

/* Where the port cannot follow the device to a new rate, the two no longer hear each other. */
static void follow_bitrate(server *self) {
  uint32_t bitrate = self->device->state->bitrate;
  if (bitrate == self->followed_bitrate || bitrate == CANVET_BITRATE_AUTOMATIC)
    return;
  self->followed_bitrate = bitrate;
  g_autoptr(GError) error = NULL;
  if (bus_has(self->port, BUS_BITRATE) && !bus_set_bitrate(self->port, bitrate, &error))
    bus_log(self->port, error->message);
}

static void send_queued(server *self) {
  follow_bitrate(self);
  const board_state *state = self->device->state;
  uint32_t port_bitrate = bus_bitrate(self->port);
  for (const canvet_frame *frame; (frame = board_next_frame(self->device));) {
    if (port_bitrate == 0 || port_bitrate == state->bitrate)
      bus_send(self->port, frame);
    board_frame_sent(self->device, state->now_us);
  }
}

/* The firmware sees each deadline at its own time, so a late wake-up does not shift its timers. */
static void catch_up(server *self, int64_t time_us) {
  while (self->device->state->wake_us <= time_us && !interrupt_requested()) {
    board_run(self->device, time_us);
    send_queued(self);
  }
}

bool server_run(server *self, GError **error) {
  const board_state *state = self->device->state;
  prctl(PR_SET_TIMERSLACK, 1);
  board_power(self->device, bus_now(self->port), true);
  send_queued(self);
  while (!interrupt_requested() && state->phase != BOARD_DEAD) {
    frame_record record;
    int64_t deadline_us = MIN(state->wake_us, bus_now(self->port) + INTERRUPT_CHECK_US);
    bus_status status = bus_receive(self->port, deadline_us, &record);
    if (status == BUS_BROKEN)
      return error_incomplete(error, "%s", bus_trouble(self->port));
    if (status == BUS_DEVICE_DIED)
      return true;
    catch_up(self, status == BUS_OK ? record.time_us : MIN(deadline_us, bus_now(self->port)));
    if (status == BUS_OK && record.origin != ORIGIN_TESTER) {
      board_hear(self->device, MAX(record.time_us, state->now_us), &record.frame,
                 bus_bitrate(self->port));
      send_queued(self);
    }
  }
  if (state->phase != BOARD_DEAD)
    return true;
  g_autofree char *obituary = board_obituary(self->device);
  return error_incomplete(error, "%s", obituary);
}
