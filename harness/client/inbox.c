#include "client/inbox.h"

#include <glib.h>

enum { EXTENDED_QUEUE = 0x800, QUEUE_COUNT };

typedef struct {
  frame_record record;
  uint64_t order;
} letter;

typedef struct {
  letter *ring;
  unsigned capacity; /* a power of two */
  unsigned head, count;
} queue;

struct inbox {
  queue queues[QUEUE_COUNT];
  uint16_t used[QUEUE_COUNT]; /* the queues that have a ring */
  unsigned used_count;
  uint64_t arrivals;
};

inbox *inbox_new(void) {
  return g_new0(inbox, 1);
}

void inbox_free(inbox *self) {
  for (unsigned i = 0; i < self->used_count; i++)
    g_free(self->queues[self->used[i]].ring);
  g_free(self);
}

static letter *at(const queue *line, unsigned position) {
  return &line->ring[(line->head + position) & (line->capacity - 1)];
}

static void pop(queue *line) {
  line->head++;
  line->count--;
}

static void grow(queue *line) {
  unsigned capacity = MAX(line->capacity * 2, 8);
  letter *ring = g_new(letter, capacity);
  for (unsigned i = 0; i < line->count; i++)
    ring[i] = *at(line, i);
  g_free(line->ring);
  *line = (queue){ring, capacity, 0, line->count};
}

void inbox_put(inbox *self, const frame_record *record) {
  uint16_t slot =
      record->frame.flags & CANVET_FRAME_EXTENDED ? EXTENDED_QUEUE : record->frame.id & 0x7FF;
  queue *line = &self->queues[slot];
  if (line->capacity == 0)
    self->used[self->used_count++] = slot;
  if (line->count == INBOX_DEPTH)
    pop(line);
  else if (line->count == line->capacity)
    grow(line);
  *at(line, line->count++) = (letter){*record, self->arrivals++};
}

static const uint16_t *slots_of(const inbox *self, const frame_filter *filter, unsigned *count) {
  *count = filter->count > 0 ? filter->count : self->used_count;
  return filter->count > 0 ? filter->ids : self->used;
}

bool inbox_take(inbox *self, const frame_filter *filter, frame_record *record) {
  unsigned count = 0;
  const uint16_t *slots = slots_of(self, filter, &count);
  queue *oldest = NULL;
  for (unsigned i = 0; i < count; i++) {
    queue *line = &self->queues[slots[i]];
    if (line->count > 0 && (oldest == NULL || at(line, 0)->order < at(oldest, 0)->order))
      oldest = line;
  }
  if (oldest == NULL)
    return false;
  *record = at(oldest, 0)->record;
  pop(oldest);
  return true;
}

void inbox_drop(inbox *self, const frame_filter *filter) {
  unsigned count = 0;
  const uint16_t *slots = slots_of(self, filter, &count);
  for (unsigned i = 0; i < count; i++)
    self->queues[slots[i]].count = 0;
}
