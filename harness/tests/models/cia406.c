#include "rig.h"

#include <string.h>

TestSuite(cia406, .fini = rig_stop);

enum { STEP = TURN / 16384 };

static void start(void) {
  rig_start("reference", 1, 250000);
}

Test(cia406, direction_and_scaling_hold_across_the_wrap, .init = start) {
  EXPECT_NUMBER(rig_position_at(TURN / 4), 4096);
  SET(0x6001, 0, 360);
  SET(0x6002, 0, 1000);
  EXPECT_NUMBER(rig_position_at(3 * TURN), 80);
  EXPECT_NUMBER(rig_position_at(-TURN / 4), 910);
  EXPECT_NUMBER(rig_position_at(4097 * TURN), 4097 * 360 % 1000);
  SET(0x6000, 0, 5);
  EXPECT_VALUE(0x6500, 0, 5);
  EXPECT_NUMBER(rig_position_at(TURN / 4), 910);
  EXPECT_VALUE(0x600C, 0, 4096);
  SET(0x6000, 0, 0);
  EXPECT_VALUE(0x6008, 0, 4096);
}

Test(cia406, impossible_parameters_are_refused, .init = start) {
  EXPECT_NUMBER(rig_write(0x6000, 0, 0x14), 0x06090030);
  EXPECT_NUMBER(rig_write(0x6001, 0, 0), 0x06090032);
  EXPECT_NUMBER(rig_write(0x6002, 0, 16383), 0x06040043);
  EXPECT_NUMBER(rig_write(0x6003, 0, 1 << 26), 0x06090031);
  EXPECT_NUMBER(rig_write(0x6009, 0, UINT64_MAX), 0x06090031);
}

Test(cia406, a_preset_lasts_only_if_saved, .init = start) {
  rig_position_at(TURN);
  SET(0x6010, 1, 384);
  EXPECT_VALUE(0x6003, 0, 384);
  EXPECT_VALUE(0x6020, 1, 384);
  EXPECT_VALUE(0x6509, 0, (uint32_t)-16000);
  EXPECT_NUMBER(rig.nv_writes, 0);
  rig_nmt(0x81);
  EXPECT_VALUE(0x6004, 0, 16384);
  SET(0x6009, 0, 7);
  SET(0x1010, 3, SAVE_SIGNATURE);
  rig_power_cycle();
  EXPECT_NUMBER(rig_position_at(TURN), 7);
  EXPECT_FRAMES(rig_send("601#40FF9F0000000000"), "581#80FF9F0000000206");
}

Test(cia406, the_cyclic_timer_is_the_event_timer, .init = start) {
  SET(0x6200, 0, 30);
  EXPECT_VALUE(0x1800, 5, 30);
  SET(0x1800, 5, 40);
  EXPECT_VALUE(0x6200, 0, 40);
  rig_nmt(0x82);
  EXPECT_VALUE(0x6200, 0, 0);
}

Test(cia406, rates_follow_the_shaft_and_saturate, .init = start) {
  rig_position_at(0);
  rig_stimulate(CANVET_STIMULUS_SHAFT_ACCELERATION, TURN / 8);
  EXPECT_VALUE(0x6040, 1, 2048);
  EXPECT_VALUE(0x6050, 1, 20480);
  rig_wait(4000);
  EXPECT_VALUE(0x6004, 0, 16384);
  EXPECT_VALUE(0x6030, 1, 8192);
  EXPECT_VALUE(0x6050, 1, 0);
  rig_stimulate(CANVET_STIMULUS_SHAFT_SPEED, -3 * TURN);
  EXPECT_VALUE(0x6030, 1, 0x8000);
  rig_stimulate(CANVET_STIMULUS_SHAFT_SPEED, 0);
  EXPECT_NUMBER(rig.deadline, CANVET_NO_DEADLINE);
}

static uint64_t value_at(uint16_t index, int64_t position) {
  rig_position_at(position * STEP);
  return rig_read(index, 1);
}

Test(cia406, a_cam_has_hysteresis_and_polarity, .init = start) {
  SET(0x6311, 1, 100);
  SET(0x6321, 1, 200);
  SET(0x6331, 1, 10);
  SET(0x6301, 1, 2);
  const int path[][2] = {{99, 0},  {100, 2}, {90, 2},  {89, 0}, {95, 0},
                         {200, 2}, {210, 2}, {211, 0}, {205, 0}};
  for (size_t i = 0; i < G_N_ELEMENTS(path); i++)
    EXPECT_NUMBER(value_at(0x6300, path[i][0]), path[i][1]);
  SET(0x6302, 1, 0xFF);
  EXPECT_VALUE(0x6300, 1, 2);
}

