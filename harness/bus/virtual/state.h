/* Everything about a board but its firmware. Plain data, so that two processes can share it. */
#ifndef BUS_VIRTUAL_STATE_H
#define BUS_VIRTUAL_STATE_H

#include "bus/virtual/memory.h"
#include "bus/virtual/world.h"

enum { BOARD_QUEUE_DEFAULT = 32, BOARD_QUEUE_MAX = 256, BOARD_RESET_US = 100 };
#define BOARD_NEVER INT64_MAX

typedef enum {
  BOARD_OFF,
  BOARD_RUNNING,
  BOARD_RESETTING, /* it boots once its queue is empty */
  BOARD_DEAD
} board_phase;

typedef struct {
  /* What the firmware says of itself. */
  uint32_t capabilities, queue_size;
  bool has_stimulus, has_controller_state;

  canvet_config config;
  board_phase phase;
  int64_t now_us, booted_us;
  int64_t wake_us;        /* when the firmware next has to run */
  _Atomic uint32_t calls; /* counts on, to show a watchdog that the firmware returns */
  char cause[512];        /* of its death */

  uint32_t bitrate;
  bool offline, bus_off;
  bool waits_for_room;
  uint32_t first, queued;
  canvet_frame queue[BOARD_QUEUE_MAX];

  int64_t bytes_until_power_cut; /* negative if none is armed */
  bool writes_fail;
  world world;
  nv_memory memory;
} board_state;

/* One job for the firmware. */
typedef struct {
  enum {
    REQUEST_BOOT,
    REQUEST_RUN, /* through its deadlines up to time_us, or until the wire has to know */
    REQUEST_RECEIVE,
    REQUEST_STIMULUS,
    REQUEST_CONTROLLER_STATE
  } job;
  int64_t time_us;
  canvet_frame frame;
  uint32_t kind; /* of stimulus, or the controller's state */
  int64_t value;
} board_request;

/* Ends whatever the board was doing. */
static inline void board_state_halt(board_state *state, board_phase phase) {
  state->phase = phase;
  state->queued = 0;
  state->wake_us = BOARD_NEVER;
}

#endif
