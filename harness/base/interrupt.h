/* Ctrl-C and SIGTERM as a request to wind down, so that a device is put back before the exit. */
#ifndef BASE_INTERRUPT_H
#define BASE_INTERRUPT_H

#include <stdbool.h>

/* Catches SIGINT, SIGTERM and SIGHUP, which then interrupt blocking calls, and ignores SIGPIPE. */
void interrupt_catch(void);
bool interrupt_requested(void);

#endif
