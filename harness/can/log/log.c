#include "base/interrupt.h"
#include "can/log/formats.h"

#include <errno.h>
#include <unistd.h>

static size_t source_read(log_source *self, char *into, size_t room) {
  if (self->fd < 0) {
    size_t count = MIN(room, self->memory_left);
    if (count == 0)
      return 0;
    memcpy(into, self->memory, count);
    self->memory += count;
    self->memory_left -= count;
    return count;
  }
  while (!interrupt_requested()) {
    ssize_t count = read(self->fd, into, room);
    if (count >= 0)
      return (size_t)count;
    if (errno != EINTR) {
      self->failure = errno;
      break;
    }
  }
  return 0;
}

size_t source_fill(log_source *self, size_t count) {
  while (self->end - self->start < count && !self->has_ended) {
    memmove(self->buffer, self->buffer + self->start, self->end - self->start);
    self->end -= self->start;
    self->start = 0;
    size_t added = source_read(self, self->buffer + self->end, SOURCE_BUFFER_SIZE - self->end);
    self->end += added;
    self->has_ended = added == 0;
  }
  return self->end - self->start;
}

static bool read_any_format(log_source *source, log_consumer *consumer, GError **error) {
  static const struct {
    const char *magic, *format, *refusal;
  } signatures[] = {
      {"\xD4\xC3\xB2\xA1", "pcap", NULL},
      {"\xA1\xB2\xC3\xD4", "pcap", NULL},
      {"\x4D\x3C\xB2\xA1", "pcap", NULL},
      {"\xA1\xB2\x3C\x4D", "pcap", NULL},
      {"\x0A\x0D\x0D\x0A", "pcapng", NULL},
      {"LOGG", NULL, "it is a Vector BLF file: export it as ASC"},
      {"MDF ", NULL, "it is an MDF file: export it as ASC"},
      {"\x1F\x8B", NULL, "it is compressed: pipe it through zcat, and give - as the file"},
      {"PK\x03\x04", NULL, "it is a ZIP archive: unpack it first"},
  };
  size_t size = source_fill(source, 4);
  for (size_t i = 0; i < G_N_ELEMENTS(signatures); i++) {
    size_t length = strlen(signatures[i].magic);
    if (size < length || memcmp(source->buffer, signatures[i].magic, length) != 0)
      continue;
    consumer->format = signatures[i].format;
    return consumer->format ? capture_read(source, consumer, error)
                            : error_input(error, "%s", signatures[i].refusal);
  }
  return lines_read(source, consumer, error);
}

static bool read_source(int fd, const void *bytes, size_t size, log_consumer *consumer,
                        GError **error) {
  g_autofree log_source *source = g_new(log_source, 1);
  memset(source, 0, offsetof(log_source, buffer));
  source->fd = fd;
  source->memory = bytes;
  source->memory_left = size;
  consumer->format = NULL;
  bool is_read = read_any_format(source, consumer, error);
  if (source->failure == 0)
    return is_read;
  g_clear_error(error);
  return error_input(error, "%s", g_strerror(source->failure));
}

bool log_read(int fd, log_consumer *consumer, GError **error) {
  return read_source(fd, NULL, 0, consumer, error);
}

bool log_parse(const void *bytes, size_t size, log_consumer *consumer, GError **error) {
  return read_source(-1, bytes, size, consumer, error);
}
