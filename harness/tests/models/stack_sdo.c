/* The reference stack's SDO server, against bytes written by hand. */
#include "rig.h"

static void start(void) {
  rig_start("reference", 1, 250000);
}

TestSuite(sdo, .init = start, .fini = rig_stop);

Test(sdo, expedited_transfers_keep_to_the_size_of_the_entry) {
  EXCHANGE("601#4000100000000000", "581#4300100096010200");
  EXCHANGE("601#4001100000000000", "581#4F01100000000000");
  EXCHANGE("601#22171000E803AAAA", "581#6017100000000000");
  EXCHANGE("601#4017100000000000", "581#4B171000E8030000");
  EXCHANGE("601#2317100001000000", "581#8017100012000706");
  EXCHANGE("601#2F17100001000000", "581#8017100013000706");
  EXCHANGE("601#401810FF00000000", "581#431810FF09230000");
}

Test(sdo, each_refusal_has_its_code) {
  EXCHANGE("601#2300100000000000", "581#8000100002000106");
  EXCHANGE("601#4012200000000000", "581#8012200001000106");
  EXCHANGE("601#4050200300000000", "581#8050200311000906");
  EXCHANGE("601#40FF5F0000000000", "581#80FF5F0000000206");
  EXCHANGE("601#E000000000000000", "581#8000000001000405");
  EXCHANGE("601#A00321007F000000", "581#8003210022000008");
  EXCHANGE("601#40001000", "");
  EXCHANGE("601#R8", "");
  EXCHANGE("00000601#4000100000000000", "");
}

Test(sdo, limits_compare_by_type) {
  EXPECT_NUMBER(rig_write(0x2040, 0, 201), 0x06090031);
  EXPECT_NUMBER(rig_write(0x2041, 0, 0xFC17), 0x06090032); /* -1001 */
  SET(0x2041, 0, 0xFC18);
  EXPECT_NUMBER(rig_write(0x2043, 0, 0xC0000000), 0x06090032); /* -2.0 */
  EXPECT_NUMBER(rig_write(0x2043, 0, 0x7FC00000), 0x06090031); /* not a number */
  SET(0x2043, 0, 0xBF800000);
}

Test(sdo, segments_carry_zero_bytes_and_empty_values) {
  EXCHANGE("601#4001210000000000", "581#4101210006000000");
  EXCHANGE("601#6000000000000000", "581#0341004200430000");
  EXCHANGE("601#4002210000000000", "581#4102210000000000");
  EXCHANGE("601#6000000000000000", "581#0F00000000000000");
}

Test(sdo, a_wrong_toggle_leaves_the_old_value) {
  EXCHANGE("601#2104200008000000", "581#6004200000000000");
  EXCHANGE("601#0001020304050607", "581#2000000000000000");
  EXCHANGE("601#0D08000000000000", "581#8004200000000305");
  EXPECT_VALUE(0x2004, 0, 0);
}

Test(sdo, the_timeout_counts_from_the_last_step) {
  EXCHANGE("601#4000210000000000", "581#4100210064000000");
  EXPECT_FRAMES(rig_wait(900), "");
  EXCHANGE("601#6000000000000000", "581#0000010203040506");
  EXPECT_FRAMES(rig_wait(999), "");
  EXPECT_FRAMES(rig_wait(1), "581#8000210000000405");
}

Test(sdo, blocks_repeat_what_was_lost_and_carry_the_crc) {
  EXCHANGE("601#C600210009000000", "581#A40021007F000000");
  EXCHANGE("601#8238390000000000", "581#A2007F0000000000");
  EXCHANGE("601#0131323334353637", "");
  EXCHANGE("601#8238390000000000", "581#A2027F0000000000");
  EXCHANGE("601#D5C3310000000000", "581#A100000000000000");
  EXCHANGE("601#A40021007F000000", "581#C600210009000000");
  EXCHANGE("601#A300000000000000", "581#0131323334353637 581#8238390000000000");
  EXCHANGE("601#A2017F0000000000", "581#8138390000000000");
  EXCHANGE("601#A2017F0000000000", "581#D5C3310000000000");
  EXCHANGE("601#A100000000000000", "");
}

Test(sdo, blocks_refuse_a_wrong_crc_or_size_and_may_switch_protocol) {
  EXCHANGE("601#C600210007000000", "581#A40021007F000000");
  EXCHANGE("601#8101020304050607", "581#A2017F0000000000");
  EXCHANGE("601#C100000000000000", "581#8000210004000405");
  EXCHANGE("601#A008100080000000", "581#8008100002000405");
  EXCHANGE("601#A00010007F040000", "581#4300100096010200");
}

Test(sdo, a_second_server_needs_both_identifiers) {
  SET(0x1201, 1, 0x641);
  EXCHANGE("641#4001100000000000", "");
  SET(0x1201, 2, 0x5C1);
  EXCHANGE("641#4001100000000000", "5C1#4F01100000000000");
  EXPECT_NUMBER(rig_write(0x1201, 1, 0x642), 0x06090030);
}

Test(sdo, a_response_waits_for_a_busy_host) {
  rig.busy = true;
  EXCHANGE("601#4001100000000000", "");
  rig.busy = false;
  EXPECT_FRAMES(rig_wait(0), "581#4F01100000000000");
}

static void use_settings(const char *const *settings) {
  model_free(rig.firmware);
  rig.firmware = model_new("reference", rig.eds, settings, NULL);
  cr_assert_not_null(rig.firmware);
}

Test(sdo, settings_open_the_sizes_and_pad_the_strings) {
  use_settings((const char *[]){"open_sizes=true", "padded_strings=1", NULL});
  rig_power_cycle();
  EXCHANGE("601#4001100000000000", "581#4201100000000000");
  EXCHANGE("601#4009100000000000", "581#4009100000000000");
  EXCHANGE("601#6000000000000000", "581#0173696D00000000");
}

Test(sdo, settings_slow_the_device_down) {
  use_settings(
      (const char *[]){"boot_ms=300", "ready_ms=50", "sdo_delay_ms=5", "save_ms=400", NULL});
  EXPECT_FRAMES(rig_power_cycle(), "");
  EXPECT_FRAMES(rig_wait(100), "701#00");
  EXCHANGE("601#4001100000000000", "");
  EXPECT_FRAMES(rig_wait(50), "");
  EXCHANGE("601#2310100173617665", "");
  EXPECT_FRAMES(rig_wait(404), "");
  EXPECT_FRAMES(rig_wait(1), "581#6010100100000000");
}

Test(sdo, an_unknown_setting_is_an_error) {
  g_autoptr(GError) error = NULL;
  cr_assert_null(model_new("generic", rig.eds, (const char *[]){"bot_ms=1", NULL}, &error));
  cr_assert_str_eq(error->message, "there is no model setting 'bot_ms'; did you mean boot_ms?");
}
