/* Text as users type it and as devices send it. Returned strings are freed with g_free(). */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

/* Reads 63, 0x3F or 3Fh. */
bool text_to_number(const char *text, uint64_t *number);
/* Reads 250000, 250k, 250kbit/s or 1M. */
bool text_to_bitrate(const char *text, uint32_t *bits_per_second);

/* Any bytes as one line of valid UTF-8 that no terminal acts on. Control characters, direction
 * overrides and invalid bytes become \xNN or \u{NNNN}. A negative size means up to the NUL. */
char *text_printable(const void *bytes, gssize size);
/* "01 A2 FF" */
char *text_hex(const uint8_t *bytes, size_t size);
/* A word as sh must be given it; plain words stay unquoted. */
char *text_shell_word(const char *word);

/* The candidate that `word` most plausibly misspells, or NULL. `candidates` ends with NULL. */
const char *text_nearest(const char *word, const char *const *candidates);

#endif
