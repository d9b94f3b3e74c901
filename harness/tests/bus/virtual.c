#include "support.h"

#include <glib/gstdio.h>

Test(virtual, frames_take_their_wire_time) {
  g_autoptr(bus) wire = open_puppet("sim");
  expect_silence(wire, 1000);
  int64_t start_us = bus_now(wire);
  send_text(wire, "000#");
  send_text(wire, "000#");
  /* 44 bits and 6 stuff bits of 4 microseconds, with 3 bits between frames. */
  cr_assert_eq(expect(wire, "000#").time_us, start_us + 200);
  cr_assert_eq(expect(wire, "000#").time_us, start_us + 412);
  cr_assert_eq(bus_now(wire), start_us + 412);
}

Test(virtual, the_lower_identifier_wins_and_each_sender_keeps_its_order) {
  g_autoptr(bus) wire = open_bus((bus_options){.spec = "sim"});
  cr_assert(bus_sim_add_neighbour(wire, 3, 0));
  send_text(wire, "702#");
  send_text(wire, "001#");
  cr_assert_eq(expect(wire, "701#00").origin, ORIGIN_DEVICE);
  cr_assert_eq(expect(wire, "702#").origin, ORIGIN_TESTER);
  expect(wire, "001#");
  cr_assert_eq(expect(wire, "703#00").origin, ORIGIN_NEIGHBOUR);
}

Test(virtual, identical_frames_merge) {
  g_autoptr(bus) wire = open_puppet("sim");
  cr_assert(bus_sim_add_neighbour(wire, 2, 0));
  expect(wire, "702#00");
  cr_assert_eq(ask(wire, PUPPET_ECHO, 7), 7);
  expect_silence(wire, SECONDS(1));
}

Test(virtual, nodes_at_another_rate_do_not_hear_each_other) {
  g_autoptr(bus) wire = open_puppet("sim");
  order(wire, PUPPET_PERIOD, 100000);
  order(wire, PUPPET_BITRATE, 125000);
  order(wire, PUPPET_ECHO, 1);
  expect_silence(wire, 250000);
  cr_assert(bus_set_bitrate(wire, 125000, NULL));
  cr_assert_eq(ask(wire, PUPPET_ECHO, 2), 2);
  expect(wire, "080#");
}

Test(virtual, an_automatic_rate_is_silent_until_it_hears_a_frame) {
  g_autoptr(bus) wire = open_puppet("sim");
  order(wire, PUPPET_PERIOD, 100000);
  order(wire, PUPPET_BITRATE, CANVET_BITRATE_AUTOMATIC);
  cr_assert(bus_set_bitrate(wire, 20000, NULL));
  expect_silence(wire, 150000);
  send_text(wire, "123#");
  expect(wire, "123#");
  expect(wire, "080#");
}

Test(virtual, a_busy_firmware_is_called_when_there_is_room) {
  g_autoptr(bus) wire = open_puppet("sim");
  cr_assert(bus_sim_acknowledge(wire, false));
  order(wire, PUPPET_BURST, 1000);
  expect_silence(wire, SECONDS(1));
  cr_assert(bus_sim_acknowledge(wire, true));
  for (uint32_t i = 0; i < 1000; i++) {
    frame_record record;
    cr_assert_eq(bus_receive(wire, INT64_MAX, &record), BUS_OK);
    cr_assert_eq(frame_number(&record.frame, 0, 4), i);
  }
  expect_silence(wire, SECONDS(3600));
}

Test(virtual, the_queue_has_the_size_that_the_firmware_asks_for) {
  canvet_firmware firmware = puppet_firmware;
  firmware.transmit_queue = 2;
  g_autoptr(bus) wire = open_bus((bus_options){.spec = "sim", .firmware = &firmware});
  bus_sim_acknowledge(wire, false);
  order(wire, PUPPET_ECHO, 1);
  order(wire, PUPPET_ECHO, 2);
  bus_sim_acknowledge(wire, true);
  expect(wire, "701#00");
  expect(wire, "580#01000000");
  expect_silence(wire, SECONDS(1));
}

Test(virtual, time_passes_for_a_firmware_that_never_rests) {
  g_autoptr(bus) wire = open_puppet("sim");
  order(wire, PUPPET_RESTLESS, 0);
  expect_silence(wire, SECONDS(60));
  cr_assert_eq(ask(wire, PUPPET_ADVANCES, 0), 60000);
  order(wire, PUPPET_BURST, UINT32_MAX);
  frame_record record;
  int64_t deadline_us = bus_now(wire) + SECONDS(1);
  while (bus_receive(wire, deadline_us, &record) == BUS_OK)
    continue;
  cr_assert_eq(bus_now(wire), deadline_us);
}

Test(virtual, a_reset_follows_the_queued_frames) {
  g_autoptr(bus) wire = open_puppet("sim");
  cr_assert_eq(ask(wire, PUPPET_RESET, 5), 5);
  expect(wire, "701#00");
}

Test(virtual, an_offline_or_bus_off_controller_is_deaf) {
  g_autoptr(bus) wire = open_puppet("sim");
  order(wire, PUPPET_OFFLINE, 10000);
  order(wire, PUPPET_ECHO, 1);
  expect_silence(wire, 20000);
  cr_assert(bus_sim_controller_state(wire, CANVET_CONTROLLER_BUS_OFF));
  order(wire, PUPPET_ECHO, 2);
  expect_silence(wire, 20000);
  cr_assert(bus_sim_controller_state(wire, CANVET_CONTROLLER_ACTIVE));
  expect(wire, "081#00");
  cr_assert_eq(ask(wire, PUPPET_ECHO, 3), 3);
}

