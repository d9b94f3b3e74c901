/* Section numbers and figures are those of Encoder Products Company's manual. */
#include "rig.h"

static void start(void) {
  rig_start("epc-mt", 0x7F, 125000);
}

TestSuite(epc, .init = start, .fini = rig_stop);

Test(epc, it_is_silent_until_it_has_heard_the_bus) {
  EXPECT_FRAMES(rig_power_cycle(), "");
  EXPECT_NUMBER(rig.bitrate, CANVET_BITRATE_AUTOMATIC);
  EXPECT_FRAMES(rig_send("080#0000000000000000"), "77F#00");
  EXPECT_VALUE(0x2100, 0, 9);
}

Test(epc, address_and_customer_data_are_stored_on_write_and_never_restored) {
  SET(0x2100, 0, 2);
  SET(0x2101, 0, 5);
  SET(0x2120, 8, 1234);
  SET(0x1011, 1, LOAD_SIGNATURE);
  EXPECT_FRAMES(rig_power_cycle(), "705#00");
  EXPECT_NUMBER(rig.bitrate, 500000);
  rig.node_id = 5;
  rig.nv_broken = true;
  EXPECT_NUMBER(rig_write(0x2120, 8, 1), 0x06060000);
  EXPECT_VALUE(0x2120, 8, 1234);
}

Test(epc, cam_example_of_7_10) {
  SET(0x6001, 0, 4096);
  SET(0x6002, 0, 4096);
  SET(0x6301, 1, 7);
  SET(0x6320, 1, 2048);
  SET(0x6321, 1, 4095);
  SET(0x6322, 1, 682);
  SET(0x6311, 1, 2049);
  const int path[][2] = {{0, 5}, {682, 5}, {683, 1}, {2048, 1}, {2049, 2}, {4095, 2}, {4096, 5}};
  for (size_t i = 0; i < G_N_ELEMENTS(path); i++) {
    rig_position_at(path[i][0] * (TURN / 4096));
    EXPECT_VALUE(0x6300, 1, path[i][1]);
  }
}

Test(epc, leaving_the_work_area_also_sets_bit_0) {
  rig_position_at(TURN);
  EXPECT_VALUE(0x6400, 1, 3);
  SET(0x6402, 1, 30000);
  EXPECT_VALUE(0x6400, 1, 0);
  SET(0x6401, 1, 20000);
  EXPECT_VALUE(0x6400, 1, 5);
}

Test(epc, temperature_is_judged_once_a_minute_and_remembered) {
  EXPECT_NUMBER(rig.deadline, CANVET_NO_DEADLINE);
  SET(0x2500, 2, 20);
  EXPECT_FRAMES(rig_wait(59000), "");
  EXPECT_FRAMES(rig_wait(1000), "0FF#0042081000000000");
  EXPECT_VALUE(0x2504, 1, 0x1000);
  rig_stimulate(CANVET_STIMULUS_TEMPERATURE, -5000);
  EXPECT_FRAMES(rig_wait(60000), "0FF#0000000000000000");
  EXPECT_VALUE(0x2500, 4, 25);
  EXPECT_VALUE(0x2500, 5, (uint16_t)-5);
  rig_nmt(0x81);
  EXPECT_VALUE(0x2502, 0, 1);
  EXPECT_VALUE(0x2502, 1, 0x104200);
}

Test(epc, the_frequency_limit_warns_without_an_emcy) {
  SET(0x2107, 0, 42);
  EXPECT_FRAMES(rig_stimulate(CANVET_STIMULUS_SHAFT_SPEED, 43 * TURN), "");
  EXPECT_VALUE(0x6505, 0, 1);
}

Test(epc, type_254_follows_the_position_and_255_needs_its_timer) {
  rig_nmt(0x01);
  EXPECT_FRAMES(rig_stimulate(CANVET_STIMULUS_SHAFT_ANGLE, TURN), "1FF#00400000");
  rig_nmt(0x80);
  SET(0x1800, 2, 255);
  EXPECT_FRAMES(rig_nmt(0x01), "");
  EXPECT_FRAMES(rig_stimulate(CANVET_STIMULUS_SHAFT_ANGLE, 0), "");
}

Test(epc, it_can_start_all_nodes) {
  rig_position_at(0);
  SET(0x1F80, 0, 2);
  SET(0x1010, 2, SAVE_SIGNATURE);
  EXPECT_FRAMES(rig_nmt(0x81), "77F#00 000#0100 1FF#00000000");
}

Test(epc, bus_off_lasts_as_long_as_2103h_says) {
  SET(0x2103, 0, 2);
  rig.firmware->controller_state(rig.device, CANVET_CONTROLLER_BUS_OFF);
  rig_wait(500);
  rig.firmware->controller_state(rig.device, CANVET_CONTROLLER_ACTIVE);
  EXPECT_FRAMES(rig_wait(1499), "");
  EXPECT_FRAMES(rig_wait(1), "0FF#4081110000000000 0FF#0000000000000000");
}
