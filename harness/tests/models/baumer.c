/* Section numbers and figures are those of Baumer's EAM manual. */
#include "rig.h"

#include <string.h>

TestSuite(baumer, .fini = rig_stop);

static void single(void) {
  rig_start("baumer-eam-mt", 1, 50000);
}
static void redundant(void) {
  rig_start("baumer-eam-redundant", 1, 50000);
}

static void save_and_restart(void) {
  SET(0x1010, 1, SAVE_SIGNATURE);
  rig_power_cycle();
}

Test(baumer, scaling_example_1_of_4_4_1, .init = single) {
  SET(0x6001, 0, 3600);
  SET(0x6002, 0, 29491200);
  EXPECT_VALUE(0x6501, 0, 3600);
  EXPECT_VALUE(0x6502, 0, 8192);
  EXPECT_NUMBER(rig_position_at(8192 * TURN - 1), 29491199);
  EXPECT_NUMBER(rig_position_at(TURN << 30), 0);
}

Test(baumer, endless_mode_example_2_of_4_4_1, .init = single) {
  SET(0x6001, 0, 3600);
  SET(0x6002, 0, 100000);
  EXPECT_VALUE(0x6502, 0, 27);
  /* 2^30 turns are 38'654'705.664 ranges. */
  EXPECT_NUMBER(rig_position_at((TURN << 30) - 1), 66399);
  EXPECT_NUMBER(rig_position_at(TURN << 30), 66400);
  EXPECT_NUMBER(rig_position_at(-1), 99999);
}

Test(baumer, speed_and_acceleration_examples_of_4_4_2_and_4_4_3, .init = single) {
  SET(0x6031, 3, 1000);
  SET(0x6031, 4, 27307);
  rig_stimulate(CANVET_STIMULUS_SHAFT_SPEED, 50 * TURN);
  EXPECT_VALUE(0x6030, 1, 30000);
  EXPECT_VALUE(0x2118, 0, 3000);
  SET(0x6000, 0, 5);
  EXPECT_VALUE(0x6030, 1, (uint32_t)-30000);
  EXPECT_VALUE(0x2124, 1, 0);
  SET(0x2110, 0, 1);
  EXPECT_VALUE(0x6030, 1, 30000);
  rig_stimulate(CANVET_STIMULUS_SHAFT_ACCELERATION, 500 * TURN);
  EXPECT_VALUE(0x6040, 1, 65536 * 500 / 1092);
}

Test(baumer, gear_example_of_4_5, .init = single) {
  SET(0x6003, 0, 5);
  SET(0x2001, 1, 2);
  EXPECT_VALUE(0x6509, 0, 0);
  SET(0x2001, 2, 75);
  SET(0x2001, 3, 10);
  SET(0x6001, 0, 10000);
  SET(0x6002, 0, 10000);
  EXPECT_NUMBER(rig_position_at(TURN * 15 / 4), 7500);
  save_and_restart();
  EXPECT_NUMBER(rig_position_at(TURN * 15 / 4), 5000);
  EXPECT_NUMBER(rig_position_at(TURN * 15 / 2 - 1), 9999);
  EXPECT_NUMBER(rig_position_at(TURN * 15 / 2), 0);
}

Test(baumer, feature_bits_change_types_and_coding, .init = single) {
  EXPECT_NUMBER(rig_write(0x2001, 1, 0), 0x06090030);
  SET(0x2110, 0, 0x68);
  save_and_restart();
  EXPECT_FRAMES(rig_send("601#4030600100000000"), "581#4B30600100000000");
  EXPECT_FRAMES(rig_send("601#4001200200000000"), "581#4301200201000000");
  EXPECT_VALUE(0x2001, 1, 0);
  EXPECT_NUMBER(rig_write(0x2001, 1, 2), 0x06090030);
  EXPECT_NUMBER(rig_write(0x2001, 2, 0x10001), 0x06090031);
}

Test(baumer, either_reset_drops_a_preset_unless_it_saves_itself, .init = single) {
  rig_position_at(TURN);
  SET(0x6003, 0, 5);
  rig_nmt(0x82);
  EXPECT_VALUE(0x6004, 0, 16384);
  EXPECT_NUMBER(rig.nv_writes, 0);
  SET(0x2110, 0, 0x18);
  SET(0x6003, 0, 5);
  SET(0x6009, 0, UINT64_C(1) << 45);
  rig_nmt(0x81);
  EXPECT_VALUE(0x6004, 0, 5);
  EXPECT_VALUE(0x6008, 0, UINT64_C(1) << 45);
  SET(0x2116, 2, 100);
  EXPECT_VALUE(0x6004, 0, 105);
}

