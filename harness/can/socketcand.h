/* A frame as socketcand reports it in raw mode. */
#ifndef CAN_SOCKETCAND_H
#define CAN_SOCKETCAND_H

#include "can/frame.h"

/* Reads what follows "< frame ": "123 23.424242 1A22", where the data may be missing or spaced.
 * The stamp is on the server's clock, and 0 if it has none. */
bool socketcand_parse_frame(const char *fields, canvet_frame *frame, int64_t *stamp_us);

#endif
