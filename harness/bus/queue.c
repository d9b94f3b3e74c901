#include "bus/queue.h"

#include <glib.h>
#include <string.h>

void queue_push(frame_queue *self, const queued_frame *item) {
  if (self->count == self->capacity) {
    self->capacity = MAX(64, 2 * self->capacity);
    self->items = g_renew(queued_frame, self->items, self->capacity);
    memcpy(self->items + self->count, self->items, self->first * sizeof *item);
  }
  self->items[(self->first + self->count++) & (self->capacity - 1)] = *item;
}

void queue_free(frame_queue *self) {
  g_free(self->items);
  *self = (frame_queue){0};
}
