#include "eds/eds.h"

#include <criterion/criterion.h>
#include <string.h>

static eds_dictionary *with_default(uint16_t type, const char *value) {
  g_autofree char *text = g_strdup_printf(
      "[2000]\nParameterName=X\nDataType=%u\nAccessType=rw\nDefaultValue=%s\n", type, value);
  eds_dictionary *dictionary = eds_parse("test.eds", text, strlen(text), NULL);
  cr_assert_not_null(dictionary);
  return dictionary;
}

Test(eds_values, numbers_on_node_5) {
  static const struct {
    uint16_t type;
    const char *text;
    uint64_t number;
  } cases[] = {
      {EDS_UNSIGNED8, "26", 26},
      {EDS_UNSIGNED8, "0X1a", 26},
      {EDS_UNSIGNED8, "032", 26},
      {EDS_UNSIGNED8, "001", 1},
      {EDS_UNSIGNED8, "26 ; volts", 26},
      {EDS_UNSIGNED8, "26 # volts", 26},
      {EDS_UNSIGNED8, "26 // volts", 26},
      {EDS_UNSIGNED8, "\"26\"", 26},
      {EDS_BOOLEAN, "1", 1},
      {EDS_INTEGER8, "-128", 0x80},
      {EDS_INTEGER16, "0xFFFF", 0xFFFF},
      {EDS_INTEGER16, "-0x8000", 0x8000},
      {EDS_INTEGER24, "-1", 0xFFFFFF},
      {EDS_INTEGER64, "-9223372036854775808", UINT64_C(1) << 63},
      {EDS_UNSIGNED64, "18446744073709551615", UINT64_MAX},
      {EDS_UNSIGNED32, "$NODEID+1536", 0x605},
      {EDS_UNSIGNED32, "0x600+$NODEID", 0x605},
      {EDS_UNSIGNED32, "$NodeId + 0x600", 0x605},
      {EDS_UNSIGNED8, "$NODEID", 5},
      {EDS_UNSIGNED32, "$NODEID+0x80000000+0x180", 0x80000185},
      {EDS_REAL32, "1.5", 0x3FC00000},
      {EDS_REAL32, "0x3FC00000", 0x3FC00000},
      {EDS_REAL32, "0x0", 0},
      {EDS_REAL64, "-2e0", 0xC000000000000000},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autoptr(eds_dictionary) dictionary = with_default(cases[i].type, cases[i].text);
    const eds_value *value = &eds_find_entry(dictionary, 0x2000, 0)->default_value;
    cr_expect(value->present, "%s", cases[i].text);
    cr_expect_eq(eds_value_number(value, 5), cases[i].number, "%s", cases[i].text);
  }
}

Test(eds_values, nothing_is_guessed_and_each_is_reported) {
  static const struct {
    uint16_t type;
    const char *text;
  } cases[] = {
      {EDS_UNSIGNED8, "256"},
      {EDS_UNSIGNED8, "-1"},
      {EDS_UNSIGNED8, "09"},
      {EDS_UNSIGNED8, "1.0"},
      {EDS_UNSIGNED8, "0x"},
      {EDS_UNSIGNED8, "1 2"},
      {EDS_BOOLEAN, "2"},
      {EDS_INTEGER8, "128"},
      {EDS_INTEGER8, "-129"},
      {EDS_UNSIGNED64, "18446744073709551616"},
      {EDS_UNSIGNED32, "$NODEID-1"},
      {EDS_UNSIGNED32, "$NODEID+"},
      {EDS_UNSIGNED32, "$NODEID+$NODEID"},
      {EDS_UNSIGNED8, "$NODEID+0x180"},
      {EDS_UNSIGNED64, "$NODEID+0xFFFFFFFFFFFFFFFF"},
      {EDS_REAL32, "1,5"},
      {EDS_REAL32, "1e39"},
      {EDS_REAL32, "nan"},
      {EDS_REAL32, "0x64"},
      {EDS_OCTET_STRING, "0x01"},
      {EDS_OCTET_STRING, "012"},
      {EDS_VISIBLE_STRING, "\"quoted\""},
      {EDS_VISIBLE_STRING, "\xB0"},
      {EDS_TIME_OF_DAY, "365 1000"},
      {EDS_UNSIGNED8, "1\nDefaultValue=2"},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autoptr(eds_dictionary) dictionary = with_default(cases[i].type, cases[i].text);
    cr_expect_not(eds_find_entry(dictionary, 0x2000, 0)->default_value.present, "%s",
                  cases[i].text);
    bool reported = false;
    for (unsigned k = 0; k < dictionary->findings->len; k++) {
      const eds_finding *finding = &g_array_index(dictionary->findings, eds_finding, k);
      reported = reported || strstr(finding->message, "DefaultValue") != NULL;
    }
    cr_expect(reported, "%s", cases[i].text);
  }
}

Test(eds_values, bytes_as_they_go_over_the_bus) {
  static const struct {
    uint16_t type;
    const char *text, *bytes;
    size_t size;
  } cases[] = {
      {EDS_VISIBLE_STRING, " a; [b] 5% ", "a; [b] 5%", 9},
      {EDS_OCTET_STRING, "00a2FF", "\0\xA2\xFF", 3},
      {EDS_DOMAIN, "01 02", "\1\2", 2},
      {EDS_UNICODE_STRING, "A\xE2\x82\xAC", "A\0\xAC\x20", 4},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autoptr(eds_dictionary) dictionary = with_default(cases[i].type, cases[i].text);
    g_autoptr(GBytes) expected = g_bytes_new_static(cases[i].bytes, cases[i].size);
    cr_expect(g_bytes_equal(eds_find_entry(dictionary, 0x2000, 0)->default_value.bytes, expected),
              "%s", cases[i].text);
  }
}

Test(eds_values, limits_take_formulas_and_twos_complement) {
  g_autoptr(eds_dictionary) formulas =
      with_default(EDS_UNSIGNED32, "\nLowLimit=$NODEID+1536\nHighLimit=$NODEID+1536");
  const eds_entry *entry = eds_find_entry(formulas, 0x2000, 0);
  cr_expect_not(entry->default_value.present);
  cr_expect_eq(eds_value_number(&entry->high_limit, 1), 0x601);
  g_autoptr(eds_dictionary) hex =
      with_default(EDS_INTEGER16, "0\nLowLimit=0x8000\nHighLimit=0x7FFF");
  cr_expect_eq(
      eds_signed_of(eds_type_of(EDS_INTEGER16), eds_find_entry(hex, 0x2000, 0)->low_limit.number),
      -32768);
  g_autoptr(eds_dictionary) crossed =
      with_default(EDS_INTEGER16, "0\nLowLimit=0\nHighLimit=0xFFFF");
  entry = eds_find_entry(crossed, 0x2000, 0);
  cr_expect_not(entry->low_limit.present || entry->high_limit.present);
}
