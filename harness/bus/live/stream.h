/* What the buses share that carry frames as text over a pipe, a serial port or a socket. */
#ifndef BUS_LIVE_STREAM_H
#define BUS_LIVE_STREAM_H

#include "bus/backend.h"
#include "bus/live/waiter.h"
#include "bus/process.h"
#include "bus/queue.h"

enum { STREAM_MESSAGE_LIMIT = 256, STREAM_GUESSED_BITRATE = 125000 };

typedef struct stream stream;

typedef struct {
  const char *endings; /* each of these ends a message */
  size_t (*format)(const canvet_frame *frame, char *text);
  /* `text` is without its ending, and has a NUL after it. */
  void (*on_message)(stream *self, const char *text, size_t length, char ending);
  /* The other side has gone (`cause` is 0 or an errno), or reads nothing (ENOBUFS). */
  void (*on_lost)(stream *self, int cause);
  void (*on_idle)(stream *self); /* may be NULL */
} stream_protocol;

/* The first member of such a backend. */
struct stream {
  bus base;
  const stream_protocol *protocol;
  int input, output; /* never block, and may be the same; -1 while there is no other side */
  bool is_socket;
  /* If not 0, frames leave no faster than a wire at this rate carries them: the far side has a
   * short queue, and no way to say that it is full. */
  uint32_t pace_bitrate;
  int64_t next_send_us;
  int64_t round_trip_us; /* the shortest seen, or 0 */
  process *child;        /* whose messages are read too; may be NULL */
  waiter waiter;
  frame_queue outgoing, seen;
  int64_t latest_us; /* of the frames seen */
  GString *unsent;
  int64_t read_us;    /* when the bytes in hand were read */
  int64_t drained_us; /* when the input was last known to be empty */
  size_t length;
  char message[STREAM_MESSAGE_LIMIT + 1];
};

void stream_init(stream *self, const stream_protocol *protocol);
/* Closes both descriptors and forgets what was on its way. */
void stream_disconnect(stream *self);
void stream_close(bus *base);

/* Never blocks: what does not fit is written while the stream waits. */
void stream_write(stream *self, const char *text, size_t length);
/* Records a frame from the other side. */
void stream_heard(stream *self, const canvet_frame *frame, int64_t time_us);
/* Records the frame in an slcan line. False if there is none. */
bool stream_heard_slcan(stream *self, const char *text, size_t length);
/* Reads and writes once, waiting no later than the deadline. False if a signal came. */
bool stream_pump(stream *self, int64_t deadline_us);
/* Waits until the queued frames have had their time on the wire. */
void stream_drain(stream *self);
/* The way to the wire and back takes this long, which adds to the jitter. */
void stream_note_round_trip(stream *self, int64_t duration_us);

bus_status stream_send(bus *base, const canvet_frame *frame);
bus_status stream_receive(bus *base, int64_t deadline_us, frame_record *record);
int64_t stream_take_jitter_us(bus *base);

#endif
