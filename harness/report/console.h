/* A run on standard output: with progress and colour on a terminal, and plain anywhere else. */
#ifndef REPORT_CONSOLE_H
#define REPORT_CONSOLE_H

#include "report/record.h"

typedef struct {
  bool verbose, is_terminal, has_colour;
  bool shows_progress;
  char *last_message; /* of the last case that was explained */
  size_t repeats;     /* cases since then that could not run for the same cause */
} console;

console console_new(bool verbose);
void console_clear(console *self);
/* Prints text in the colour of a verdict. */
void console_paint(const console *self, verdict colour, const char *text);

void console_heading(console *self, const json_t *record, size_t case_count);
void console_note(console *self, const char *note);
void console_progress(console *self, size_t done, size_t total, const char *id);
void console_case(console *self, const json_t *result);
/* `directory` is NULL if the reports could not be written. */
void console_summary(console *self, const json_t *record, const char *directory);

#endif
