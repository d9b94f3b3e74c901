#include "bus/lib/loading.h"

#include "base/error.h"
#include "bus/virtual/virtual.h"

#include <dlfcn.h>

/* A shell does not expand ~ after "lib:". */
char *library_full_path(const char *address) {
  return g_str_has_prefix(address, "~/") ? g_build_filename(g_get_home_dir(), address + 2, NULL)
                                         : g_canonicalize_filename(address, NULL);
}

const canvet_firmware *library_firmware(void *library, GError **error) {
  const canvet_firmware *(*entry)(void) = NULL;
  const canvet_firmware *firmware = NULL;
  if (library)
    *(void **)&entry = dlsym(library, "canvet_firmware_entry");
  if (!library)
    error_input(error, "%s", dlerror());
  else if (!entry)
    error_input(error, "it does not export canvet_firmware_entry(); define that in a file that "
                       "includes <canvet/firmware.h>");
  else if (!(firmware = entry()))
    error_input(error, "its canvet_firmware_entry() returned NULL");
  return firmware;
}

bus *library_open_in_process(const char *address, const bus_options *options, GError **error) {
  g_autofree char *path = library_full_path(address);
  bus_options loaded = *options;
  loaded.firmware = library_firmware(dlopen(path, RTLD_NOW | RTLD_LOCAL), error);
  g_autoptr(board) device = loaded.firmware ? board_new(&loaded, error) : NULL;
  if (device && !(loaded.firmware->capabilities & CANVET_CAN_RECREATE) &&
      !loaded.firmware->power_cycle)
    error_input(error, "--in-process needs power_cycle() or CANVET_CAN_RECREATE in the firmware");
  else if (device)
    return virtual_open(g_steal_pointer(&device), "lib", &loaded);
  g_prefix_error(error, "%s: ", path);
  return NULL;
}
