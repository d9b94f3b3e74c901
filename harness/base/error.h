/* Errors are GErrors of one domain. The code is the exit status that the error leads to. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <glib.h>
#include <stdbool.h>

typedef enum {
  STATUS_CONFORMS = 0,
  STATUS_DEVICE_FAILED = 1,
  STATUS_BAD_INPUT = 2,
  STATUS_INCOMPLETE = 3
} exit_status;

/* Both return false, so that a caller can `return error_input(...)`. */

/* The user's options or files are at fault. */
bool error_input(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* The bus, the device or the machine keeps canvet from going on. */
bool error_incomplete(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);

exit_status error_status(const GError *error);

#endif
