/* A serial adapter. Some answer every command and some none, so an answer is never required. */
#include "can/slcan.h"
#include "base/text.h"
#include "bus/live/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>

enum {
  ANSWER_PATIENCE_US = 150000,
  SILENCE_BEFORE_STATUS_US = 300000,
  STATUS_ERROR_PASSIVE = 0x20,
  REFUSALS_IN_A_ROW = 8
};

typedef struct {
  stream stream;
  char *port;
  enum { ANSWER_NONE, ANSWER_AWAITED, ANSWER_YES, ANSWER_NO } answer;
  bool is_open;
  bool heard_anyone;     /* at this bit rate */
  int64_t ask_status_us; /* 0 unless a frame has gone into silence */
  unsigned refusals;
  bool unacknowledged;
} slcan_bus;

static void nobody_acknowledges(slcan_bus *self) {
  self->unacknowledged = self->stream.base.status == BUS_OK;
  bus_fail(&self->stream.base, BUS_BROKEN,
           "nobody acknowledges the frames sent through %s.\n" BUS_WIRING_ADVICE, self->port);
}

static void on_message(stream *link, const char *text, size_t length, char ending) {
  slcan_bus *self = (slcan_bus *)link;
  if (ending == SLCAN_ERROR && self->answer == ANSWER_AWAITED) {
    self->answer = ANSWER_NO;
  } else if (ending == SLCAN_ERROR && self->is_open) {
    link->base.counters.dropped_frames++;
    if (++self->refusals == REFUSALS_IN_A_ROW && !self->heard_anyone)
      nobody_acknowledges(self);
  } else if (stream_heard_slcan(link, text, length)) {
    self->heard_anyone = true;
  } else if (ending == '\r' && length == 0 && self->answer == ANSWER_AWAITED) {
    self->answer = ANSWER_YES;
  } else if (length == 3 && text[0] == 'F') {
    self->answer = ANSWER_NONE;
    if (strtoul(text + 1, NULL, 16) & STATUS_ERROR_PASSIVE && !self->heard_anyone)
      nobody_acknowledges(self);
  } else if (length > 1 && strchr("tTrR", text[0]) && g_ascii_isxdigit(text[1]) && self->is_open) {
    link->base.counters.dropped_frames++; /* the serial line has lost part of a frame */
  }
}

static void on_lost(stream *link, int cause) {
  const slcan_bus *self = (slcan_bus *)link;
  if (cause == ENOBUFS)
    bus_fail(
        &link->base, BUS_BROKEN,
        "the adapter at %s takes no more data.\nUnplug it, plug it in again and repeat the run.",
        self->port);
  else
    bus_fail(&link->base, BUS_BROKEN, "the adapter at %s was unplugged.\n" BUS_UNPLUGGED_ADVICE,
             self->port);
  stream_disconnect(link);
}

/* An adapter confirms that it has queued a frame, not that it has sent it. Only its status flags
 * tell an empty bus from a wrong node-ID. */
static void on_idle(stream *link) {
  slcan_bus *self = (slcan_bus *)link;
  if (self->heard_anyone || !self->is_open || !self->ask_status_us ||
      bus_now(&link->base) < self->ask_status_us)
    return;
  self->ask_status_us = 0;
  self->answer = ANSWER_AWAITED;
  stream_write(link, "F\r", 2);
}

static bus_status slcan_send(bus *base, const canvet_frame *frame) {
  slcan_bus *self = (slcan_bus *)base;
  if (!self->heard_anyone && !self->ask_status_us && !base->serving)
    self->ask_status_us = bus_now(base) + SILENCE_BEFORE_STATUS_US;
  return stream_send(base, frame);
}

/* One at a time: some adapters act on only the first command of a USB packet. False is a refusal.
 */
static bool command(slcan_bus *self, const char *text) {
  bus *base = &self->stream.base;
  int64_t sent_us = bus_now(base);
  self->answer = ANSWER_AWAITED;
  stream_write(&self->stream, text, strlen(text));
  while (self->answer == ANSWER_AWAITED && base->status == BUS_OK &&
         bus_now(base) < sent_us + ANSWER_PATIENCE_US)
    stream_pump(&self->stream, sent_us + ANSWER_PATIENCE_US);
  if (self->answer != ANSWER_AWAITED)
    stream_note_round_trip(&self->stream, bus_now(base) - sent_us);
  bool refused = self->answer == ANSWER_NO;
  self->answer = ANSWER_NONE;
  return !refused;
}

/* A `bitrate` of 0 keeps the adapter's. Half a line left in the adapter spoils the first try. */
static bool reopen(slcan_bus *self, uint32_t bitrate, bool first_time, GError **error) {
  char set_rate[] = {'S', slcan_bitrate_code(bitrate), '\r', '\0'};
  if (bitrate && !set_rate[1])
    return error_input(
        error,
        "slcan has no bit rate %u; it has 10k, 20k, 50k, 100k, 125k, 250k, 500k, 800k and 1M",
        bitrate);
  bus *base = &self->stream.base;
  if (self->unacknowledged)
    base->status = BUS_OK;
  stream_drain(&self->stream);
  self->is_open = self->unacknowledged = false;
  for (int tries = 0; tries < 2 && !self->is_open; tries++) {
    command(self, "C\r");
    if (bitrate && !command(self, set_rate))
      continue;
    if (first_time)
      self->stream.seen.count = 0;
    self->heard_anyone = false;
    self->is_open = command(self, "O\r");
  }
  self->ask_status_us = self->refusals = 0;
  if (base->status != BUS_OK)
    return error_incomplete(error, "%s", bus_trouble(base));
  if (!self->is_open && bitrate)
    return error_incomplete(error,
                            "the adapter at %s refuses to open at %u bit/s.\nTry another "
                            "--bitrate, or unplug it and plug it in again.",
                            self->port, bitrate);
  if (!self->is_open)
    return error_incomplete(error,
                            "the adapter at %s refuses to open, most likely because it has no bit "
                            "rate yet.\nGive --bitrate.",
                            self->port);
  if (bitrate) {
    base->bitrate = self->stream.pace_bitrate = bitrate;
    base->features |= BUS_BITRATE;
  }
  return true;
}