Test(baumer, cob_ids_follow_a_new_node_id_as_in_7_3_and_8_2, .init = single) {
  SET(0x1014, 0, 0x80000081);
  SET(0x1014, 0, 0x87);
  SET(0x1800, 1, 0x80000181);
  SET(0x1800, 1, 0x187);
  SET(0x2101, 0, 3);
  SET(0x2100, 0, 5);
  SET(0x1010, 1, SAVE_SIGNATURE);
  EXPECT_FRAMES(rig_nmt(0x81), "703#00");
  EXPECT_NUMBER(rig.bitrate, 250000);
  rig.node_id = 3;
  EXPECT_VALUE(0x1014, 0, 0x89);
  EXPECT_VALUE(0x1800, 1, 0x187);
  EXPECT_VALUE(0x1801, 1, 0x283);
  SET(0x1011, 1, LOAD_SIGNATURE);
  EXPECT_FRAMES(rig_nmt(0x81), "701#00");
  EXPECT_NUMBER(rig.bitrate, 50000);
}

Test(baumer, a_start_falls_back_while_the_error_stands, .init = single) {
  SET(0x1029, 2, 0);
  SET(0x2116, 1, 0x80020);
  EXPECT_FRAMES(rig_wait(0), "081#0042090000000000");
  EXPECT_VALUE(0x2117, 0, 1 << 13);
  EXPECT_FRAMES(rig_nmt(0x01), "");
  EXPECT_FRAMES(rig_send("701#R1"), "701#7F");
  SET(0x2116, 1, 0);
  EXPECT_FRAMES(rig_wait(0), "081#0000000000000000");
  rig_nmt(0x01);
  EXPECT_FRAMES(rig_send("701#R1"), "701#85");
}

static void expect_codes(unsigned accepted, uint64_t lasting_alarms) {
  unsigned count = 0;
  for (uint32_t code = 0x10000; code <= 0x80030; code += (code & 0xFF) == 0x30 ? 0xFFD0 : 1)
    if (rig_write(0x2116, 1, code) == 0)
      count += strlen(rig_wait(0)) == strlen("081#0000000000000000");
  EXPECT_NUMBER(count, accepted);
  EXPECT_VALUE(0x6503, 0, 0x9003);
  EXPECT_VALUE(0x6505, 0, 0xF01D);
  EXPECT_VALUE(0x2117, 0, 0xECFF);
  SET(0x1011, 1, LOAD_SIGNATURE);
  rig_power_cycle();
  EXPECT_VALUE(0x6503, 0, lasting_alarms);
}

Test(baumer, a_single_unit_has_14_codes_and_forgets_them, .init = single) {
  expect_codes(14, 0);
}

Test(baumer, a_redundant_unit_has_18_codes_of_which_some_stay, .init = redundant) {
  expect_codes(18, 0x8001);
  rig.node_id = 2;
  EXPECT_VALUE(0x6503, 0, 0);
}

Test(baumer, the_redundant_channels_share_the_shaft_but_not_the_parameters, .init = redundant) {
  EXPECT_FRAMES(rig_power_cycle(), "701#00 702#00");
  uint64_t serial = rig_read(0x1018, 4);
  SET(0x6000, 0, 5);
  EXPECT_NUMBER(rig_position_at(TURN), (uint32_t)-16384);
  rig.node_id = 2;
  EXPECT_VALUE(0x6004, 0, 16384);
  EXPECT_VALUE(0x650B, 0, serial + 1);
}

Test(baumer, the_safety_word_must_end_a_full_frame, .init = single) {
  SET(0x1A00, 0, 0);
  SET(0x1A00, 2, 0x21220010);
  EXPECT_NUMBER(rig_write(0x1A00, 0, 2), 0x06040041);
  SET(0x1A00, 2, 0x21180010);
  SET(0x1A00, 3, 0x21220010);
  SET(0x1A00, 0, 3);
}

Test(baumer, lss_works_only_when_stopped, .init = single) {
  rig_send("7E5#0401000000000000");
  EXPECT_FRAMES(rig_send("7E5#5E00000000000000"), "");
  rig_nmt(0x02);
  rig_send("7E5#0401000000000000");
  EXPECT_FRAMES(rig_send("7E5#5E00000000000000"), "7E4#5E01000000000000");
}
