/* The settings and the state of a SocketCAN interface, through libsocketcan. */
#ifndef BUS_LIVE_INTERFACE_H
#define BUS_LIVE_INTERFACE_H

#include "bus/bus.h"

#include <net/if.h>

typedef struct {
  char name[IF_NAMESIZE];
  unsigned index;
  bool is_controller; /* vcan is none */
  uint32_t bitrate;   /* 0 if it has none, or does not say */
  uint32_t first_bitrate, first_sample_point;
} can_interface;

/* Finds the interface and, if `options` give a bit rate, brings it up at that rate.
 * `socket` is any CAN socket. */
bool interface_open(can_interface *self, int socket, const char *name, const bus_options *options,
                    GError **error);
/* Takes it down and up again, which also empties its transmit queue. */
bool interface_set_bitrate(can_interface *self, uint32_t bitrate, GError **error);
/* Brings it back from bus-off, unless the kernel will. */
bool interface_recover(const can_interface *self, GError **error);
/* Frames that the controller or its driver lost, since the interface appeared. */
uint64_t interface_overruns(const can_interface *self);

#endif
