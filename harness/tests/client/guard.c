#include "client/guard.h"

#include <criterion/criterion.h>
#include <string.h>

static guard rules;

static void set_up(void) {
  guard_init(&rules);
  rules.node_id = 1;
}

static void tear_down(void) {
  guard_clear(&rules);
}

TestSuite(guard, .init = set_up, .fini = tear_down);

static canvet_frame parsed(const char *text) {
  canvet_frame frame;
  cr_assert(frame_parse(text, strlen(text), &frame), "%s", text);
  return frame;
}

static void expect(const char *text, safety_set classes) {
  canvet_frame frame = parsed(text);
  safety_set ruled = safety_complete(guard_rule(&rules, &frame).classes);
  cr_expect_eq(ruled, safety_complete(classes), "%s needs %#x, not %#x", text, ruled,
               safety_complete(classes));
}

static void show(const char *request, const char *response) {
  guard_observe(&rules, &(frame_record){parsed(request), 0, ORIGIN_TESTER});
  guard_observe(&rules, &(frame_record){parsed(response), 0, ORIGIN_DEVICE});
}

static void add_rule(write_rule rule) {
  g_array_append_val(rules.policy.rules, rule);
}

Test(guard, only_uploads_and_aborts_are_reading) {
  expect("601#4000100000000000", SAFETY_READ);
  expect("601#7000000000000000", SAFETY_READ);
  expect("601#8000000000000008", SAFETY_READ);
  expect("601#A40810007F000000", SAFETY_READ);
  expect("601#0B01000000000000", SAFETY_VOLATILE);
  expect("601#400010", SAFETY_VOLATILE);
  expect("701#R1", SAFETY_VOLATILE);
}

Test(guard, a_write_needs_the_class_of_its_object) {
  expect("601#2B171000E8030000", SAFETY_VOLATILE);
  expect("601#2310100173617665", SAFETY_PERSISTENT);
  expect("601#2301120101060080", SAFETY_ADDRESS);
  expect("601#2F511F0101000000", SAFETY_VENDOR);
  expect("601#C6501F0100000000", SAFETY_VENDOR);
  expect("601#2303600000000000", SAFETY_VENDOR);
  rules.policy.is_encoder = true;
  expect("601#2303600000000000", SAFETY_PERSISTENT);
}

Test(guard, a_write_in_disguise_counts_as_one) {
  expect("601#2300", SAFETY_VENDOR);
  expect("00000601#2F511F0101000000", SAFETY_VENDOR | SAFETY_EXCLUSIVE);
  expect("602#2F511F0101000000", SAFETY_VENDOR | SAFETY_EXCLUSIVE);
}

Test(guard, a_profile_rule_for_a_value_holds_however_the_value_is_sent) {
  add_rule((write_rule){0x2116, 1, false, 0, SAFETY_VOLATILE});
  add_rule((write_rule){0x2116, 1, true, 0x21, SAFETY_IRREVERSIBLE});
  expect("601#2316210120000000", SAFETY_VOLATILE);
  expect("601#2316210121000000", SAFETY_IRREVERSIBLE);
  expect("601#2216210121FFFFFF", SAFETY_IRREVERSIBLE);
  expect("601#2116210104000000", SAFETY_IRREVERSIBLE);
  expect("601#2316210220000000", SAFETY_VENDOR);
}

Test(guard, what_reaches_other_nodes_needs_exclusive) {
  expect("000#0101", SAFETY_VOLATILE);
  expect("000#0100", SAFETY_VOLATILE | SAFETY_EXCLUSIVE);
  expect("000#01", SAFETY_VOLATILE | SAFETY_EXCLUSIVE);
  expect("080#", SAFETY_VOLATILE | SAFETY_EXCLUSIVE);
  expect("702#05", SAFETY_VOLATILE | SAFETY_EXCLUSIVE);
  expect("602#4000100000000000", SAFETY_READ | SAFETY_EXCLUSIVE);
  expect("7E5#0401000000000000", SAFETY_ADDRESS | SAFETY_EXCLUSIVE);
  expect("601#2305100080000040", SAFETY_VOLATILE | SAFETY_EXCLUSIVE);
  expect("601#2300180102020000", SAFETY_VOLATILE | SAFETY_EXCLUSIVE);
  expect("601#2300180181020000", SAFETY_VOLATILE);
}

Test(guard, a_reset_needs_what_it_would_cost) {
  rules.reset_needs = SAFETY_PERSISTENT;
  expect("000#8101", SAFETY_PERSISTENT);
  expect("000#8201", SAFETY_PERSISTENT);
  expect("000#8001", SAFETY_VOLATILE);
}

Test(guard, rpdo_data_is_a_write_to_what_is_mapped) {
  uint16_t rpdo = 0x1400;
  g_array_append_val(rules.receivers, rpdo);
  add_rule((write_rule){0x2000, ANY_SUB_INDEX, false, 0, SAFETY_VOLATILE});
  expect("201#55", SAFETY_VENDOR);
  show("601#4000140100000000", "581#4300140101020000");
  show("601#4000160000000000", "581#4F00160001000000");
  show("601#4000160100000000", "581#4300160108010062");
  expect("201#55", SAFETY_VENDOR);
  expect("301#55", SAFETY_VOLATILE);
  show("601#2300160108000020", "581#6000160100000000");
  expect("201#55", SAFETY_VOLATILE);
  show("000#8201", "701#00");
  expect("201#55", SAFETY_VENDOR);
}

Test(guard, no_random_frame_passes_for_reading_unless_it_is_an_sdo_read) {
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  for (int round = 0; round < 200000; round++) {
    canvet_frame frame = {round % 2 ? 0x601 : g_rand_int(random) & 0x7FF,
                          (uint8_t)(g_rand_int(random) & 3),
                          (uint8_t)g_rand_int_range(random, 0, 9),
                          {0}};
    frame_put_number(&frame, 0, 4, g_rand_int(random));
    bool is_read = frame.id == 0x601 && frame.flags == 0 && frame.dlc == 8 &&
                   frame.data[0] >= 0x40 && frame.data[0] < 0xC0;
    if ((guard_rule(&rules, &frame).classes == SAFETY_READ) != is_read)
      cr_assert_fail("%03X flags %u dlc %u byte %02X", frame.id, frame.flags, frame.dlc,
                     frame.data[0]);
  }
}
