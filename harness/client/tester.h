/* The tester's end of a bus. Every frame leaves through the guard here, and every frame on the wire
 * passes the observer exactly once. */
#ifndef CLIENT_TESTER_H
#define CLIENT_TESTER_H

#include "bus/bus.h"
#include "client/guard.h"
#include "client/inbox.h"

typedef enum {
  TESTER_OK,
  TESTER_TIMEOUT,
  /* The rest end whatever was going on. */
  TESTER_DENIED, /* by the guard: see `denial` */
  TESTER_DEVICE_DIED,
  TESTER_BUS_BROKEN,
  TESTER_CANCELLED /* by a signal, or by the end of `budget_end_us` */
} tester_status;

static inline bool tester_must_stop(tester_status status) {
  return status > TESTER_TIMEOUT;
}

typedef struct {
  int64_t sdo_timeout_us;
  int64_t store_timeout_us; /* for writes that may go to non-volatile memory */
  int64_t boot_us;
  int64_t settle_us;
  bool needs_waking; /* the device finds its bit rate by listening, and is silent until then */
} tester_timing;

typedef enum { TAMPER_SEND, TAMPER_LOSE, TAMPER_REPEAT, TAMPER_GIVE_UP } tamper_effect;

enum { TESTER_HISTORY = 16, TESTER_REPEATERS = 16 };

typedef struct {
  canvet_frame frame;
  int64_t period_us; /* 0 while the slot is free */
  int64_t due_us;
} tester_repeater;

typedef struct {
  bus *bus;
  guard guard; /* holds the node-ID of the device under test */
  tester_timing timing;
  void (*observer)(void *context, const frame_record *record);
  /* Sees each frame that the guard has passed, before it leaves. False cancels it. */
  bool (*before_sending)(void *context, const canvet_frame *frame);
  /* Lets a fuzzer change a frame of tester_send() ahead of the guard. To give up is a denial. */
  tamper_effect (*tamper)(void *context, canvet_frame *frame);
  void *observer_context;

  safety_set declared; /* a frame that foreseeably needs more is denied, though the run allows it */
  safety_set used;     /* what the frames sent so far needed */
  struct {
    canvet_frame frame;
    guard_ruling ruling;
  } denial;
  int64_t budget_end_us;
  bool winding_down;   /* signals are ignored while the device is put back */
  bool boots_silently; /* a boot-up was waited for in vain; later waits are short */
  bool sdo_left_open;  /* a raw request may have left a transfer open */

  inbox *inbox;
  uint64_t sent, echoed;
  int64_t last_echo_us;
  tester_repeater repeaters[TESTER_REPEATERS];
  unsigned repeater_count;
  frame_record history[TESTER_HISTORY];
  uint64_t seen;
  volatile int64_t clock_us; /* as of the last wait; a watchdog may read it from a signal handler */
} tester;

/* The bus stays the caller's. Only reading is allowed until the guard is told otherwise. */
tester *tester_new(bus *on);
void tester_free(tester *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(tester, tester_free)

static inline uint8_t tester_node(const tester *self) {
  return self->guard.node_id;
}
static inline int64_t tester_now(const tester *self) {
  return bus_now(self->bus);
}

bool tester_permits(const tester *self, guard_ruling ruling);
/* Returns once the frame has been on the wire; `last_echo_us` is then its time. */
tester_status tester_send(tester *self, const canvet_frame *frame);
/* The oldest matching frame from another node that is waiting, or that arrives by the deadline. */
tester_status tester_receive(tester *self, const frame_filter *filter, int64_t deadline_us,
                             frame_record *record);
tester_status tester_wait(tester *self, int64_t duration_us);
/* Drops the matching frames that have arrived by now. */
tester_status tester_flush(tester *self, const frame_filter *filter);

/* Sends a frame now and then periodically during every wait. -1 if no slot is free. */
int tester_repeat(tester *self, const canvet_frame *frame, int64_t period_us);
void tester_stop_repeating(tester *self, int slot);
/* Stops every repeater and forgets the waiting frames. */
void tester_clear(tester *self);
/* After the device was switched on or off, which drops the frames that were queued for it. */
void tester_power_changed(tester *self);

/* Copies the latest frames, oldest first, and returns their count. */
size_t tester_history(const tester *self, frame_record records[TESTER_HISTORY]);

#endif
