/* The reference stack's PDO, SYNC and TIME services. */
#include "rig.h"

static void start(void) {
  rig_start("reference", 1, 250000);
  /* No TPDO until a test asks for one. */
  SET(0x1800, 1, 0x80000181);
  SET(0x1801, 1, 0x80000281);
}

TestSuite(pdo, .init = start, .fini = rig_stop);

/* TPDO3 carries 2008h, which holds 5Ah. */
static void start_tpdo(uint8_t type) {
  SET(0x2008, 0, 0x5A);
  SET(0x1802, 2, type);
  SET(0x1A02, 1, 0x20080008);
  SET(0x1A02, 0, 1);
  SET(0x1802, 1, 0x381);
  EXCHANGE("000#0101", type >= 254 ? "381#5A" : "");
}

Test(pdo, the_inhibit_time_delays_an_event_and_the_timer_restarts) {
  SET(0x1802, 3, 200);
  SET(0x1802, 5, 100);
  start_tpdo(255);
  EXCHANGE("000#0101", "");
  SET(0x2008, 0, 0x5B);
  EXPECT_FRAMES(rig_wait(19), "");
  EXPECT_FRAMES(rig_wait(1), "381#5B");
  EXPECT_FRAMES(rig_wait(99), "");
  EXPECT_FRAMES(rig_wait(101), "381#5B 381#5B");
  rig.busy = true;
  rig_wait(1000);
  rig.busy = false;
  EXPECT_FRAMES(rig_wait(100), "381#5B 381#5B");
}

Test(pdo, a_cyclic_tpdo_waits_for_its_start_value) {
  SET(0x1019, 0, 4);
  SET(0x1802, 6, 2);
  start_tpdo(2);
  EXCHANGE("080#01", "");
  EXCHANGE("080#02", "381#5A");
  EXCHANGE("080#03", "");
  EXCHANGE("080#04", "381#5A");
}

Test(pdo, an_acyclic_tpdo_needs_an_event_and_a_sync) {
  start_tpdo(0);
  EXCHANGE("080#", "");
  SET(0x2008, 0, 1);
  EXPECT_FRAMES(rig_wait(10), "");
  EXCHANGE("080#", "381#01");
}

Test(pdo, a_remote_request_gets_what_the_sync_sampled) {
  start_tpdo(252);
  EXCHANGE("381#R1", "");
  EXCHANGE("080#", "");
  SET(0x2008, 0, 1);
  EXCHANGE("381#R1", "381#5A");
}

Test(pdo, an_rpdo_unpacks_bits_and_skips_dummies) {
  SET(0x1602, 1, 0x20050001);
  SET(0x1602, 2, 0x00050008);
  SET(0x1602, 3, 0x20000008);
  SET(0x1602, 0, 3);
  SET(0x1402, 1, 0x401);
  rig_send("000#0101");
  EXCHANGE("401#0102", "081#1082110214000000");
  EXCHANGE("401#FF4B01", "081#0000000000000000");
  EXPECT_VALUE(0x2005, 0, 1);
  EXPECT_VALUE(0x2000, 0, 0xA5);
}

Test(pdo, a_synchronous_rpdo_keeps_to_the_window_and_the_deadline) {
  SET(0x1400, 2, 1);
  SET(0x1400, 5, 100);
  SET(0x1007, 0, 10000);
  rig_send("000#0101");
  rig_send("080#");
  rig_send("201#55");
  EXPECT_VALUE(0x2000, 0, 0);
  rig_wait(11);
  rig_send("201#66");
  rig_send("080#");
  EXPECT_VALUE(0x2000, 0, 0x55);
  EXPECT_FRAMES(rig_wait(101), "081#5082110014000000");
}

Test(pdo, wrong_parameters_and_mappings_are_refused) {
  EXPECT_NUMBER(rig_write(0x1400, 1, 0x202), 0x06090030);
  EXPECT_NUMBER(rig_write(0x1400, 2, 253), 0x06090030);
  EXPECT_NUMBER(rig_write(0x1802, 1, 0x701), 0x06090030);
  EXPECT_NUMBER(rig_write(0x1600, 0, 0), 0x06010000);
  EXPECT_NUMBER(rig_write(0x1A02, 1, 0x20150020), 0x06040041);
  EXPECT_NUMBER(rig_write(0x1A02, 1, 0x20110010), 0x06040041);
  EXPECT_NUMBER(rig_write(0x1A02, 1, 0x5FFF0008), 0x06020000);
  SET(0x1A02, 1, 0x200C0040);
  SET(0x1A02, 2, 0x20080008);
  EXPECT_NUMBER(rig_write(0x1A02, 0, 2), 0x06040042);
}

Test(pdo, the_sync_producer_counts) {
  EXPECT_NUMBER(rig_write(0x1019, 0, 1), 0x06090030);
  SET(0x1019, 0, 2);
  SET(0x1005, 0, 0x40000080);
  SET(0x1006, 0, 5000000);
  EXPECT_NUMBER(rig_write(0x1019, 0, 3), 0x08000022);
  EXPECT_FRAMES(rig_wait(15000), "080#01 080#02 080#01");
}

Test(pdo, the_time_producer_follows_a_consumed_time_past_midnight) {
  rig_send("100#FF5B26050100"); /* 86,399,999 ms */
  SET(0x1012, 0, 0x40000100);
  EXPECT_FRAMES(rig_wait(1000), "100#E70300000200");
}