Test(virtual, the_power_fails_within_a_write) {
  g_autoptr(bus) wire = open_puppet("sim");
  cr_assert(bus_sim_cut_power_after(wire, 7));
  cr_assert(ask(wire, PUPPET_STORE, 0x11111111));
  order(wire, PUPPET_STORE, 0x22222222);
  expect_silence(wire, SECONDS(1));
  cr_assert(bus_power(wire, true, NULL));
  expect(wire, "701#00");
  cr_assert_eq(ask(wire, PUPPET_LOAD, 0), 0x11222222);
  cr_assert_eq(bus_count(wire).nv_writes, 2);
  cr_assert_eq(bus_count(wire).nv_bytes, 7);
}

Test(virtual, a_rewind_returns_to_the_mark) {
  g_autoptr(bus) wire = open_puppet("sim");
  cr_assert_eq(ask(wire, PUPPET_LOAD, 0), 0xFFFFFFFF);
  ask(wire, PUPPET_STORE, 1);
  bus_sim_stimulus(wire, CANVET_STIMULUS_SHAFT_ANGLE, 10);
  cr_assert(bus_sim_mark(wire));
  ask(wire, PUPPET_STORE, 2);
  bus_sim_fail_nv_writes(wire, true);
  cr_assert_not(ask(wire, PUPPET_STORE, 3));
  bus_sim_stimulus(wire, CANVET_STIMULUS_SHAFT_ANGLE, 20);
  bus_sim_add_neighbour(wire, 2, 0);
  bus_sim_acknowledge(wire, false);
  bus_set_bitrate(wire, 10000, NULL);
  send_text(wire, "123#");

  cr_assert(bus_sim_rewind(wire));
  expect(wire, "701#00");
  expect_silence(wire, SECONDS(1));
  cr_assert_eq(ask(wire, PUPPET_LOAD, 0), 1);
  cr_assert_eq(ask(wire, PUPPET_STIMULUS, CANVET_STIMULUS_SHAFT_ANGLE), 10);
  cr_assert(ask(wire, PUPPET_STORE, 4));
}

Test(virtual, the_shaft_turns_on_without_power) {
  g_autoptr(bus) wire = open_puppet("sim");
  cr_assert(bus_sim_stimulus(wire, CANVET_STIMULUS_TEMPERATURE, 85000));
  cr_assert(bus_sim_stimulus(wire, CANVET_STIMULUS_SHAFT_SPEED, 100));
  cr_assert_not(bus_sim_stimulus(wire, CANVET_STIMULUS_USER, 1));
  bus_power(wire, false, NULL);
  cr_assert(bus_sim_stimulus(wire, CANVET_STIMULUS_SHAFT_ACCELERATION, 10));
  expect_silence(wire, SECONDS(4));
  bus_power(wire, true, NULL);
  expect(wire, "701#00");
  cr_assert_eq(ask(wire, PUPPET_STIMULUS, CANVET_STIMULUS_SHAFT_ANGLE), 480);
  cr_assert_eq(ask(wire, PUPPET_STIMULUS, CANVET_STIMULUS_SHAFT_SPEED), 140);
  cr_assert_eq(ask(wire, PUPPET_STIMULUS, CANVET_STIMULUS_TEMPERATURE), 85000);
}

Test(virtual, a_dead_device_stays_dead_until_it_is_switched_on) {
  g_autoptr(bus) wire = open_puppet("sim");
  order(wire, PUPPET_FATAL, 0);
  cr_assert_str_eq(expect_trouble(wire, BUS_DEVICE_DIED),
                   "the firmware gave up: assertion \\x1B[2J failed");
  cr_assert_eq(bus_send(wire, &(canvet_frame){0}), BUS_DEVICE_DIED);
  cr_assert(bus_power(wire, true, NULL));
  expect(wire, "701#00");
  order(wire, PUPPET_BAD_FRAME, 0);
  assert_contains(expect_trouble(wire, BUS_DEVICE_DIED), "DLC 9");
}

Test(virtual, a_storage_file_keeps_the_memory) {
  g_autofree char *folder = g_dir_make_tmp(NULL, NULL);
  g_autofree char *path = g_build_filename(folder, "memory", NULL);
  bus_options options = {.spec = "sim", .storage_path = path};
  for (uint32_t i = 0; i < 3; i++) {
    g_autoptr(bus) wire = open_bus(options);
    expect(wire, "701#00");
    cr_assert_eq(ask(wire, PUPPET_LOAD, 0), i - 1);
    ask(wire, PUPPET_STORE, i);
    expect_refusal(options, STATUS_BAD_INPUT, "in use");
  }
  const char *const refused[][2] = {{"canvet storage 2\n", "has version 2"},
                                    {"canvet storage 1\nshort", "damaged"},
                                    {"[FileInfo]\n", "not a canvet storage file"}};
  for (size_t i = 0; i < G_N_ELEMENTS(refused); i++) {
    g_file_set_contents(path, refused[i][0], -1, NULL);
    expect_refusal(options, STATUS_BAD_INPUT, refused[i][1]);
    g_autofree char *after = NULL;
    g_file_get_contents(path, &after, NULL, NULL);
    cr_assert_str_eq(after, refused[i][0]);
  }
  g_remove(path);
  g_remove(folder);
}
