#include "bus/backend.h"

#include "base/text.h"
#include "can/wire.h"

#include <net/if.h>
#include <string.h>

static const struct {
  const char *name;
  const char *example; /* NULL if it needs no address */
  bool can_be_served;
  bus *(*open)(const char *address, const bus_options *options, GError **error);
} kinds[] = {
    {"sim", NULL, false, sim_open},
    {"lib", "lib:build/firmware.so", false, lib_open},
    {"exec", "exec:./device", false, exec_open},
    {"socketcan", "socketcan:can0", true, socketcan_open},
    {"slcan", "slcan:/dev/ttyACM0", true, slcan_open},
    {"socketcand", "socketcand:bench:29536/can0", true, socketcand_open},
};

#define REAL_BUSES "a SocketCAN interface such as can0, slcan:PORT or socketcand:HOST:PORT/can0"

/* An unplugged can0 is no slip of the pen, though no such interface exists. */
static bool names_interface(const char *spec) {
  return !strchr(spec, ':') && strlen(spec) < IF_NAMESIZE &&
         (g_regex_match_simple("^[a-z]*can[a-z_-]*[0-9]+$", spec, 0, 0) ||
          if_nametoindex(spec) != 0);
}

static void refuse_spec(const char *spec, const char *kind, bool serving, GError **error) {
  const char *names[G_N_ELEMENTS(kinds) + 1] = {0};
  for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++)
    names[i] = kinds[i].name;
  const char *nearest = text_nearest(kind, names);
  g_autofree char *shown = text_printable(spec, -1);
  g_autofree char *hint = NULL;
  if (g_str_has_prefix(spec, "/dev/"))
    hint = g_strdup_printf(" Did you mean slcan:%s?", shown);
  else if (g_str_has_suffix(spec, ".so") && !strchr(spec, ':'))
    hint = g_strdup_printf(" Did you mean lib:%s?", shown);
  else if (!serving && (strcmp(spec, "stdio") == 0 || strcmp(spec, "pty") == 0))
    hint = g_strdup(" It is for canvet sim only.");
  else if (nearest && strcmp(nearest, kind) != 0)
    hint = g_strdup_printf(" Did you mean %s?", nearest);
  error_input(error, "\"%s\" is not a bus%s.%s\nUse %s, " REAL_BUSES ".", shown,
              serving ? " to serve a device on" : "", hint ? hint : "",
              serving ? "stdio, pty" : "sim, lib:PATH, exec:COMMAND");
}

bus *bus_open(const bus_options *options, GError **error) {
  const char *spec = options->spec ? options->spec : "sim";
  g_autofree char *kind = g_strndup(spec, strcspn(spec, ":"));
  const char *address = spec + strlen(kind) + (strchr(spec, ':') != NULL);
  for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++) {
    if (g_ascii_strcasecmp(kind, kinds[i].name) != 0 ||
        (options->serving && !kinds[i].can_be_served))
      continue;
    if (*address || !kinds[i].example)
      return kinds[i].open(address, options, error);
    error_input(error, "the bus %s needs more, as in %s", kinds[i].name, kinds[i].example);
    return NULL;
  }
  if (names_interface(spec))
    return socketcan_open(spec, options, error);
  refuse_spec(spec, kind, options->serving, error);
  return NULL;
}

void *bus_new(size_t size, const bus_operations *operations, const char *kind,
              const bus_options *options) {
  bus *self = g_malloc0(size);
  self->operations = operations;
  self->kind = kind;
  self->serving = options->serving;
  self->opened_us = g_get_monotonic_time();
  self->epoch_us = g_get_real_time();
  self->log = options->log;
  self->log_context = options->log_context;
  return self;
}

void bus_close(bus *self) {
  if (!self)
    return;
  self->log = NULL; /* its context may be gone already */
  self->operations->close(self);
  g_free(self->trouble);
  g_free(self);
}

bus_status bus_fail(bus *self, bus_status status, const char *format, ...) {
  if (self->status == BUS_OK) {
    va_list arguments;
    va_start(arguments, format);
    g_free(self->trouble);
    self->trouble = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    self->status = status;
  }
  return self->status;
}

void bus_log(bus *self, const char *line) {
  if (self->log)
    self->log(self->log_context, line);
}

const char *bus_kind(const bus *self) {
  return self->kind;
}

bool bus_has(const bus *self, bus_feature feature) {
  return (self->features & feature) == feature;
}

int64_t bus_now(bus *self) {
  return self->features & BUS_VIRTUAL_TIME ? self->virtual_now_us
                                           : g_get_monotonic_time() - self->opened_us;
}

int64_t bus_epoch(const bus *self) {
  return self->epoch_us;
}

bus_status bus_send(bus *self, const canvet_frame *frame) {
  if (self->status != BUS_OK)
    return self->status;
  if (!wire_can_carry(frame))
    return bus_fail(self, BUS_BROKEN,
                    "canvet tried to send a frame that CAN cannot carry: identifier %Xh, DLC %u",
                    frame->id, frame->dlc);
  /* Bytes that do not travel must not reach a firmware in this process either. */
  canvet_frame sent = {.id = frame->id, .flags = frame->flags, .dlc = frame->dlc};
  if (!(frame->flags & CANVET_FRAME_REMOTE))
    memcpy(sent.data, frame->data, frame->dlc);
  return self->operations->send(self, &sent);
}

bus_status bus_receive(bus *self, int64_t deadline_us, frame_record *record) {
  return self->operations->receive(self, deadline_us, record);
}

const char *bus_trouble(const bus *self) {
  return self->trouble ? self->trouble : "";
}

uint32_t bus_bitrate(const bus *self) {
  return self->bitrate;
}

bool bus_set_bitrate(bus *self, uint32_t bitrate, GError **error) {
  if (!self->operations->set_bitrate)
    return error_incomplete(error, "this %s bus has no bit rate that canvet can set", self->kind);
  if (bitrate == 0)
    return error_input(error, "0 is not a bit rate");
  if (!self->operations->set_bitrate(self, bitrate, error))
    return false;
  self->bitrate = bitrate;
  return true;
}

bool bus_power(bus *self, bool on, GError **error) {
  if (!self->operations->power)
    return error_incomplete(error, "a %s bus cannot switch the device's power", self->kind);
  return self->operations->power(self, on, error);
}

bus_counters bus_count(bus *self) {
  if (self->operations->update_counters)
    self->operations->update_counters(self);
  return self->counters;
}

int64_t bus_take_jitter_us(bus *self) {
  return self->operations->take_jitter_us ? self->operations->take_jitter_us(self) : 0;
}
