/* What a classic CAN frame costs on the wire, and which of two goes first. */
#ifndef CAN_WIRE_H
#define CAN_WIRE_H

#include <canvet/firmware.h>

enum { WIRE_INTERMISSION_BITS = 3 };

/* Whether a controller could send it: the identifier fits, and the DLC is 8 or less. */
bool wire_can_carry(const canvet_frame *frame);
/* From the start bit to the end of frame, with stuff bits and without the intermission. */
unsigned wire_bits(const canvet_frame *frame);
/* Rounded up. */
int64_t wire_time_us(unsigned bits, uint32_t bitrate);
/* Of two frames, the one with the lower number wins arbitration. */
uint32_t wire_priority(const canvet_frame *frame);

#endif
