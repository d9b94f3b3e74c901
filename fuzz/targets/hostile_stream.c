#include "targets/hostile_stream.h"

#include "bus/live/clock.h"
#include "bus/live/stream.h"
#include "can/socketcand.h"
#include "can/wire.h"

#include <unistd.h>

/* What a pipe holds without a reader. */
enum { MOST_BYTES = 4096, MESSAGE_PERIOD_US = 500 };

typedef struct {
  stream stream;
  foreign_clock clock;
  int64_t arrival_us;
} far_side;

static void on_slcan(stream *link, const char *text, size_t length, char ending G_GNUC_UNUSED) {
  g_assert(length <= STREAM_MESSAGE_LIMIT && text[length] == '\0');
  stream_heard_slcan(link, text, length);
}

static void on_socketcand(stream *link, const char *text, size_t length G_GNUC_UNUSED,
                          char ending G_GNUC_UNUSED) {
  far_side *self = (far_side *)link;
  g_autofree char *message = socketcand_unwrap(text);
  canvet_frame frame;
  int64_t stamp_us = 0;
  if (!socketcand_parse_frame(message, &frame, &stamp_us))
    return;
  self->arrival_us += MESSAGE_PERIOD_US;
  int64_t time_us = foreign_clock_convert(&self->clock, stamp_us, self->arrival_us);
  g_assert(stamp_us >= 0 && time_us <= self->arrival_us);
  stream_heard(link, &frame, time_us);
}

static void on_lost(stream *link, int cause G_GNUC_UNUSED) {
  link->base.status = BUS_BROKEN;
}

static void hear(const stream_protocol *protocol, const uint8_t *input, size_t size) {
  /* In virtual time, so that an input always takes the same path. */
  far_side side = {.stream.base.features = BUS_VIRTUAL_TIME};
  int ends[2];
  g_assert(pipe(ends) == 0 && write(ends[1], input, size) == (ssize_t)size);
  close(ends[1]);
  stream_init(&side.stream, protocol);
  side.stream.input = ends[0];
  frame_record record;
  while (stream_receive(&side.stream.base, INT64_MAX, &record) == BUS_OK)
    g_assert(wire_can_carry(&record.frame));
  stream_close(&side.stream.base);
}

void hear_hostile_stream(const uint8_t *input, size_t size) {
  static const stream_protocol protocols[] = {
      {.endings = "\r\n\a", .on_message = on_slcan, .on_lost = on_lost},
      {.endings = SOCKETCAND_ENDING, .on_message = on_socketcand, .on_lost = on_lost}};
  for (size_t i = 0; i < G_N_ELEMENTS(protocols); i++)
    hear(&protocols[i], input, MIN(size, MOST_BYTES));
}
