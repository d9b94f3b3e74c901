#include "can/slcan.h"
#include "can/frame.h"

#include <criterion/criterion.h>
#include <glib.h>

Test(slcan, lines_are_written_and_read) {
  const char *const pairs[][2] = {{"601#40001000000000FF", "t601840001000000000FF\r"},
                                  {"080#", "t0800\r"},
                                  {"701#R1", "r7011\r"},
                                  {"1ABCDEF0#0102030405060708", "T1ABCDEF080102030405060708\r"},
                                  {"00000001#R8", "R000000018\r"}};
  for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++) {
    canvet_frame frame;
    char line[SLCAN_LINE_SIZE] = "", text[FRAME_TEXT_SIZE];
    cr_assert(frame_parse(pairs[i][0], strlen(pairs[i][0]), &frame));
    size_t length = slcan_format(&frame, line);
    cr_assert_str_eq(line, pairs[i][1]);
    cr_assert(slcan_parse(line, length - 1, &frame));
    frame_format(&frame, text);
    cr_assert_str_eq(text, pairs[i][0]);
  }
}

Test(slcan, a_time_stamp_and_lower_case_are_accepted) {
  canvet_frame frame;
  cr_assert(slcan_parse("t7ff1abEA5F", 11, &frame));
  cr_assert(frame.id == 0x7FF && frame.dlc == 1 && frame.data[0] == 0xAB && frame.data[1] == 0);
}

Test(slcan, other_lines_are_no_frames) {
  const char *lines[] = {"",           "z",        "t",
                         "t123",       "t8000",    "t1231",
                         "t12310",     "t1231000", "t1239000000000000000000",
                         "T200000000", "t12G0",    "ready",
                         "V1013"};
  canvet_frame frame;
  for (size_t i = 0; i < G_N_ELEMENTS(lines); i++)
    cr_assert_not(slcan_parse(lines[i], strlen(lines[i]), &frame), "%s", lines[i]);
}

Test(slcan, rates_have_digits) {
  cr_assert_eq(slcan_bitrate_code(250000), '5');
  cr_assert_eq(slcan_bitrate_code(33333), 0);
  cr_assert_eq(slcan_bitrate('8'), 1000000);
  cr_assert_eq(slcan_bitrate('9'), 0);
}