static bool slcan_set_bitrate(bus *base, uint32_t bitrate, GError **error) {
  return reopen((slcan_bus *)base, bitrate, false, error);
}

static void slcan_close(bus *base) {
  slcan_bus *self = (slcan_bus *)base;
  stream_drain(&self->stream);
  if (self->is_open)
    command(self, "C\r");
  stream_close(base);
  g_free(self->port);
}

static speed_t serial_speed(const char *text) {
  static const struct {
    uint32_t baud;
    speed_t speed;
  } speeds[] = {{9600, B9600},     {19200, B19200},     {38400, B38400},     {57600, B57600},
                {115200, B115200}, {230400, B230400},   {460800, B460800},   {500000, B500000},
                {921600, B921600}, {1000000, B1000000}, {2000000, B2000000}, {3000000, B3000000}};
  uint32_t baud = 0;
  text_to_bitrate(text, &baud);
  for (size_t i = 0; i < G_N_ELEMENTS(speeds); i++)
    if (speeds[i].baud == baud)
      return speeds[i].speed;
  return B0;
}

static bool open_port(slcan_bus *self, const char *baud, GError **error) {
  speed_t speed = serial_speed(baud);
  if (speed == B0)
    return error_input(error,
                       "\"%s\" is not a serial speed; use a usual one from 9600 to 3000000, as in "
                       "slcan:/dev/ttyUSB0@115200",
                       baud);
  int port = open(self->port, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  if (port < 0) {
    const char *advice =
        errno == EACCES
            ? "Join the group that owns it: sudo usermod -aG dialout $USER, then log in again."
        : errno == EBUSY ? "Stop the program that has it, such as slcand."
                         : "Plug the adapter in; ls /dev/serial/by-id lists the ports.";
    return error_incomplete(error, "cannot open %s: %s.\n%s", self->port, g_strerror(errno),
                            advice);
  }
  self->stream.input = self->stream.output = port;
  int discipline = N_TTY;
  bool is_port = ioctl(port, TIOCGETD, &discipline) == 0;
  if (discipline != N_TTY || (is_port && flock(port, LOCK_EX | LOCK_NB) != 0))
    return error_incomplete(error,
                            "%s is in use.\nStop the other program; if it is slcand, use its "
                            "interface instead, as in --bus slcan0.",
                            self->port);
  struct termios settings;
  if (tcgetattr(port, &settings) != 0)
    return error_input(error, "%s is not a serial port", self->port);
  cfmakeraw(&settings);
  cfsetspeed(&settings, speed);
  settings.c_iflag &= ~(tcflag_t)IXOFF;
  settings.c_cflag = (settings.c_cflag | CLOCAL | CREAD) & ~(tcflag_t)(CRTSCTS | CSTOPB);
  if (tcsetattr(port, TCSANOW, &settings) != 0)
    return error_incomplete(error, "cannot set up %s: %s", self->port, g_strerror(errno));
  tcflush(port, TCIFLUSH);

  /* Otherwise an FTDI chip holds bytes back for 16 ms. */
  struct serial_struct serial;
  if (ioctl(port, TIOCGSERIAL, &serial) == 0) {
    serial.flags |= (int)ASYNC_LOW_LATENCY;
    ioctl(port, TIOCSSERIAL, &serial);
  }
  return true;
}

bus *slcan_open(const char *address, const bus_options *options, GError **error) {
  static const bus_operations operations = {.send = slcan_send,
                                            .receive = stream_receive,
                                            .close = slcan_close,
                                            .set_bitrate = slcan_set_bitrate,
                                            .take_jitter_us = stream_take_jitter_us};
  static const stream_protocol protocol = {"\r\n\a", slcan_format, on_message, on_lost, on_idle};
  slcan_bus *self = bus_new(sizeof *self, &operations, "slcan", options);
  g_autoptr(bus) base = &self->stream.base;
  base->features = BUS_HARDWARE | BUS_REMOTE_FRAMES | BUS_WIRE_TIME;
  stream_init(&self->stream, &protocol);
  self->stream.pace_bitrate = STREAM_GUESSED_BITRATE;
  const char *at = strrchr(address, '@');
  if (at && strchr(at, '/'))
    at = NULL;
  self->port = at ? g_strndup(address, (size_t)(at - address)) : g_strdup(address);
  if (!open_port(self, at ? at + 1 : "115200", error) ||
      !reopen(self, options->bitrate_given ? options->bitrate : 0, true, error))
    return NULL;
  return g_steal_pointer(&base);
}
