#include "base/text.h"

#include <criterion/criterion.h>

Test(text, reads_numbers_as_they_are_typed) {
  const char *spellings[] = {"63", "0x3F", "0X3f", "3Fh", "3fH", " 63 ", "063"};
  for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
    uint64_t number = 0;
    cr_assert(text_to_number(spellings[i], &number), "%s", spellings[i]);
    cr_assert_eq(number, 63);
  }
}

Test(text, refuses_what_is_no_number) {
  const char *spellings[] = {
      "", "h", "0x", "-1", "3F", "6 3", "1.5", "0x3Fh", "18446744073709551616"};
  uint64_t number = 0;
  for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++)
    cr_assert_not(text_to_number(spellings[i], &number), "%s", spellings[i]);
}

Test(text, reads_bit_rates) {
  const char *spellings[] = {"250000", "250k", "250K", "250 kbit/s", "0.25M", "250kbps"};
  uint32_t rate = 0;
  for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
    cr_assert(text_to_bitrate(spellings[i], &rate), "%s", spellings[i]);
    cr_assert_eq(rate, 250000);
  }
  const char *wrong[] = {"", "k", "fast", "250x", "0", "1e6", "99999M", "-250k"};
  for (size_t i = 0; i < G_N_ELEMENTS(wrong); i++)
    cr_assert_not(text_to_bitrate(wrong[i], &rate), "%s", wrong[i]);
}

Test(text, escapes_what_a_terminal_would_act_on) {
  const char hostile[] = "K\xC3\xBC"
                         "bler\x1B[2J\n\xFF\0\xC2\x9B";
  g_autofree char *shown = text_printable(hostile, sizeof hostile - 1);
  cr_assert_str_eq(shown, "K\xC3\xBC"
                          "bler\\x1B[2J\\x0A\\xFF\\x00\\u{009B}");
}

Test(text, any_bytes_become_one_valid_line) {
  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  for (int round = 0; round < 2000; round++) {
    uint8_t bytes[12];
    for (size_t i = 0; i < sizeof bytes; i++)
      bytes[i] = (uint8_t)g_rand_int(random);
    g_autofree char *shown = text_printable(bytes, sizeof bytes);
    cr_assert(g_utf8_validate(shown, -1, NULL));
    for (const char *at = shown; *at != '\0'; at = g_utf8_next_char(at))
      cr_assert_not(g_unichar_iscntrl(g_utf8_get_char(at)));
  }
}

Test(text, quotes_only_what_the_shell_would_change) {
  g_autofree char *plain = text_shell_word("lib:./a-b_c.so");
  g_autofree char *odd = text_shell_word("a'b $c");
  g_autofree char *empty = text_shell_word("");
  cr_assert_str_eq(plain, "lib:./a-b_c.so");
  cr_assert_str_eq(odd, "'a'\\''b $c'");
  cr_assert_str_eq(empty, "''");
}

Test(text, suggests_only_what_is_near) {
  const char *words[] = {"device", "bitrate", "kuebler-f58", NULL};
  cr_assert_str_eq(text_nearest("devcie", words), "device");
  cr_assert_str_eq(text_nearest("f58", words), "kuebler-f58");
  cr_assert_null(text_nearest("banana", words));
}
