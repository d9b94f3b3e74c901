/* Section numbers and figures are those of Kuebler's Sendix manual. */
#include "rig.h"

TestSuite(kuebler, .fini = rig_stop);

static void f58(void) {
  rig_start("kuebler-f58", 0x3F, 250000);
}

static void expect_saved(const char *request, const char *response) {
  EXPECT_FRAMES(rig_send(request), "");
  EXPECT_FRAMES(rig_wait(14), response);
}

static void replay_trace(const char *name, int64_t steps) {
  rig_start(name, 0x3F, 250000);
  EXPECT_FRAMES(rig_power_cycle(), "73F#00");
  expect_saved("63F#231110016C6F6164", "5BF#6011100100000000");
  EXPECT_FRAMES(rig_send("000#813F"), "73F#00");
  EXPECT_FRAMES(rig_send("63F#2F00210005000000"), "5BF#6000210000000000");
  EXPECT_FRAMES(rig_send("63F#2F0121003F000000"), "5BF#6001210000000000");
  EXPECT_FRAMES(rig_send("63F#2F02210000000000"), "5BF#6002210000000000");
  EXPECT_FRAMES(rig_send("63F#2305210073617665"), "5BF#6005210000000000");
  EXPECT_FRAMES(rig_power_cycle(), "73F#00");
  rig_stimulate(CANVET_STIMULUS_SHAFT_ANGLE, -0x4CBA * (TURN / steps));
  EXPECT_FRAMES(rig_send("63F#2B0062000A000000"), "5BF#6000620000000000");
  EXPECT_FRAMES(rig_send("63F#2B00600001000000"), "5BF#6000600000000000");
  expect_saved("63F#2310100173617665", "5BF#6010100100000000");
  EXPECT_FRAMES(rig_send("000#013F"), "1BF#BA4C0000");
  EXPECT_FRAMES(rig_wait(30), "1BF#BA4C0000 1BF#BA4C0000 1BF#BA4C0000");
  EXPECT_FRAMES(rig_send("000#803F"), "");
  EXPECT_FRAMES(rig_wait(100), "");
}

Test(kuebler, trace_of_5_7_7_on_the_f58) {
  replay_trace("kuebler-f58", 65536);
}
Test(kuebler, trace_of_5_7_7_on_the_m36) {
  replay_trace("kuebler-m36", 16384);
}
Test(kuebler, trace_of_5_7_7_on_the_58xx) {
  replay_trace("kuebler-58xx", 65536);
}

Test(kuebler, only_2105h_stores_the_address, .init = f58) {
  SET(0x2101, 0, 11);
  SET(0x1010, 1, SAVE_SIGNATURE);
  EXPECT_FRAMES(rig_nmt(0x81), "73F#00");
  SET(0x2101, 0, 11);
  SET(0x2100, 0, 6);
  EXPECT_NUMBER(rig_write(0x2105, 0, 0x65766773), 0x08000020);
  SET(0x2105, 0, SAVE_SIGNATURE);
  EXPECT_FRAMES(rig_nmt(0x82), "73F#00");
  EXPECT_FRAMES(rig_nmt(0x81), "70B#00");
  EXPECT_NUMBER(rig.bitrate, 500000);
}

Test(kuebler, lss_example_of_5_7_6, .init = f58) {
  rig_send("7E5#0401000000000000");
  EXPECT_FRAMES(rig_send("7E5#112A000000000000"), "7E4#1100000000000000");
  EXPECT_FRAMES(rig_send("7E5#1300040000000000"), "7E4#1300000000000000");
  EXPECT_FRAMES(rig_send("7E5#1700000000000000"), "7E4#1700000000000000");
  EXPECT_FRAMES(rig_send("7E5#0400040000000000"), "72A#00");
  EXPECT_NUMBER(rig.bitrate, 125000);
}

Test(kuebler, universal_scaling_removes_the_jump, .init = f58) {
  SET(0x6002, 0, 36000);
  SET(0x6001, 0, 3600);
  EXPECT_NUMBER(rig_position_at(-1), 65536 * 3600 % 36000 - 1);
  SET(0x6000, 0, 0x1004);
  EXPECT_VALUE(0x6004, 0, 35999);
}

Test(kuebler, a_preset_is_stored_at_once, .init = f58) {
  SET(0x6003, 0, 77);
  rig_power_cycle();
  EXPECT_VALUE(0x6004, 0, 77);
}

Test(kuebler, bit_14_starts_the_node, .init = f58) {
  SET(0x6000, 0, 0x5005);
  SET(0x6003, 0, 0);
  SET(0x1010, 1, SAVE_SIGNATURE);
  EXPECT_FRAMES(rig_power_cycle(), "73F#00 1BF#00000000");
}

Test(kuebler, speed_is_in_rpm_or_units, .init = f58) {
  rig_stimulate(CANVET_STIMULUS_SHAFT_SPEED, TURN / 4);
  EXPECT_VALUE(0x6030, 1, 15);
  SET(0x6000, 0, 0x2004);
  EXPECT_VALUE(0x6030, 1, 16384);
}

Test(kuebler, temperature_message_of_5_8_2, .init = f58) {
  rig_stimulate(CANVET_STIMULUS_TEMPERATURE, 22000);
  SET(0x2120, 2, 0x50);
  EXPECT_FRAMES(rig_wait(0), "0BF#004209805620502E");
  EXPECT_VALUE(0x6505, 0, 0x4000);
  EXPECT_FRAMES(rig_stimulate(CANVET_STIMULUS_TEMPERATURE, 16000), "0BF#0000000000000000");
}

Test(kuebler, the_raw_position_has_a_crc, .init = f58) {
  rig_position_at(INT64_C(0x12345678) << 16);
  EXPECT_VALUE(0x2160, 0, 0x12345678);
  EXPECT_VALUE(0x2161, 0, 0xEDCBA987);
  /* Python's binascii.crc_hqx(bytes.fromhex("78563412"), 0x1021) */
  EXPECT_VALUE(0x2162, 0, 0x7AAB);
}
