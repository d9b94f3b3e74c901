/* A SocketCAN interface on another machine, through socketcand's raw mode. */
#include "can/socketcand.h"
#include "base/text.h"
#include "bus/live/clock.h"
#include "bus/live/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_PORT "29536"
enum { PATIENCE_S = 5 };

typedef struct {
  stream stream;
  char *server; /* "HOST:PORT" */
  char *answer; /* the last message that was no frame */
  bool is_raw;
  foreign_clock clock;
} socketcand_bus;

static void set_option(int file, int level, int name, int value) {
  setsockopt(file, level, name, &value, sizeof value);
}

static size_t format(const canvet_frame *frame, char *text) {
  GString *message = g_string_new(NULL);
  g_string_printf(message, "< send %0*X %u", frame->flags & CANVET_FRAME_EXTENDED ? 8 : 3,
                  frame->id, frame->dlc);
  for (unsigned i = 0; i < frame->dlc; i++)
    g_string_append_printf(message, " %02X", frame->data[i]);
  size_t length = g_strlcpy(text, g_string_append(message, " >")->str, STREAM_MESSAGE_LIMIT);
  g_string_free(message, TRUE);
  return length;
}

static bool hear(socketcand_bus *self, const char *message) {
  canvet_frame frame;
  int64_t stamp_us, arrival_us = self->stream.read_us;
  if (!socketcand_parse_frame(message, &frame, &stamp_us))
    return false;
  stream_heard(&self->stream, &frame,
               stamp_us > 0 ? foreign_clock_convert(&self->clock, stamp_us, arrival_us)
                            : arrival_us);
  return true;
}

static void on_message(stream *link, const char *text, size_t length G_GNUC_UNUSED,
                       char ending G_GNUC_UNUSED) {
  socketcand_bus *self = (socketcand_bus *)link;
  /* A server without TCP_NODELAY holds its next frame back until this one is acknowledged. */
  set_option(link->input, IPPROTO_TCP, TCP_QUICKACK, 1);
  g_autofree char *message = socketcand_unwrap(text);
  if (g_str_has_prefix(message, SOCKETCAND_FRAME)) {
    if (!hear(self, message))
      link->base.counters.dropped_frames++;
  } else if (!self->is_raw && !self->answer) {
    self->answer = text_printable(message, -1);
  } else if (g_str_has_prefix(message, "error")) {
    link->base.counters.error_frames++;
    g_autofree char *line = text_printable(message, -1);
    bus_log(&link->base, line);
  }
}

static void on_lost(stream *link, int cause) {
  const socketcand_bus *self = (socketcand_bus *)link;
  if (cause == 0 || cause == ECONNRESET || cause == EPIPE)
    bus_fail(&link->base, BUS_BROKEN,
             "socketcand at %s closed the connection.\nIt does so when it cannot send. Check there "
             "that the interface is up and that a device acknowledges.",
             self->server);
  else
    bus_fail(
        &link->base, BUS_BROKEN,
        "the connection to socketcand at %s is lost: %s.\nCheck the network and repeat the run.",
        self->server, g_strerror(cause));
  stream_disconnect(link);
}

static bus_status socketcand_send(bus *base, const canvet_frame *frame) {
  if (!(frame->flags & CANVET_FRAME_REMOTE))
    return stream_send(base, frame);
  base->counters.dropped_frames++;
  return BUS_OK;
}

static bool connect_to(socketcand_bus *self, const char *host, const char *port, GError **error) {
  struct addrinfo *addresses;
  int failure = getaddrinfo(
      host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV},
      &addresses);
  if (failure)
    return error_incomplete(error,
                            "cannot find the host %s: %s.\nCheck its name, or give its address.",
                            host, gai_strerror(failure));
  int file = -1;
  for (const struct addrinfo *address = addresses; address && file < 0;
       address = address->ai_next) {
    file = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    setsockopt(file, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){.tv_sec = PATIENCE_S},
               sizeof(struct timeval));
    if (file < 0 || connect(file, address->ai_addr, address->ai_addrlen) != 0) {
      failure = errno == EINPROGRESS ? ETIMEDOUT : errno;
      close_descriptor(&file);
    }
  }
  freeaddrinfo(addresses);
  if (file < 0)
    return error_incomplete(
        error,
        "cannot reach socketcand at %s: %s.\nStart it there, as in: socketcand -i can0 -l eth0",
        self->server, g_strerror(failure));
  fcntl(file, F_SETFL, O_NONBLOCK);
  set_option(file, IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(file, IPPROTO_TCP, TCP_USER_TIMEOUT, 2 * PATIENCE_S * 1000);
  self->stream.input = self->stream.output = file;
  self->stream.is_socket = true;
  return true;
}

