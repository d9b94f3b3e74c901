#include "report/trace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { BUFFER_SIZE = 1 << 17, LONGEST_ENTRY = 64, LINKTYPE_CAN_SOCKETCAN = 227, PACKET_SIZE = 16 };

typedef struct {
  char *path;
  char *hidden_path; /* NULL once the file has its name */
  int fd;
  int failure; /* the first errno */
  size_t used;
  char buffer[BUFFER_SIZE];
} stream;

struct trace_writer {
  stream log, pcap;
  uint64_t second;
  char second_text[24]; /* "(0000000012." */
  size_t second_length;
};

static bool stream_open(stream *self, const char *directory, const char *name, GError **error) {
  self->path = g_build_filename(directory, name, NULL);
  g_autofree char *hidden = g_strdup_printf("%s/.%s.XXXXXX", directory, name);
  self->fd = g_mkstemp_full(hidden, O_WRONLY | O_CLOEXEC, 0666);
  if (self->fd < 0)
    return error_input(error, "cannot write to %s: %s", directory, g_strerror(errno));
  self->hidden_path = g_steal_pointer(&hidden);
  return true;
}

static void stream_flush(stream *self) {
  for (size_t done = 0; done < self->used && self->failure == 0;) {
    ssize_t count = write(self->fd, self->buffer + done, self->used - done);
    if (count >= 0)
      done += (size_t)count;
    else if (errno != EINTR)
      self->failure = errno;
  }
  self->used = 0;
}

static char *stream_room(stream *self) {
  if (self->used > BUFFER_SIZE - LONGEST_ENTRY)
    stream_flush(self);
  return self->buffer + self->used;
}

static void stream_put(stream *self, const void *bytes, size_t size) {
  memcpy(stream_room(self), bytes, size);
  self->used += size;
}

static bool stream_finish(stream *self, GError **error) {
  stream_flush(self);
  if (close(self->fd) != 0 && self->failure == 0)
    self->failure = errno;
  self->fd = -1;
  if (self->failure == 0 && rename(self->hidden_path, self->path) != 0)
    self->failure = errno;
  if (self->failure != 0) {
    /* An earlier run's trace would be taken for this one's, and the reports need the room. */
    unlink(self->hidden_path);
    unlink(self->path);
  }
  g_clear_pointer(&self->hidden_path, g_free);
  return self->failure == 0 ||
         error_incomplete(error, "cannot write %s: %s", self->path, g_strerror(self->failure));
}

static void stream_clear(stream *self) {
  if (self->hidden_path != NULL) {
    close(self->fd);
    unlink(self->hidden_path);
  }
  g_free(self->hidden_path);
  g_free(self->path);
}

trace_writer *trace_writer_open(const char *directory, GError **error) {
  trace_writer *self = g_new0(trace_writer, 1);
  if (!stream_open(&self->log, directory, "trace.log", error) ||
      !stream_open(&self->pcap, directory, "trace.pcap", error)) {
    trace_writer_free(self);
    return NULL;
  }
  struct {
    uint32_t magic;
    uint16_t major, minor;
    uint32_t reserved[2], snap_length, link_type;
  } header = {0xA1B2C3D4, 2, 4, {0, 0}, PACKET_SIZE, LINKTYPE_CAN_SOCKETCAN};
  stream_put(&self->pcap, &header, sizeof header);
  return self;
}

static void add_line(trace_writer *self, const canvet_frame *frame, uint64_t second,
                     uint32_t microsecond) {
  static const char interface[6] = {' ', 'c', 'a', 'n', '0', ' '};
  if (second != self->second || self->second_length == 0) {
    self->second = second;
    self->second_length = (size_t)snprintf(self->second_text, sizeof self->second_text,
                                           "(%010" G_GUINT64_FORMAT ".", second);
  }
  char *start = stream_room(&self->log);
  memcpy(start, self->second_text, sizeof self->second_text);
  char *at = start + self->second_length;
  for (int digit = 5; digit >= 0; digit--, microsecond /= 10)
    at[digit] = (char)('0' + microsecond % 10);
  at[6] = ')';
  at = mempcpy(at + 7, interface, sizeof interface);
  at += frame_format(frame, at);
  *at++ = '\n';
  self->log.used += (size_t)(at - start);
}

/* The link type holds a struct can_frame whose identifier and flags are big-endian. */
static void add_packet(trace_writer *self, const canvet_frame *frame, uint64_t second,
                       uint32_t microsecond) {
  bool is_remote = frame->flags & CANVET_FRAME_REMOTE;
  uint32_t id = frame->id | (frame->flags & CANVET_FRAME_EXTENDED ? 1U << 31 : 0) |
                (is_remote ? 1U << 30 : 0);
  struct {
    uint32_t second, microsecond, stored, original, id;
    uint8_t length, reserved[3], data[8];
  } packet = {(uint32_t)second,  microsecond,        PACKET_SIZE, PACKET_SIZE,
              GUINT32_TO_BE(id), MIN(frame->dlc, 8), {0},         {0}};
  if (!is_remote)
    memcpy(packet.data, frame->data, packet.length);
  stream_put(&self->pcap, &packet, sizeof packet);
}

void trace_writer_add(trace_writer *self, const canvet_frame *frame, int64_t time_us) {
  uint64_t time = (uint64_t)MAX(time_us, 0);
  add_line(self, frame, time / 1000000, (uint32_t)(time % 1000000));
  add_packet(self, frame, time / 1000000, (uint32_t)(time % 1000000));
}

bool trace_writer_finish(trace_writer *self, GError **error) {
  bool has_log = stream_finish(&self->log, error);
  return stream_finish(&self->pcap, has_log ? error : NULL) && has_log;
}

void trace_writer_free(trace_writer *self) {
  if (self == NULL)
    return;
  stream_clear(&self->log);
  stream_clear(&self->pcap);
  g_free(self);
}
