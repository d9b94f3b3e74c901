#include "support.h"

static char log_text[1 << 16];

const char *logged(void) {
  return log_text;
}

static void keep_line(void *context G_GNUC_UNUSED, const char *line) {
  g_strlcat(log_text, line, sizeof log_text);
  g_strlcat(log_text, "\n", sizeof log_text);
}

bus *try_open(bus_options options, GError **error) {
  options.firmware = options.firmware ? options.firmware : &puppet_firmware;
  options.neighbour = &puppet_firmware;
  options.node_id = 1;
  options.log = keep_line;
  return bus_open(&options, error);
}

bus *open_bus(bus_options options) {
  g_autoptr(GError) error = NULL;
  bus *wire = try_open(options, &error);
  cr_assert(wire, "%s", error ? error->message : "");
  return wire;
}

bus *open_puppet(const char *spec) {
  bus *wire = open_bus((bus_options){.spec = spec, .bitrate = 250000});
  expect(wire, g_str_has_prefix(spec, "lib:") ? "701#01" : "701#00");
  return wire;
}

void expect_refusal(bus_options options, exit_status status, const char *part) {
  g_autoptr(GError) error = NULL;
  cr_assert_null(try_open(options, &error), "%s opened", options.spec);
  assert_contains(error->message, part);
  cr_assert_eq(error_status(error), status, "%s", error->message);
}

void send_text(bus *wire, const char *text) {
  canvet_frame frame;
  cr_assert(frame_parse(text, strlen(text), &frame));
  cr_assert_eq(bus_send(wire, &frame), BUS_OK, "%s", bus_trouble(wire));
}

static frame_record next(bus *wire) {
  frame_record record;
  cr_assert_eq(bus_receive(wire, bus_now(wire) + SECONDS(30), &record), BUS_OK, "no frame: %s",
               bus_trouble(wire));
  return record;
}

frame_record expect(bus *wire, const char *text) {
  frame_record record = next(wire);
  char actual[FRAME_TEXT_SIZE];
  frame_format(&record.frame, actual);
  cr_assert_str_eq(actual, text, "got %s, not %s", actual, text);
  return record;
}

void expect_silence(bus *wire, int64_t duration_us) {
  frame_record record = {0};
  int64_t deadline_us = bus_now(wire) + duration_us;
  cr_assert_eq(bus_receive(wire, deadline_us, &record), BUS_TIMEOUT, "got %X; %s", record.frame.id,
               bus_trouble(wire));
  cr_assert_geq(bus_now(wire), deadline_us);
}

const char *expect_trouble(bus *wire, bus_status status) {
  frame_record record;
  int64_t deadline_us = bus_now(wire) + SECONDS(30);
  bus_status actual;
  while ((actual = bus_receive(wire, deadline_us, &record)) == BUS_OK)
    continue;
  cr_assert_eq(actual, status, "status %d: %s", actual, bus_trouble(wire));
  return bus_trouble(wire);
}

frame_record order(bus *wire, enum puppet_order what, uint32_t number) {
  canvet_frame frame = {.id = PUPPET_ORDERS, .dlc = 5, .data = {what}};
  frame_put_number(&frame, 1, 4, number);
  cr_assert_eq(bus_send(wire, &frame), BUS_OK);
  frame_record record = next(wire);
  cr_assert_eq(record.origin, ORIGIN_TESTER);
  return record;
}

uint32_t ask(bus *wire, enum puppet_order what, uint32_t number) {
  order(wire, what, number);
  frame_record record = next(wire);
  cr_assert_eq(record.frame.id, PUPPET_ANSWERS);
  return frame_number(&record.frame, 0, 4);
}

void power_cycle(bus *wire) {
  cr_assert(bus_power(wire, false, NULL));
  cr_assert(bus_power(wire, true, NULL));
}

void assert_contains(const char *text, const char *part) {
  cr_assert(strstr(text, part), "no \"%s\" in: %s", part, text);
}
