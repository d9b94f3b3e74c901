/* A first-in, first-out queue of frames that grows as needed. All zeros is an empty one. */
#ifndef BUS_QUEUE_H
#define BUS_QUEUE_H

#include "can/frame.h"

typedef struct {
  frame_record record;
  uint32_t bitrate; /* of a frame that waits to be sent */
} queued_frame;

typedef struct {
  queued_frame *items;
  size_t first, count, capacity;
} frame_queue;

/* Where a sender that never waits is stopped. */
enum { QUEUE_LIMIT = 1 << 18 };

void queue_push(frame_queue *self, const queued_frame *item);
void queue_free(frame_queue *self);

static inline const queued_frame *queue_head(const frame_queue *self) {
  return &self->items[self->first];
}

static inline frame_record queue_pop(frame_queue *self) {
  frame_record record = queue_head(self)->record;
  self->first = (self->first + 1) & (self->capacity - 1);
  self->count--;
  return record;
}

#endif
