/* Splits a line in place, without copying it. */
#ifndef CAN_LOG_WORDS_H
#define CAN_LOG_WORDS_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef struct {
  const char *at, *end;
} word;

/* Nothing beyond ASCII has a meaning in a log, so a BOM or a no-break space is just a gap. */
static inline bool is_gap(char byte) {
  return (signed char)byte <= ' ';
}
static inline size_t word_length(word self) {
  return (size_t)(self.end - self.at);
}
static inline bool word_is_empty(word self) {
  return self.at == self.end;
}

static inline word word_trim(word self) {
  while (self.at < self.end && is_gap(*self.at))
    self.at++;
  while (self.at < self.end && is_gap(self.end[-1]))
    self.end--;
  return self;
}

/* Removes the next word from `line`. */
static inline word word_next(word *line) {
  const char *at = line->at;
  while (at < line->end && is_gap(*at))
    at++;
  const char *end = at;
  while (end < line->end && !is_gap(*end))
    end++;
  line->at = end;
  return (word){at, end};
}

/* These ignore the letter case. A space in `text` stands for any gap. */
bool word_starts(word self, const char *text);
static inline bool word_is(word self, const char *text) {
  return word_length(self) == strlen(text) && word_starts(self, text);
}
bool word_holds(word self, const char *text);

bool word_number(word self, unsigned base, uint32_t *number);
/* A number with an optional fraction after a point or comma, in millionths. */
bool word_millionths(word self, int64_t *number);

#endif