Test(cia406, the_work_area_includes_its_limits, .init = start) {
  SET(0x6401, 1, 100);
  SET(0x6402, 1, 200);
  const int path[][2] = {{99, 4}, {100, 0}, {200, 0}, {201, 2}};
  for (size_t i = 0; i < G_N_ELEMENTS(path); i++)
    EXPECT_NUMBER(value_at(0x6400, path[i][0]), path[i][1]);
}

Test(cia406, injected_faults_signal_and_end, .init = start) {
  SET(0x2F00, 1, 3);
  SET(0x2F00, 1, 4);
  EXPECT_FRAMES(rig_wait(0), "081#00FF810000100000 081#0050A10200100000");
  SET(0x2F00, 1, 0);
  EXPECT_VALUE(0x6503, 0, 2);
  EXPECT_VALUE(0x6505, 0, 0);
  rig_nmt(0x81);
  EXPECT_VALUE(0x6503, 0, 0);
}

Test(cia406, a_description_without_values_becomes_a_working_encoder) {
  eds_dictionary *eds = eds_new();
  const uint16_t indices[] = {0x1000, 0x6000, 0x6001, 0x6002, 0x6003,
                              0x6004, 0x6500, 0x6501, 0x6502};
  for (size_t i = 0; i < G_N_ELEMENTS(indices); i++) {
    eds_entry *entry = eds_add_entry(eds_add_object(eds, indices[i], EDS_OBJECT_VAR, "x"), 0, "x");
    entry->type = EDS_UNSIGNED32;
    entry->access = EDS_RW;
  }
  rig_start_with("generic", eds, 5, 125000);
  EXPECT_VALUE(0x1000, 0, 0x20196);
  EXPECT_VALUE(0x6002, 0, 1 << 24);
  EXPECT_NUMBER(rig_position_at(TURN * 3 / 2), 6144);
  SET(0x6003, 0, 9);
  EXPECT_VALUE(0x6004, 0, 9);
}

static uint64_t awkward_number(GRand *random) {
  uint64_t power = UINT64_C(1) << g_rand_int_range(random, 0, g_rand_boolean(random) ? 17 : 64);
  const uint64_t choices[] = {0, power, power - 1, -power, power + 4, g_rand_int(random) % power};
  return choices[g_rand_int_range(random, 0, G_N_ELEMENTS(choices))];
}

static void do_something_awkward(GRand *random) {
  const eds_object *object =
      rig.eds->objects->pdata[g_rand_int_range(random, 0, (int)rig.eds->objects->len)];
  const eds_entry *entry =
      object->entries->pdata[g_rand_int_range(random, 0, (int)object->entries->len)];
  if (entry->index < 0x2000)
    rig.firmware->stimulus(rig.device, g_rand_int_range(random, 1, 5),
                           (int64_t)awkward_number(random));
  else if (entry->access == EDS_RW &&
           (entry->index >= 0x6000 || strcmp(rig.firmware->name, "reference") != 0))
    rig_write(entry->index, entry->sub, awkward_number(random));
  rig_write(0x6000 + g_rand_int_range(random, 0, 4), 0, awkward_number(random));
  rig_wait(g_rand_int_range(random, 0, 2));
}

Test(cia406, no_parameter_or_stimulus_takes_the_position_out_of_its_range) {
  const char *names[] = {"baumer-eam-mt", "baumer-eam-st", "kuebler-f58", "kuebler-m36",
                         "kuebler-58xx",  "epc-mt",        "epc-st",      "reference"};
  g_autoptr(GRand) random = g_rand_new_with_seed(6002);
  for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
    if (i > 0)
      rig_stop();
    rig_start(names[i], 2, 250000);
    for (int round = 0; round < 2000; round++) {
      do_something_awkward(random);
      uint64_t range = rig_read(0x6002, 0);
      if (rig_read(0x6000, 0) & 4 && range && rig_read(0x6004, 0) >= range)
        cr_assert_fail("%s, round %d", names[i], round);
    }
  }
}
