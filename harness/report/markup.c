#include "report/markup.h"

#include <string.h>

void markup_append(GString *page, const char *text) {
  while (*text != '\0') {
    size_t plain = strcspn(text, "&<>\"'\xEF");
    g_string_append_len(page, text, (gssize)plain);
    text += plain;
    if (g_str_has_prefix(text, "\xEF\xBF\xBE") || g_str_has_prefix(text, "\xEF\xBF\xBF")) {
      /* XML has no way at all to hold these two. */
      g_string_append(page, text[2] == '\xBE' ? "\\u{FFFE}" : "\\u{FFFF}");
      text += 3;
    } else if (*text == '\xEF') {
      g_string_append_c(page, *text++);
    } else if (*text != '\0') {
      static const char *const entities[] = {
          ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;", ['"'] = "&quot;", ['\''] = "&#39;"};
      g_string_append(page, entities[(unsigned char)*text++]);
    }
  }
}

static void append_integer(GString *page, long long value) {
  char text[24];
  g_string_append_len(page, text, g_snprintf(text, sizeof text, "%lld", value));
}

static void append_real(GString *page, const char *conversion, size_t length, double value) {
  char format[8];
  char text[G_ASCII_DTOSTR_BUF_SIZE];
  g_strlcpy(format, conversion, MIN(length + 1, sizeof format));
  g_string_append(page, g_ascii_formatd(text, sizeof text, format, value));
}

void markup_printf(GString *page, const char *pattern, ...) {
  va_list values;
  va_start(values, pattern);
  for (const char *mark = strchr(pattern, '%'); mark != NULL; mark = strchr(pattern, '%')) {
    g_string_append_len(page, pattern, mark - pattern);
    size_t length = strcspn(mark + 1, "sdufg%") + 2;
    switch (mark[length - 1]) {
    case 's':
      markup_append(page, va_arg(values, const char *));
      break;
    case 'd':
      append_integer(page, mark[1] == 'l' ? va_arg(values, long long) : va_arg(values, int));
      break;
    case 'u':
      g_string_append_printf(page, "%zu", va_arg(values, size_t));
      break;
    case '%':
      g_string_append_c(page, '%');
      break;
    default:
      append_real(page, mark, length, va_arg(values, double));
    }
    pattern = mark + length;
  }
  g_string_append(page, pattern);
  va_end(values);
}
