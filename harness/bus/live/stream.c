#include "bus/live/stream.h"

#include "can/slcan.h"
#include "can/wire.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { UNSENT_LIMIT = 1 << 20, FRESH_US = 20 };

void stream_init(stream *self, const stream_protocol *protocol) {
  self->protocol = protocol;
  self->input = self->output = -1;
  self->unsent = g_string_new(NULL);
  waiter_init(&self->waiter);
}

void stream_disconnect(stream *self) {
  if (self->output != self->input)
    close_descriptor(&self->output);
  close_descriptor(&self->input);
  self->output = -1;
  self->length = self->outgoing.count = 0;
  g_string_truncate(self->unsent, 0);
}

void stream_close(bus *base) {
  stream *self = (stream *)base;
  stream_disconnect(self);
  waiter_clear(&self->waiter);
  queue_free(&self->outgoing);
  queue_free(&self->seen);
  g_string_free(self->unsent, TRUE);
}

static void remember(stream *self, const canvet_frame *frame, int64_t time_us,
                     frame_origin origin) {
  waiter_note(&self->waiter, self->latest_us - time_us);
  self->latest_us = MAX(self->latest_us, time_us);
  if (self->seen.count < QUEUE_LIMIT)
    queue_push(&self->seen, &(queued_frame){.record = {*frame, self->latest_us, origin}});
  else
    self->base.counters.dropped_frames++;
}

void stream_heard(stream *self, const canvet_frame *frame, int64_t time_us) {
  remember(self, frame, time_us, ORIGIN_DEVICE);
}

bool stream_heard_slcan(stream *self, const char *text, size_t length) {
  /* A UART that starts up may put a stray byte before the first line. */
  for (; length > 0 && !g_ascii_isgraph(*text); length--)
    text++;
  while (length > 0 && text[length - 1] == ' ')
    length--;
  canvet_frame frame;
  if (!slcan_parse(text, length, &frame))
    return false;
  stream_heard(self, &frame, self->read_us);
  return true;
}

static void split(stream *self, const char *bytes, size_t size) {
  for (size_t i = 0; i < size; i++) {
    if (!g_ascii_isalnum(bytes[i]) && bytes[i] != '\0' &&
        strchr(self->protocol->endings, bytes[i])) {
      size_t length = self->length;
      self->message[length] = '\0';
      self->length = 0;
      self->protocol->on_message(self, self->message, length, bytes[i]);
    } else if (self->length < STREAM_MESSAGE_LIMIT) {
      self->message[self->length++] = bytes[i];
    }
  }
}

/* `unwatched_us` is how long bytes may have lain there before canvet looked. */
static void read_input(stream *self, int64_t unwatched_us) {
  char bytes[4096];
  ssize_t size = read(self->input, bytes, sizeof bytes);
  int cause = size < 0 ? errno : 0;
  self->read_us = bus_now(&self->base);
  if (size < (ssize_t)sizeof bytes)
    self->drained_us = self->read_us;
  if (size > 0) {
    waiter_note(&self->waiter, unwatched_us);
    split(self, bytes, (size_t)size);
  } else if (cause != EAGAIN && cause != EINTR) {
    self->protocol->on_lost(self, cause);
  }
}

static void flush(stream *self) {
  const GString *unsent = self->unsent;
  ssize_t size = self->is_socket ? send(self->output, unsent->str, unsent->len, MSG_NOSIGNAL)
                                 : write(self->output, unsent->str, unsent->len);
  if (size >= 0)
    g_string_erase(self->unsent, 0, size);
  else if (errno != EAGAIN && errno != EINTR)
    self->protocol->on_lost(self, errno);
}

void stream_write(stream *self, const char *text, size_t length) {
  if (self->output < 0)
    return;
  bool blocked = self->unsent->len > 0;
  g_string_append_len(self->unsent, text, (gssize)length);
  if (!blocked || self->unsent->len > UNSENT_LIMIT)
    flush(self);
  if (self->unsent->len > UNSENT_LIMIT)
    self->protocol->on_lost(self, ENOBUFS);
}

static void send_next(stream *self) {
  /* What has arrived by now came before this frame, and must not look like its answer. */
  int64_t now_us = bus_now(&self->base);
  if (self->input >= 0 && now_us - self->drained_us > FRESH_US) {
    read_input(self, now_us - self->drained_us);
    now_us = self->read_us;
  }
  if (self->outgoing.count == 0)
    return;
  canvet_frame frame = queue_pop(&self->outgoing).frame;
  if (self->pace_bitrate)
    self->next_send_us =
        now_us + wire_time_us(wire_bits(&frame) + WIRE_INTERMISSION_BITS, self->pace_bitrate);
  remember(self, &frame, now_us, ORIGIN_TESTER);
  char text[STREAM_MESSAGE_LIMIT];
  stream_write(self, text, self->protocol->format(&frame, text));
}

static void send_due(stream *self) {
  if (self->outgoing.count > 0 && self->base.status == BUS_OK &&
      (!self->pace_bitrate || bus_now(&self->base) >= self->next_send_us))
    send_next(self);
}

bus_status stream_send(bus *base, const canvet_frame *frame) {
  stream *self = (stream *)base;
  if (self->outgoing.count < QUEUE_LIMIT)
    queue_push(&self->outgoing, &(queued_frame){.record.frame = *frame});
  else
    base->counters.dropped_frames++;
  send_due(self);
  return base->status;
}

bool stream_pump(stream *self, int64_t deadline_us) {
  struct pollfd files[] = {
      {.fd = self->input, .events = POLLIN},
      {.fd = self->child ? self->child->messages : -1, .events = POLLIN},
      {.fd = self->unsent->len > 0 ? self->output : -1, .events = POLLOUT},
  };
  if (self->outgoing.count > 0)
    deadline_us = MIN(deadline_us, self->next_send_us);
  int64_t start_us = bus_now(&self->base);
  if (!waiter_poll(&self->waiter, files, G_N_ELEMENTS(files),
                   MAX(deadline_us, start_us) - start_us))
    return false;
  if (files[1].revents && self->child)
    process_read_messages(self->child);
  if (files[0].revents) {
    read_input(self, start_us - self->drained_us);
  } else {
    /* The poll may have ended long before canvet got a core again; the waiter has noted that. */
    self->drained_us = bus_now(&self->base);
    if (self->protocol->on_idle)
      self->protocol->on_idle(self);
  }
  if (files[2].revents && self->unsent->len > 0)
    flush(self);
  send_due(self);
  return true;
}

void stream_drain(stream *self) {
  while (self->base.status == BUS_OK &&
         (self->outgoing.count > 0 || bus_now(&self->base) < self->next_send_us))
    stream_pump(self, self->next_send_us);
}

void stream_note_round_trip(stream *self, int64_t duration_us) {
  if (self->round_trip_us == 0 || duration_us < self->round_trip_us)
    self->round_trip_us = duration_us;
}

bus_status stream_receive(bus *base, int64_t deadline_us, frame_record *record) {
  stream *self = (stream *)base;
  for (bool over = false; self->seen.count == 0;) {
    if (base->status != BUS_OK)
      return base->status;
    if (over)
      return BUS_TIMEOUT;
    /* Only a look that began after the deadline proves that nothing came before it. */
    over = bus_now(base) >= deadline_us;
    over = !stream_pump(self, deadline_us) || over;
  }
  *record = queue_pop(&self->seen);
  return BUS_OK;
}

int64_t stream_take_jitter_us(bus *base) {
  stream *self = (stream *)base;
  return waiter_take(&self->waiter) + self->round_trip_us;
}
