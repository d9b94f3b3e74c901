#include "base/file.h"

#include <criterion/criterion.h>
#include <string.h>

#define DECODES(bytes, expected) expect_decoded(bytes, sizeof(bytes) - 1, expected)

static void expect_decoded(const char *bytes, size_t size, const char *expected) {
  g_autoptr(GString) text = file_decode_text(bytes, size, NULL);
  cr_assert_str_eq(text->str, expected);
}

Test(file, decodes_every_way_of_saving) {
  DECODES("", "");
  DECODES("\xEF\xBB\xBF"
          "a\r\nb\rc\r\r\nd",
          "a\nb\nc\nd");
  DECODES("\xFF\xFE"
          "a\0\xFC\0\r\0\n\0",
          "a\xC3\xBC\n");
  DECODES("\xFE\xFF\0"
          "a\0\xFC",
          "a\xC3\xBC");
  DECODES("a\0b\0c\0", "abc");
  DECODES("\xFC\x80 \xC3\xBC", "\xC3\xBC\xE2\x82\xAC \xC3\xBC");
}

Test(file, refuses_an_endless_stream_at_the_limit) {
  g_autoptr(GError) error = NULL;
  cr_assert_null(file_read("/dev/zero", MIB(1), &error));
  cr_assert_str_eq(error->message, "/dev/zero: too large: the limit is 1 MiB");
}

Test(file, names_the_cause) {
  g_autoptr(GError) error = NULL;
  cr_assert_null(file_read("/", MIB(1), &error));
  cr_assert_not_null(strstr(error->message, "directory"));
}
