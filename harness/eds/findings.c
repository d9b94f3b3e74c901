#include "eds/reader.h"

#include "base/text.h"

#include <stdlib.h>

enum { MAX_FINDINGS_OF_A_KIND = 500 };

static void append(eds_reader *reader, unsigned line, unsigned number, bool is_error,
                   const char *message) {
  char rule[16];
  g_snprintf(rule, sizeof rule, "EDS-%02u", number);
  eds_finding finding = {MAX(line, 1), g_intern_string(rule), is_error,
                         text_printable(message, -1)};
  g_array_append_val(reader->dictionary->findings, finding);
}

G_GNUC_PRINTF(5, 0)
static void note(eds_reader *reader, unsigned line, const char *rule, bool is_error,
                 const char *format, va_list arguments) {
  unsigned number = (unsigned)strtoul(rule + sizeof "EDS", NULL, 10);
  g_assert(number >= 1 && number <= EDS_RULE_COUNT);
  unsigned count = ++reader->tally[number - 1][is_error].count;
  if (count == MAX_FINDINGS_OF_A_KIND + 1)
    reader->tally[number - 1][is_error].first_omitted_line = line;
  if (count > MAX_FINDINGS_OF_A_KIND)
    return;
  g_autofree char *message = g_strdup_vprintf(format, arguments);
  append(reader, line, number, is_error, message);
}

void eds_error(eds_reader *reader, unsigned line, const char *rule, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  note(reader, line, rule, true, format, arguments);
  va_end(arguments);
}

void eds_warn(eds_reader *reader, unsigned line, const char *rule, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  note(reader, line, rule, false, format, arguments);
  va_end(arguments);
}

static int by_line(const void *left, const void *right) {
  const eds_finding *a = left;
  const eds_finding *b = right;
  return (a->line > b->line) - (a->line < b->line);
}

void eds_close_findings(eds_reader *reader) {
  for (unsigned rule = 0; rule < EDS_RULE_COUNT; rule++) {
    for (unsigned is_error = 0; is_error < 2; is_error++) {
      unsigned count = reader->tally[rule][is_error].count;
      if (count <= MAX_FINDINGS_OF_A_KIND)
        continue;
      g_autofree char *message =
          g_strdup_printf("%u more %s under this rule are not shown",
                          count - MAX_FINDINGS_OF_A_KIND, is_error ? "errors" : "warnings");
      append(reader, reader->tally[rule][is_error].first_omitted_line, rule + 1, is_error, message);
    }
  }
  g_array_sort(reader->dictionary->findings, by_line);
}
