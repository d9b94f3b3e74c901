#include "base/error.h"

static GQuark domain(void) {
  return g_quark_from_static_string("canvet");
}

G_GNUC_PRINTF(3, 0)
static void set_error(GError **error, exit_status status, const char *format, va_list arguments) {
  if (error != NULL && *error == NULL)
    *error = g_error_new_valist(domain(), (int)status, format, arguments);
}

bool error_input(GError **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  set_error(error, STATUS_BAD_INPUT, format, arguments);
  va_end(arguments);
  return false;
}

bool error_incomplete(GError **error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  set_error(error, STATUS_INCOMPLETE, format, arguments);
  va_end(arguments);
  return false;
}

exit_status error_status(const GError *error) {
  return error->domain == domain() ? (exit_status)error->code : STATUS_BAD_INPUT;
}
