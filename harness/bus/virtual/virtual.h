/* The bus in virtual time: the tester, the device and its neighbours on one wire. */
#ifndef BUS_VIRTUAL_VIRTUAL_H
#define BUS_VIRTUAL_VIRTUAL_H

#include "bus/backend.h"
#include "bus/queue.h"
#include "bus/virtual/board.h"

enum { VIRTUAL_MAX_BOARDS = 128 };

typedef struct {
  board *board;
  bool sending; /* the frame on the wire is its own */
} virtual_node;

typedef struct {
  bus base;
  virtual_node nodes[VIRTUAL_MAX_BOARDS]; /* the device under test, then its neighbours */
  unsigned node_count, marked_node_count;
  const canvet_firmware *neighbour;
  uint32_t first_bitrate;
  bool unacknowledged;
  uint64_t departed_nv_writes; /* by neighbours that a rewind has removed */
  frame_queue outgoing;

  bool wire_busy;
  queued_frame on_wire; /* its time is when it will end */
  int64_t wire_free_us;
} virtual_bus;

/* Takes over `device`, and powers it on. */
bus *virtual_open(board *device, const char *kind, const bus_options *options);
/* Brings the bus's status in line with the device, after anything that may have run it. */
void virtual_check_device(virtual_bus *self);

#endif
