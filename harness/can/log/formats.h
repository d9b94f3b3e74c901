/* What the readers of the log formats share. */
#ifndef CAN_LOG_FORMATS_H
#define CAN_LOG_FORMATS_H

#include "can/log/log.h"
#include "can/log/words.h"

enum { SOURCE_BUFFER_SIZE = 1 << 16, MOST_COLUMNS = 24 };

/* Buffered input from a descriptor, or from memory if that is -1. */
typedef struct {
  int fd;
  const char *memory;
  size_t memory_left;
  bool has_ended;
  int failure; /* errno */
  size_t start, end;
  char buffer[SOURCE_BUFFER_SIZE];
} log_source;

/* Reads until `count` bytes wait or the input ends, and returns how many wait. */
size_t source_fill(log_source *self, size_t count);

bool capture_read(log_source *source, log_consumer *consumer, GError **error);
bool lines_read(log_source *source, log_consumer *consumer, GError **error);

/* What earlier lines have said about the later ones. */
typedef struct {
  bool is_decimal, times_are_gaps, follows_error;
  int64_t time_us;
  char columns[MOST_COLUMNS + 1];
} line_context;

log_kind candump_line(line_context *context, word line, log_entry *entry);
log_kind asc_line(line_context *context, word line, log_entry *entry);
log_kind trc_line(line_context *context, word line, log_entry *entry);

static inline void entry_set_bus(log_entry *entry, word name) {
  memcpy(entry->bus, name.at, MIN(word_length(name), LOG_BUS_NAME_SIZE - 1));
}

/* Sets the identifier, if it fits its frame format. */
static inline bool entry_set_id(log_entry *entry, uint32_t id, bool is_extended) {
  entry->record.frame.id = id;
  entry->record.frame.flags |= is_extended ? CANVET_FRAME_EXTENDED : 0;
  return id <= (is_extended ? 0x1FFFFFFFU : 0x7FFU);
}

/* Takes as many bytes from `line` as the frame's DLC says. */
bool entry_take_data(log_entry *entry, word *line, unsigned base);

#endif
