/* The far end of exec: and slcan:. It plays an slcan adapter with a simulated device behind it.
 * Its bit rate is the one that the other side has chosen, or 0. */
#include "bus/live/stream.h"
#include "can/slcan.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

enum { BACKLOG_BYTES = 8192 };

typedef struct {
  stream stream;
  int terminal; /* the pty's other side, held open so that programs may come and go; or -1 */
  char *terminal_path;
  bool closed, on_screen;
} adapter;

/* What an adapter answers to a line that is no frame. */
static const char *obey(adapter *self, const char *text, size_t length) {
  if (length == 2 && text[0] == 'S' && slcan_bitrate(text[1])) {
    self->stream.base.bitrate = slcan_bitrate(text[1]);
    return "\r";
  }
  if (length == 1 && (text[0] == 'O' || text[0] == 'C')) {
    self->closed = text[0] == 'C';
    return "\r";
  }
  return strcmp(text, "F") == 0   ? "F00\r"
         : strcmp(text, "V") == 0 ? "V0101\r"
         : strcmp(text, "N") == 0 ? "N0001\r"
                                  : "\a";
}

static void on_message(stream *link, const char *text, size_t length, char ending G_GNUC_UNUSED) {
  adapter *self = (adapter *)link;
  const char *answer = "";
  if (!self->closed && stream_heard_slcan(link, text, length))
    answer = self->terminal < 0 ? "" : g_ascii_islower(text[0]) ? "z\r" : "Z\r";
  else if (length > 0)
    answer = obey(self, text, length);
  if (*answer && link->unsent->len < BACKLOG_BYTES)
    stream_write(link, answer, strlen(answer));
}

static void on_lost(stream *link, int cause) {
  bool hung_up = cause == 0 || cause == EPIPE;
  bus_fail(&link->base, hung_up ? BUS_DEVICE_DIED : BUS_BROKEN, "the other side has gone: %s",
           g_strerror(cause));
  stream_disconnect(link);
}

static bus_status adapter_send(bus *base, const canvet_frame *frame) {
  adapter *self = (adapter *)base;
  char line[SLCAN_LINE_SIZE + 1];
  size_t length = slcan_format(frame, line);
  if (self->on_screen)
    line[length++] = '\n';
  if (!self->closed && self->stream.unsent->len < BACKLOG_BYTES)
    stream_write(&self->stream, line, length);
  return base->status;
}

static void adapter_close(bus *base) {
  adapter *self = (adapter *)base;
  stream_close(base);
  close_descriptor(&self->terminal);
  g_free(self->terminal_path);
}

static adapter *adapter_new(const char *kind, const bus_options *options) {
  static const bus_operations operations = {
      .send = adapter_send, .receive = stream_receive, .close = adapter_close};
  static const stream_protocol protocol = {"\r\n\a", slcan_format, on_message, on_lost, NULL};
  adapter *self = bus_new(sizeof *self, &operations, kind, options);
  stream_init(&self->stream, &protocol);
  self->terminal = -1;
  return self;
}

/* These two stay blocking, since the mode is shared with whoever else has them. */
bus *adapter_open_stdio(const bus_options *options) {
  adapter *self = adapter_new("stdio", options);
  self->stream.input = STDIN_FILENO;
  self->stream.output = STDOUT_FILENO;
  self->on_screen = isatty(STDOUT_FILENO);
  return &self->stream.base;
}

bus *adapter_open_pty(const bus_options *options, const char **path, GError **error) {
  adapter *self = adapter_new("pty", options);
  int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  self->stream.input = self->stream.output = master;
  if (master >= 0 && grantpt(master) == 0 && unlockpt(master) == 0)
    self->terminal_path = g_strdup(ptsname(master));
  if (self->terminal_path)
    self->terminal = open(self->terminal_path, O_RDWR | O_NOCTTY | O_CLOEXEC);
  struct termios settings;
  if (self->terminal < 0 || tcgetattr(self->terminal, &settings) != 0) {
    error_incomplete(error, "cannot make a pseudo-terminal: %s", g_strerror(errno));
    bus_close(&self->stream.base);
    return NULL;
  }
  cfmakeraw(&settings);
  tcsetattr(self->terminal, TCSANOW, &settings);
  *path = self->terminal_path;
  return &self->stream.base;
}
