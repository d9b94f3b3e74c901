/* Calls a firmware in this process and answers its calls, by the rules of firmware.h. */
#ifndef BUS_VIRTUAL_HOST_H
#define BUS_VIRTUAL_HOST_H

#include "bus/virtual/state.h"

typedef struct {
  board_state *state;
  const canvet_firmware *original;
  canvet_firmware firmware; /* a copy, with zeros for what an older one lacks */
  canvet_host services;
  void *device;
  uint32_t sent;
  bool restless; /* it says "call again" without end, so it is polled */
  bool failed;
  void (*log)(void *context, const char *line);
  void *log_context;
  void (*on_fatal)(void); /* may be NULL; need not return */
} firmware_host;

/* Checks the firmware and takes it on. `self` needs its state and must not move afterwards. */
bool host_attach(firmware_host *self, const canvet_firmware *firmware, GError **error);
/* Destroys the device, if there is one. */
void host_release(firmware_host *self);
/* Whether the next boot is a true power cycle only after the library is loaded again. */
bool host_needs_reload(const firmware_host *self);
/* False if the firmware refused a stimulus. */
bool host_serve(firmware_host *self, const board_request *request);

#endif
