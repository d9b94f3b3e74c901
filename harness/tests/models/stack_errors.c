/* The reference stack's NMT, error control, EMCY and error behaviour. */
#include "rig.h"

static void start(void) {
  rig_start("reference", 1, 250000);
  /* No TPDO until a test asks for one. */
  SET(0x1800, 1, 0x80000181);
  SET(0x1801, 1, 0x80000281);
}

TestSuite(errors, .init = start, .fini = rig_stop);

Test(errors, heartbeats_show_each_state) {
  SET(0x1017, 0, 100);
  EXPECT_FRAMES(rig_wait(200), "701#7F 701#7F");
  rig_send("000#0100");
  rig_send("000#0202");
  EXPECT_FRAMES(rig_wait(100), "701#05");
  rig_send("000#0201");
  EXCHANGE("601#4000100000000000", "");
  EXCHANGE("701#R1", "");
  EXPECT_FRAMES(rig_wait(100), "701#04");
}

Test(errors, only_reset_node_reaches_the_application) {
  SET(0x1017, 0, 100);
  SET(0x2015, 0, 7);
  EXPECT_FRAMES(rig_nmt(0x82), "701#00");
  EXPECT_VALUE(0x2015, 0, 7);
  EXPECT_FRAMES(rig_nmt(0x81), "701#00");
  EXPECT_VALUE(0x2015, 0, 0);
}

Test(errors, life_guarding_starts_with_the_first_request) {
  SET(0x100C, 0, 100);
  SET(0x100D, 0, 2);
  rig_send("000#0101");
  EXPECT_FRAMES(rig_wait(1000), "");
  EXCHANGE("701#R1", "701#05");
  EXPECT_FRAMES(rig_wait(200), "");
  EXPECT_FRAMES(rig_wait(1), "081#3081110000000000");
  EXCHANGE("701#R1", "701#FF 081#0000000000000000");
}

Test(errors, every_loss_of_a_heartbeat_is_reported) {
  SET(0x1016, 1, 0x000200C8);
  EXPECT_NUMBER(rig_write(0x1016, 2, 0x00020064), 0x06040043);
  EXPECT_FRAMES(rig_wait(1000), "");
  rig_send("702#05");
  EXPECT_FRAMES(rig_wait(1000), "081#3081110200000000");
  EXCHANGE("702#05", "081#0000000000000000");
  EXPECT_FRAMES(rig_wait(1000), "081#3081110200000000");
}

Test(errors, the_history_has_the_newest_first_and_takes_only_zero) {
  SET(0x1015, 0, 100);
  SET(0x2200, 1, 0x1000);
  SET(0x2200, 1, 0xFF02);
  EXPECT_FRAMES(rig_wait(9), "081#0010010000000000");
  EXPECT_FRAMES(rig_wait(1), "081#02FF810000000000");
  EXPECT_VALUE(0x1003, 1, 0xFF02);
  EXPECT_VALUE(0x1003, 2, 0x1000);
  EXPECT_NUMBER(rig_write(0x1003, 0, 2), 0x06090030);
  SET(0x1003, 0, 0);
  EXCHANGE("601#4003100100000000", "581#8003100124000008");
}

Test(errors, a_stop_follows_the_confirmation_and_the_emcy) {
  SET(0x1029, 2, 2);
  rig_send("000#0101");
  EXCHANGE("601#2B00220100100000", "581#6000220100000000 081#0010010000000000");
  EXCHANGE("701#R1", "701#05");
  EXCHANGE("601#2B00220100300000", "581#6000220100000000 081#0030050000000000");
  EXCHANGE("701#R1", "701#84");
}

Test(errors, bus_off_is_reported_once_the_bus_is_back) {
  rig_send("000#0101");
  rig.firmware->controller_state(rig.device, CANVET_CONTROLLER_BUS_OFF);
  EXPECT_FRAMES(rig_wait(100), "");
  rig.firmware->controller_state(rig.device, CANVET_CONTROLLER_ACTIVE);
  EXPECT_FRAMES(rig_wait(0), "081#4081110000000000 081#0000000000000000");
  EXCHANGE("701#R1", "701#7F");
}
