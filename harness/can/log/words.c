#include "can/log/formats.h"

bool word_starts(word self, const char *text) {
  for (; *text; text++) {
    if (word_is_empty(self) ||
        (*text == ' ' ? !is_gap(*self.at) : g_ascii_tolower(*self.at) != g_ascii_tolower(*text)))
      return false;
    do
      self.at++;
    while (*text == ' ' && self.at < self.end && is_gap(*self.at));
  }
  return true;
}

bool word_holds(word self, const char *text) {
  for (; self.at < self.end; self.at++)
    if (word_starts(self, text))
      return true;
  return false;
}

bool word_number(word self, unsigned base, uint32_t *number) {
  uint64_t sum = 0;
  for (const char *at = self.at; at < self.end; at++) {
    unsigned digit = (unsigned)g_ascii_xdigit_value(*at);
    sum = sum * base + digit;
    if (digit >= base || sum > UINT32_MAX)
      return false;
  }
  *number = (uint32_t)sum;
  return !word_is_empty(self);
}

static bool is_digit(char byte) {
  return byte >= '0' && byte <= '9';
}

bool word_millionths(word self, int64_t *number) {
  enum { MOST_WHOLE_DIGITS = 12, FRACTION_DIGITS = 6 };
  const char *at = self.at;
  int64_t sum = 0;
  for (; at < self.end && at - self.at < MOST_WHOLE_DIGITS && is_digit(*at); at++)
    sum = sum * 10 + (*at - '0');
  if (at == self.at || (at < self.end && *at != '.' && *at != ','))
    return false;
  at += at < self.end;
  for (int place = 0; place < FRACTION_DIGITS; place++)
    sum = sum * 10 + (at < self.end && is_digit(*at) ? *at++ - '0' : 0);
  while (at < self.end && is_digit(*at))
    at++;
  *number = sum;
  return at == self.end;
}

bool entry_take_data(log_entry *entry, word *line, unsigned base) {
  canvet_frame *frame = &entry->record.frame;
  for (unsigned i = 0; i < frame->dlc; i++) {
    word digits = word_next(line);
    uint32_t byte = 0;
    if (!word_number(digits, base, &byte) || byte > 0xFF)
      return false;
    frame->data[i] = (uint8_t)byte;
  }
  return true;
}
