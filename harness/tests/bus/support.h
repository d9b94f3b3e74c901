/* Short ways to talk on a bus in a test. */
#ifndef TESTS_BUS_SUPPORT_H
#define TESTS_BUS_SUPPORT_H

#include "base/error.h"
#include "bus/bus.h"
#include "fixtures/puppet.h"

#include <criterion/criterion.h>
#include <string.h>

#define SECONDS(count) ((count)*INT64_C(1000000))

void assert_contains(const char *text, const char *part);

/* Every line logged by a bus from open_bus(), each with a newline. */
const char *logged(void);
/* Fills in the puppet as firmware and neighbour, node 1 and the log. */
bus *try_open(bus_options options, GError **error);
bus *open_bus(bus_options options);
/* Opens a bus with a puppet on it and takes its boot-up. */
bus *open_puppet(const char *spec);
void expect_refusal(bus_options options, exit_status status, const char *part);

void send_text(bus *wire, const char *text);
/* The next frame must be this one. */
frame_record expect(bus *wire, const char *text);
void expect_silence(bus *wire, int64_t duration_us);
/* Skips frames until the bus has this status, and returns bus_trouble(). */
const char *expect_trouble(bus *wire, bus_status status);

/* Sends an order to the puppet, and waits until it has been on the wire. */
frame_record order(bus *wire, enum puppet_order what, uint32_t number);
uint32_t ask(bus *wire, enum puppet_order what, uint32_t number);
void power_cycle(bus *wire);

#endif
