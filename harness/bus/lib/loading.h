/* Getting at the firmware in a shared library. */
#ifndef BUS_LIB_LOADING_H
#define BUS_LIB_LOADING_H

#include "bus/bus.h"

char *library_full_path(const char *address);
/* `library` is what dlopen() has just returned, NULL included. */
const canvet_firmware *library_firmware(void *library, GError **error);
/* The library stays loaded. */
bus *library_open_in_process(const char *address, const bus_options *options, GError **error);

#endif
