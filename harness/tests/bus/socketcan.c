/* These reconfigure interfaces, so they run only where e2e/socketcan.sh has made its own. */
#include "support.h"

#include <stdlib.h>
#include <unistd.h>

static void need_private_interfaces(void) {
  if (!g_getenv("CANVET_PRIVATE_CAN"))
    cr_skip_test("run by test_socketcan.py, which provides the interfaces");
}

TestSuite(vcan, .init = need_private_interfaces);
TestSuite(controller, .init = need_private_interfaces);

static void shell(const char *command) {
  int status;
  cr_assert(g_spawn_command_line_sync(command, NULL, NULL, &status, NULL) && status == 0, "%s",
            command);
}

static bus *open_at(const char *spec, uint32_t bitrate) {
  return open_bus((bus_options){.spec = spec, .bitrate = bitrate, .bitrate_given = bitrate != 0});
}

static void send_numbered(bus *wire, uint32_t number) {
  canvet_frame frame = {.id = 0x601, .dlc = 4};
  frame_put_number(&frame, 0, 4, number);
  cr_assert_eq(bus_send(wire, &frame), BUS_OK);
}

static void expect_numbered(bus *wire, uint32_t number, frame_origin origin) {
  frame_record record;
  cr_assert_eq(bus_receive(wire, bus_now(wire) + SECONDS(30), &record), BUS_OK, "%u: %s", number,
               bus_trouble(wire));
  cr_assert(frame_number(&record.frame, 0, 4) == number && record.origin == origin);
}

Test(vcan, frames_carry_the_kernels_time_and_their_origin) {
  g_autoptr(bus) one = open_at("vcan0", 250000), other = open_at("socketcan:vcan0", 0);
  cr_assert(bus_has(one, BUS_HARDWARE | BUS_REMOTE_FRAMES) && !bus_has(one, BUS_BITRATE));
  cr_assert_not(bus_set_bitrate(one, 125000, NULL));
  const char *frames[] = {"601#4000100000000000", "701#R1", "1FFFFFFF#01"};
  for (size_t i = 0; i < G_N_ELEMENTS(frames); i++) {
    send_text(one, frames[i]);
    cr_assert_eq(expect(one, frames[i]).origin, ORIGIN_TESTER);
    g_usleep(50000);
    frame_record heard = expect(other, frames[i]);
    cr_assert_eq(heard.origin, ORIGIN_DEVICE);
    cr_assert_leq(heard.time_us, bus_now(other) - 49000);
  }
  shell("cansend vcan0 20000004#0004000000000000");
  expect_silence(one, 10000);
  cr_assert_eq(bus_count(one).error_frames, 1);
}

Test(vcan, frames_that_the_socket_drops_are_counted) {
  g_autoptr(bus) sender = open_at("vcan0", 0), sleeper = open_at("vcan0", 0);
  enum { FLOOD = 15000 };
  for (uint32_t i = 0; i < FLOOD; i++) {
    send_numbered(sender, i);
    expect_numbered(sender, i, ORIGIN_TESTER);
  }
  uint64_t kept = 0;
  for (frame_record record; bus_receive(sleeper, 0, &record) == BUS_OK;)
    kept++;
  send_text(sender, "001#");
  expect(sleeper, "001#");
  cr_assert_lt(kept, FLOOD);
  cr_assert_eq(kept + bus_count(sleeper).dropped_frames, FLOOD);
}

Test(vcan, each_trouble_has_its_message) {
  bus_options options = {.spec = "vcan7"};
  expect_refusal(options, STATUS_INCOMPLETE, "there is no interface vcan7. This machine has");
  expect_refusal((bus_options){.spec = "lo"}, STATUS_BAD_INPUT, "not a CAN interface");
  shell("ip link add vcan7 type vcan");
  expect_refusal(options, STATUS_INCOMPLETE,
                 "vcan7 is down.\nBring it up: sudo ip link set vcan7 up");

  /* A queue that takes nothing looks to a sender just like a controller that gets nothing out. */
  const char *const mishaps[][2] = {
      {"ip link set vcan7 down", "was taken down"},
      {"tc qdisc add dev vcan7 root pfifo limit 0", "nobody acknowledges"},
      {"ip link delete vcan7", "unplugged"}};
  for (size_t i = 0; i < G_N_ELEMENTS(mishaps); i++) {
    shell("ip link set vcan7 up");
    g_autoptr(bus) wire = open_bus(options);
    shell(mishaps[i][0]);
    bus_send(wire, &(canvet_frame){0});
    assert_contains(expect_trouble(wire, BUS_BROKEN), mishaps[i][1]);
  }
}

Test(controller, a_block_passes_a_short_queue_in_order_at_each_rate) {
  shell("ip link set can0 down txqueuelen 1");
  expect_refusal((bus_options){.spec = "can0"}, STATUS_INCOMPLETE,
                 "sudo ip link set can0 up type can bitrate");
  g_autoptr(bus) one = open_at("can0", 250000), other = open_at("can1", 250000);
  cr_assert(bus_has(one, BUS_BITRATE | BUS_WIRE_TIME));
  for (uint32_t bitrate = 125000; bitrate <= 500000; bitrate *= 4) {
    cr_assert(bus_set_bitrate(one, bitrate, NULL) && bus_set_bitrate(other, bitrate, NULL));
    g_autoptr(bus) witness = open_at("can0", 0);
    cr_assert_eq(bus_bitrate(witness), bitrate);
    for (uint32_t i = 0; i < 127; i++)
      send_numbered(one, i);
    for (uint32_t i = 0; i < 127; i++)
      expect_numbered(one, i, ORIGIN_TESTER);
    for (uint32_t i = 0; i < 127; i++)
      expect_numbered(other, i, ORIGIN_DEVICE);
  }
  cr_assert_eq(bus_count(other).dropped_frames, 0);
  cr_assert_not(bus_set_bitrate(one, 3000, NULL));
  send_text(one, "001#");
  expect(other, "001#");
}

Test(controller, without_the_privilege_it_prints_the_command) {
  bus_close(open_at("can0", 250000));
  cr_assert_eq(seteuid(65534), 0);
  bus_close(open_at("can0", 250000));
  expect_refusal(
      (bus_options){.spec = "can0", .bitrate = 500000, .bitrate_given = true}, STATUS_INCOMPLETE,
      "Operation not permitted.\nThat takes CAP_NET_ADMIN. Run canvet with it, or set the rate "
      "yourself:\nsudo ip link set can0 down && sudo ip link set can0 up type can bitrate 500000");
  cr_assert_eq(seteuid(0), 0);
}
