/* How canvet and the process that runs a firmware library take turns. */
#ifndef BUS_LIB_CHANNEL_H
#define BUS_LIB_CHANNEL_H

#include "bus/virtual/state.h"

/* Started with this and a library's path, any program that links the bus is that process. */
#define FIRMWARE_PROCESS_OPTION "--firmware-process"
enum { FIRMWARE_PROCESS_SOCKET = 3, FIRMWARE_PROCESS_MEMORY = 4 };

typedef enum { SIDE_CANVET, SIDE_FIRMWARE } channel_side;

/* The memory that both map. */
typedef struct {
  _Atomic int turn;       /* a channel_side */
  _Atomic bool asleep[2]; /* that side needs a byte on the socket to notice its turn */
  board_request request;
  bool accepted;
  bool logged;
  board_state state;
} channel_memory;

typedef struct {
  channel_memory *shared;
  channel_side side;
  int socket; /* also shows either side that the other has gone */
  unsigned spin_penalty, turns_without_spin;
} channel;

/* NULL leaves the cause in errno. */
channel_memory *channel_map(int file);
void channel_pass_turn(channel *self);
/* Waits for this side's turn. `sleep` blocks until the socket is readable; false from it gives up.
 */
bool channel_await_turn(channel *self, bool (*sleep)(void *context), void *context);

/* Where the program's life begins and ends if it was started as the firmware's process. */
void firmware_process_main(int argc, char **argv);

#endif
