/* A board whose CAN controller is a serial line that carries slcan. It runs any firmware.h. */
#ifndef EXAMPLES_SERIAL_BOARD_H
#define EXAMPLES_SERIAL_BOARD_H

#include <stddef.h>
#include <stdint.h>

/* Returns when the line is closed, or if the firmware cannot start. */
void serial_board_run(void);

/* What each platform provides. */

enum { SERIAL_NOTHING = -1, SERIAL_CLOSED = -2 };

uint64_t platform_now_us(void);
void platform_write(const char *bytes, size_t size);
/* The next byte; it may wait for one until the deadline. */
int platform_read(uint64_t deadline_us);

#endif
