/* One firmware with its CAN controller, memory and surroundings. The caller owns the clock, which
 * never goes back, and carries the frames: in virtual time, or in real time as `canvet sim` does.
 */
#ifndef BUS_VIRTUAL_BOARD_H
#define BUS_VIRTUAL_BOARD_H

#include "bus/bus.h"
#include "bus/virtual/state.h"

/* Where the firmware runs: in this process or in another. */
typedef struct {
  board_state *state;
  void *context;
  bool (*serve)(void *context, const board_request *request);
  /* May be NULL: what the firmware printed before it died. */
  const char *(*last_words)(void *context);
  void (*free)(void *context);
} board_processor;

typedef struct {
  board_state *state; /* the caller may read it, and arm its storage faults */
  board_processor processor;
  int storage_file;
  world marked_world;
} board;

/* Both give a board that is switched off, from the node-ID, bit rate, storage and log in `options`.
 * The first runs options->firmware in this process. The second takes over `processor`. */
board *board_new(const bus_options *options, GError **error);
board *board_with_processor(const board_processor *processor, const bus_options *options,
                            GError **error);
void board_free(board *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(board, board_free)

/* Switching on restarts a dead board and leaves a running one alone. */
void board_power(board *self, int64_t now_us, bool on);
/* Runs the firmware from state->wake_us, which must be due, to `until_us` at most. It stops early
 * once it has sent something, and returns the time that it reached. */
int64_t board_run(board *self, int64_t until_us);
/* Shows it a frame that ended at `now_us`. A `bitrate` of 0 suits every controller. */
void board_hear(board *self, int64_t now_us, const canvet_frame *frame, uint32_t bitrate);
/* Takes the frame of board_next_frame() off the queue. */
void board_frame_sent(board *self, int64_t now_us);
bool board_stimulus(board *self, int64_t now_us, uint32_t kind, int64_t value);
bool board_controller_state(board *self, int64_t now_us, enum canvet_controller_state state);
void board_mark(board *self, int64_t now_us);
/* Returns the memory and the world to the mark, disarms faults and powers on afresh. */
void board_rewind(board *self, int64_t now_us);
/* Why a dead board died. Free it with g_free(). */
char *board_obituary(const board *self);

/* What the controller wants to send at state->bitrate, or NULL. */
static inline const canvet_frame *board_next_frame(const board *self) {
  const board_state *state = self->state;
  if (state->queued == 0 || state->bitrate == CANVET_BITRATE_AUTOMATIC)
    return NULL;
  return &state->queue[state->first % BOARD_QUEUE_MAX];
}

#endif
