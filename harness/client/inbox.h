/* Frames that have arrived and that nobody has asked for yet, queued by identifier. */
#ifndef CLIENT_INBOX_H
#define CLIENT_INBOX_H

#include "can/frame.h"

/* Past this many frames of one identifier, the oldest are dropped. */
enum { INBOX_DEPTH = 1 << 16 };

/* 11-bit identifiers. With none, every frame matches, 29-bit ones too. */
typedef struct {
  unsigned count;
  uint16_t ids[16];
} frame_filter;

static inline frame_filter filter_for(unsigned id) {
  return (frame_filter){1, {(uint16_t)id}};
}

typedef struct inbox inbox;

inbox *inbox_new(void);
void inbox_free(inbox *self);
void inbox_put(inbox *self, const frame_record *record);
/* Removes the oldest frame that matches. */
bool inbox_take(inbox *self, const frame_filter *filter, frame_record *record);
void inbox_drop(inbox *self, const frame_filter *filter);

#endif
