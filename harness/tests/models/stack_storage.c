/* The reference stack's storage and LSS. */
#include "rig.h"

static void start(void) {
  rig_start("reference", 1, 250000);
}

TestSuite(storage, .init = start, .fini = rig_stop);

static void save_pair(unsigned value) {
  SET(0x100C, 0, value);
  SET(0x2015, 0, value);
  SET(0x1010, 1, SAVE_SIGNATURE);
}

Test(storage, groups_are_saved_and_restored_apart) {
  save_pair(1);
  SET(0x100C, 0, 2);
  SET(0x2015, 0, 2);
  EXPECT_NUMBER(rig_write(0x1010, 1, LOAD_SIGNATURE), 0x08000020);
  SET(0x1010, 2, SAVE_SIGNATURE);
  rig_power_cycle();
  EXPECT_VALUE(0x2015, 0, 1);
  SET(0x1011, 4, LOAD_SIGNATURE);
  EXPECT_VALUE(0x2015, 0, 1);
  EXPECT_FRAMES(rig_nmt(0x81), "701#00");
  EXPECT_VALUE(0x100C, 0, 2);
  EXPECT_VALUE(0x2015, 0, 0);
  rig.nv_broken = true;
  EXPECT_NUMBER(rig_write(0x1010, 1, SAVE_SIGNATURE), 0x06060000);
}

Test(storage, a_power_cut_at_any_byte_leaves_one_whole_set) {
  bool came_back_new = false;
  for (uint32_t bytes = 0; !came_back_new; bytes++) {
    save_pair(1);
    rig.power_fails = true;
    rig.nv_bytes_left = bytes;
    save_pair(2);
    rig.power_fails = false;
    rig_power_cycle();
    came_back_new = rig_read(0x100C, 0) == 2;
    EXPECT_VALUE(0x100C, 0, came_back_new ? 2 : 1);
    EXPECT_VALUE(0x2015, 0, came_back_new ? 2 : 1);
    cr_assert(came_back_new || rig.nv_bytes_left == 0, "a whole save was lost");
  }
}

Test(storage, a_damaged_image_gives_the_defaults) {
  save_pair(1);
  rig.nv[30] ^= 1;
  EXPECT_FRAMES(rig_power_cycle(), "701#00");
  EXPECT_VALUE(0x100C, 0, 0);
}

Test(storage, only_default_identifiers_follow_a_new_node_id) {
  SET(0x1400, 1, 0x80000201);
  SET(0x1802, 1, 0x456);
  SET(0x1010, 1, SAVE_SIGNATURE);
  EXCHANGE("7E5#1102000000000000", "");
  EXCHANGE("7E5#0401000000000000", "");
  EXCHANGE("7E5#1180000000000000", "7E4#1101000000000000");
  EXCHANGE("7E5#1102000000000000", "7E4#1100000000000000");
  EXCHANGE("7E5#5E00000000000000", "7E4#5E01000000000000");
  EXCHANGE("7E5#1700000000000000", "7E4#1700000000000000");
  EXPECT_FRAMES(rig_power_cycle(), "702#00");
  rig.node_id = 2;
  EXPECT_VALUE(0x1400, 1, 0x80000202);
  EXPECT_VALUE(0x1800, 1, 0x182);
  EXPECT_VALUE(0x1802, 1, 0x456);
}

Test(storage, a_new_bit_rate_lies_between_two_silences) {
  SET(0x1017, 0, 10);
  rig_send("7E5#40E0FE0F0C000000");
  rig_send("7E5#4106040000000000");
  rig_send("7E5#4202000100000000");
  EXCHANGE("7E5#4378563412000000", "7E4#4400000000000000");
  EXCHANGE("7E5#1300050000000000", "7E4#1301000000000000");
  EXCHANGE("7E5#1300040000000000", "7E4#1300000000000000");
  rig_send("7E5#1564000000000000");
  EXPECT_FRAMES(rig_wait(99), "");
  EXPECT_NUMBER(rig.bitrate, 250000);
  EXPECT_FRAMES(rig_wait(100), "");
  EXPECT_NUMBER(rig.bitrate, 125000);
  EXPECT_FRAMES(rig_wait(1), "701#7F");
}

Test(storage, fastscan_finds_an_unconfigured_node_which_then_boots) {
  EXCHANGE("7E5#5100000000800000", "");
  rig.config.node_id = CANVET_NODE_UNCONFIGURED;
  EXPECT_FRAMES(rig_power_cycle(), "");
  EXCHANGE("7E5#4C00000000000000", "7E4#5000000000000000");
  EXCHANGE("7E5#5100000000800000", "7E4#4F00000000000000");
  EXCHANGE("7E5#51000000001B0000", "");
  EXCHANGE("7E5#51E0FE0F0C000001", "7E4#4F00000000000000");
  EXCHANGE("7E5#5106040000000102", "7E4#4F00000000000000");
  EXCHANGE("7E5#5102000100000203", "7E4#4F00000000000000");
  EXCHANGE("7E5#5178563412000300", "7E4#4F00000000000000");
  EXCHANGE("7E5#1105000000000000", "7E4#1100000000000000");
  EXCHANGE("7E5#0400000000000000", "705#00");
}
