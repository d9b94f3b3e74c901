/* The messages of socketcand's raw mode. */
#ifndef CAN_SOCKETCAND_H
#define CAN_SOCKETCAND_H

#include "can/frame.h"

#define SOCKETCAND_ENDING ">"
#define SOCKETCAND_FRAME "frame "

/* A message without its opening bracket and outer spaces. Free it with g_free(). */
char *socketcand_unwrap(const char *text);
/* Reads "frame 123 23.424242 1A22", where the data may be missing or spaced. The stamp is on the
 * server's clock, and 0 if it has none. */
bool socketcand_parse_frame(const char *message, canvet_frame *frame, int64_t *stamp_us);

#endif
