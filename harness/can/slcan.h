/* slcan, the text protocol of serial CAN adapters. */
#ifndef CAN_SLCAN_H
#define CAN_SLCAN_H

#include <canvet/firmware.h>
#include <stddef.h>

enum { SLCAN_LINE_SIZE = 32, SLCAN_ERROR = '\a' };

/* Writes "t60184000100000000000" and a CR, with no NUL, and returns the length. */
size_t slcan_format(const canvet_frame *frame, char line[SLCAN_LINE_SIZE]);
/* Reads a line without its ending. An adapter's time stamp may follow the data. */
bool slcan_parse(const char *line, size_t length, canvet_frame *frame);

/* The digit that follows S for a rate, or 0 if slcan has none. */
char slcan_bitrate_code(uint32_t bitrate);
/* The reverse; 0 for an unknown digit. */
uint32_t slcan_bitrate(char code);

#endif
