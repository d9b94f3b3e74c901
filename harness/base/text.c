#include "base/text.h"

#include <string.h>

bool text_to_number(const char *text, uint64_t *number) {
  g_autofree char *copy = g_strstrip(g_ascii_strdown(text, -1));
  char *digits = copy;
  unsigned base = 10;
  if (g_str_has_prefix(digits, "0x")) {
    digits += 2;
    base = 16;
  } else if (g_str_has_suffix(digits, "h")) {
    digits[strlen(digits) - 1] = '\0';
    base = 16;
  }
  guint64 value = 0;
  if (!g_ascii_string_to_unsigned(digits, base, 0, G_MAXUINT64, &value, NULL))
    return false;
  *number = value;
  return true;
}

bool text_to_bitrate(const char *text, uint32_t *bits_per_second) {
  g_autofree char *copy = g_strstrip(g_ascii_strdown(text, -1));
  uint64_t whole = 0;
  double rate = 0;
  if (text_to_number(copy, &whole)) {
    rate = (double)whole;
  } else {
    char *unit = copy + strspn(copy, "0123456789.");
    char *end = NULL;
    rate = g_ascii_strtod(copy, &end);
    if (unit == copy || end != unit)
      return false;
    unit += strspn(unit, " ");
    if (*unit == 'k' || *unit == 'm')
      rate *= *unit++ == 'k' ? 1e3 : 1e6;
    static const char *const units[] = {"", "bit", "bit/s", "bps", "b/s", "baud", NULL};
    if (!g_strv_contains(units, unit))
      return false;
  }
  if (rate < 1 || rate > UINT32_MAX)
    return false;
  *bits_per_second = (uint32_t)rate;
  return true;
}

static bool steers_the_display(gunichar character) {
  GUnicodeType type = g_unichar_type(character);
  return type == G_UNICODE_CONTROL || type == G_UNICODE_FORMAT ||
         type == G_UNICODE_LINE_SEPARATOR || type == G_UNICODE_PARAGRAPH_SEPARATOR ||
         (character & 0xFFFE) == 0xFFFE;
}

char *text_printable(const void *bytes, gssize size) {
  const char *at = bytes;
  const char *end = at + (size < 0 ? strlen(at) : (size_t)size);
  GString *text = g_string_sized_new((gsize)(end - at));
  while (at < end) {
    unsigned char first = (unsigned char)*at;
    if (first >= 0x20 && first < 0x7F) {
      g_string_append_c(text, *at++);
      continue;
    }
    gunichar character = g_utf8_get_char_validated(at, end - at);
    if (first < 0x80 || character > 0x10FFFF) {
      g_string_append_printf(text, "\\x%02X", first);
      at++;
      continue;
    }
    if (steers_the_display(character))
      g_string_append_printf(text, "\\u{%04X}", character);
    else
      g_string_append_unichar(text, character);
    at = g_utf8_next_char(at);
  }
  return g_string_free(text, FALSE);
}

char *text_hex(const uint8_t *bytes, size_t size) {
  GString *text = g_string_sized_new(size * 3);
  for (size_t i = 0; i < size; i++)
    g_string_append_printf(text, i == 0 ? "%02X" : " %02X", bytes[i]);
  return g_string_free(text, FALSE);
}

char *text_shell_word(const char *word) {
  static const char plain[] = G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-+=.,:/@%";
  if (*word != '\0' && word[strspn(word, plain)] == '\0')
    return g_strdup(word);
  return g_shell_quote(word);
}

/* Edits between two words, where swapping neighbours counts as one. */
static size_t edit_distance(const char *a, const char *b) {
  size_t rows = strlen(a) + 1;
  size_t columns = strlen(b) + 1;
  g_autofree size_t *cost = g_new0(size_t, rows * columns);
  for (size_t i = 0; i < rows; i++) {
    for (size_t j = 0; j < columns; j++) {
      size_t *cell = &cost[i * columns + j];
      if (i == 0 || j == 0) {
        *cell = i + j;
        continue;
      }
      size_t *above = cell - columns;
      bool same = g_ascii_tolower(a[i - 1]) == g_ascii_tolower(b[j - 1]);
      *cell = MIN(MIN(*above, cell[-1]) + 1, above[-1] + (same ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        *cell = MIN(*cell, (above - columns)[-2] + 1);
    }
  }
  return cost[rows * columns - 1];
}

const char *text_nearest(const char *word, const char *const *candidates) {
  size_t length = strlen(word);
  if (length > 200)
    return NULL;
  const char *nearest = NULL;
  size_t limit = MAX(2, length / 3) + 1;
  size_t best = limit + 1;
  for (; *candidates != NULL; candidates++) {
    size_t distance = edit_distance(word, *candidates);
    if (distance >= limit)
      distance = length >= 3 && strstr(*candidates, word) != NULL ? limit : limit + 1;
    if (distance < best) {
      best = distance;
      nearest = *candidates;
    }
  }
  return nearest;
}