/* Sends `request`, if there is one, and says whether the expected answer came. */
static bool exchange(socketcand_bus *self, const char *request, const char *expected) {
  bus *base = &self->stream.base;
  int64_t sent_us = bus_now(base), deadline_us = sent_us + PATIENCE_S * G_USEC_PER_SEC;
  g_clear_pointer(&self->answer, g_free);
  if (request)
    stream_write(&self->stream, request, strlen(request));
  while (!self->answer && base->status == BUS_OK && bus_now(base) < deadline_us)
    stream_pump(&self->stream, deadline_us);
  if (request)
    stream_note_round_trip(&self->stream, bus_now(base) - sent_us);
  return g_strcmp0(self->answer, expected) == 0;
}

static bool enter_raw_mode(socketcand_bus *self, const char *interface, GError **error) {
  if (!exchange(self, NULL, "hi"))
    return error_incomplete(
        error,
        "%s does not greet as socketcand does.\nCheck the port; socketcand's own is " DEFAULT_PORT
        ".",
        self->server);
  g_autofree char *open = g_strdup_printf("< open %s >", interface);
  self->is_raw = exchange(self, open, "ok") && exchange(self, "< rawmode >", "ok");
  return self->is_raw ||
         error_incomplete(error,
                          "socketcand at %s does not open %s: %s.\nCheck that the interface is up "
                          "there and is named after its -i option.",
                          self->server, interface, self->answer ? self->answer : "no answer");
}

static void socketcand_close(bus *base) {
  socketcand_bus *self = (socketcand_bus *)base;
  stream_drain(&self->stream);
  stream_close(base);
  g_free(self->server);
  g_free(self->answer);
}

bus *socketcand_open(const char *address, const bus_options *options, GError **error) {
  static const bus_operations operations = {.send = socketcand_send,
                                            .receive = stream_receive,
                                            .close = socketcand_close,
                                            .take_jitter_us = stream_take_jitter_us};
  static const stream_protocol protocol = {SOCKETCAND_ENDING, format, on_message, on_lost, NULL};
  enum { BRACKETED_HOST = 1, HOST, PORT, INTERFACE, PARTS = 6 };
  g_auto(GStrv) parts = g_regex_split_simple(
      "^(?://)?(?:\\[([0-9a-fA-F:.]+)\\]|([\\w.-]+))(?::(\\d{1,5}))?/([\\w.-]{1,15})$", address, 0,
      0);
  const char *port = g_strv_length(parts) < PARTS ? NULL
                     : *parts[PORT]               ? parts[PORT]
                                                  : DEFAULT_PORT;
  if (!port || !g_ascii_string_to_unsigned(port, 10, 1, UINT16_MAX, NULL, NULL)) {
    error_input(error,
                "\"socketcand:%s\" is not an address; write socketcand:HOST:PORT/INTERFACE, as in "
                "socketcand:bench:" DEFAULT_PORT "/can0",
                address);
    return NULL;
  }
  const char *host = *parts[BRACKETED_HOST] ? parts[BRACKETED_HOST] : parts[HOST];
  socketcand_bus *self = bus_new(sizeof *self, &operations, "socketcand", options);
  g_autoptr(bus) base = &self->stream.base;
  base->features = BUS_HARDWARE | BUS_WIRE_TIME;
  stream_init(&self->stream, &protocol);
  self->stream.pace_bitrate = options->bitrate_given ? options->bitrate : STREAM_GUESSED_BITRATE;
  self->server = g_strdup_printf("%s:%s", host, port);
  return connect_to(self, host, port, error) && enter_raw_mode(self, parts[INTERFACE], error)
             ? g_steal_pointer(&base)
             : NULL;
}
