#include "bus/live/stream.h"

#include "can/slcan.h"

#include <errno.h>
#include <string.h>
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
  self->length = 0;
  g_string_truncate(self->unsent, 0);
}

void stream_close(bus *base) {
  stream *self = (stream *)base;
  stream_disconnect(self);
  waiter_clear(&self->waiter);
  queue_free(&self->seen);
  g_string_free(self->unsent, TRUE);
}

static void remember(stream *self, const canvet_frame *frame, int64_t time_us,
                     frame_origin origin) {
  if (self->seen.count < QUEUE_LIMIT)
    queue_push(&self->seen, &(queued_frame){.record = {*frame, time_us, origin}});
  else
    self->base.counters.dropped_frames++;
}

void stream_heard(stream *self, const canvet_frame *frame) {
  remember(self, frame, self->read_us, ORIGIN_DEVICE);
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
  stream_heard(self, &frame);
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
  ssize_t size = write(self->output, self->unsent->str, self->unsent->len);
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

bus_status stream_send(stream *self, const canvet_frame *frame, const char *text, size_t length) {
  /* What has arrived by now came before this frame, and must not look like its answer. */
  int64_t now_us = bus_now(&self->base);
  if (self->input >= 0 && now_us - self->drained_us > FRESH_US) {
    read_input(self, now_us - self->drained_us);
    now_us = self->read_us;
  }
  if (self->base.status != BUS_OK)
    return self->base.status;
  remember(self, frame, now_us, ORIGIN_TESTER);
  stream_write(self, text, length);
  return self->base.status;
}

bus_status stream_send_slcan(bus *base, const canvet_frame *frame) {
  char line[SLCAN_LINE_SIZE];
  return stream_send((stream *)base, frame, line, slcan_format(frame, line));
}

bool stream_pump(stream *self, int64_t deadline_us) {
  struct pollfd files[] = {
      {.fd = self->input, .events = POLLIN},
      {.fd = self->child ? self->child->messages : -1, .events = POLLIN},
      {.fd = self->unsent->len > 0 ? self->output : -1, .events = POLLOUT},
  };
  int64_t start_us = bus_now(&self->base);
  if (!waiter_poll(&self->waiter, files, G_N_ELEMENTS(files),
                   MAX(deadline_us, start_us) - start_us))
    return false;
  if (files[1].revents && self->child)
    process_read_messages(self->child);
  if (files[0].revents) {
    read_input(self, start_us - self->drained_us);
  } else {
    self->drained_us = bus_now(&self->base);
    if (self->protocol->on_idle)
      self->protocol->on_idle(self);
  }
  if (files[2].revents && self->unsent->len > 0)
    flush(self);
  return true;
}

bus_status stream_receive(bus *base, int64_t deadline_us, frame_record *record) {
  stream *self = (stream *)base;
  for (bool over = false; self->seen.count == 0;) {
    if (base->status != BUS_OK)
      return base->status;
    if (over)
      return BUS_TIMEOUT;
    over =
        !stream_pump(self, deadline_us) || (self->seen.count == 0 && bus_now(base) >= deadline_us);
  }
  *record = queue_pop(&self->seen);
  return BUS_OK;
}

int64_t stream_take_jitter_us(bus *base) {
  return waiter_take(&((stream *)base)->waiter);
}
