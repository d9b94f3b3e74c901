/* Lets a library that was built with a sanitizer run under a canvet that was not. */
#ifndef BUS_LIB_SANITIZER_H
#define BUS_LIB_SANITIZER_H

#include <glib.h>

/* The environment for the process that loads the library. Free it with g_strfreev(). */
char **sanitizer_environment(const char *library_path, GError **error);
/* The line of a sanitizer's report that sums it up, or NULL if `output` holds no report. */
char *sanitizer_summary(const char *output);

#endif
