#include "can/frame.h"

#include <criterion/criterion.h>
#include <string.h>

Test(frame, notation_survives_a_round_trip) {
  const char *texts[] = {"000#", "601#4000100000000000", "701#R", "701#R1", "1FFFFFFF#AB"};
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
    canvet_frame frame;
    char text[FRAME_TEXT_SIZE];
    cr_assert(frame_parse(texts[i], strlen(texts[i]), &frame), "%s", texts[i]);
    cr_assert_eq(frame_format(&frame, text), strlen(texts[i]));
    cr_assert_str_eq(text, texts[i]);
  }
}

Test(frame, refuses_what_is_no_classic_frame) {
  const char *texts[] = {"",      "601",    "61#00",  "800#",     "20000000#",
                         "601#0", "601#GG", "601#R9", "601##000", "601#000102030405060708"};
  canvet_frame frame;
  for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
    cr_assert_not(frame_parse(texts[i], strlen(texts[i]), &frame), "%s", texts[i]);
}
