/* Vector ASC: "2.510001 1 123 Rx d 2 1A 22". */
#include "can/log/formats.h"

enum { FLAG_REMOTE = 0x10, FLAG_FD = 0x1000 };

static log_kind read_header(line_context *context, word line) {
  static const char *const known[] = {"date ", "internal events", "no internal events",
                                      "begin triggerblock", "end triggerblock"};
  if (word_starts(line, "base ")) {
    context->is_decimal = word_holds(line, "dec");
    context->times_are_gaps = word_holds(line, "relative");
    return LOG_NOTHING;
  }
  for (size_t i = 0; i < G_N_ELEMENTS(known); i++)
    if (word_starts(line, known[i]))
      return LOG_NOTHING;
  return LOG_UNREADABLE;
}

static bool read_id(word id, unsigned base, log_entry *entry) {
  bool is_extended = !word_is_empty(id) && g_ascii_tolower(id.end[-1]) == 'x';
  uint32_t number = 0;
  return word_number((word){id.at, id.end - is_extended}, base, &number) &&
         entry_set_id(entry, number, is_extended);
}

/* With a database loaded the identifier is a name, and "ID = 385" follows in decimal. */
static bool read_trailing_id(word line, log_entry *entry) {
  while (!word_is_empty(line))
    if (word_is(word_next(&line), "ID") && word_is(word_next(&line), "="))
      return read_id(word_next(&line), 10, entry);
  return false;
}

static log_kind read_classic(word line, unsigned base, log_entry *entry) {
  canvet_frame *frame = &entry->record.frame;
  word id = word_next(&line), direction = word_next(&line);
  if (word_is(id, "ErrorFrame"))
    return LOG_ERROR_FRAME;
  /* A transmit request is logged again when the frame has been sent. */
  if (word_is(direction, "TxRq"))
    return LOG_NOTHING;
  uint32_t number = 0;
  if (!word_is(direction, "Rx") && !word_is(direction, "Tx"))
    return word_is_empty(id) || word_number(id, base, &number) ? LOG_UNREADABLE : LOG_NOTHING;
  if (!read_trailing_id(line, entry) && !read_id(id, base, entry))
    return LOG_UNREADABLE;
  word type = word_next(&line);
  bool has_dlc = word_number(word_next(&line), base, &number) && number <= 15;
  frame->dlc = has_dlc ? (uint8_t)MIN(number, 8) : 0;
  if (word_is(type, "r")) {
    frame->flags |= CANVET_FRAME_REMOTE;
    return LOG_FRAME;
  }
  return word_is(type, "d") && has_dlc && entry_take_data(entry, &line, base) ? LOG_FRAME
                                                                              : LOG_UNREADABLE;
}

/* Channel, direction, identifier, perhaps a name, BRS, ESI, DLC, length, data, duration, bits and
 * flags. Classic frames may be logged in this form too. */
static log_kind read_flexible(word line, unsigned base, log_entry *entry) {
  canvet_frame *frame = &entry->record.frame;
  entry_set_bus(entry, word_next(&line));
  if (word_is(word_next(&line), "TxRq"))
    return LOG_NOTHING;
  word id = word_next(&line);
  if (word_is(id, "ErrorFrame"))
    return LOG_ERROR_FRAME;
  uint32_t dlc = 0, length = 0, flags = 0;
  if (!word_number(word_next(&line), 2, &flags))
    word_next(&line);
  word_next(&line);
  if (!read_id(id, base, entry) || !word_number(word_next(&line), 16, &dlc) ||
      !word_number(word_next(&line), 10, &length))
    return LOG_UNREADABLE;
  if (length > 8)
    return LOG_FD_FRAME;
  frame->dlc = (uint8_t)length;
  if (!entry_take_data(entry, &line, base))
    return LOG_UNREADABLE;
  word_next(&line);
  word_next(&line);
  if (!word_number(word_next(&line), 16, &flags) || flags & FLAG_FD)
    return LOG_FD_FRAME;
  if (flags & FLAG_REMOTE)
    *frame =
        (canvet_frame){frame->id, frame->flags | CANVET_FRAME_REMOTE, (uint8_t)MIN(dlc, 8), {0}};
  return LOG_FRAME;
}

log_kind asc_line(line_context *context, word line, log_entry *entry) {
  word rest = line;
  int64_t time_us = 0;
  if (!word_millionths(word_next(&rest), &time_us))
    return read_header(context, line);
  context->time_us =
      context->times_are_gaps ? MIN(context->time_us + time_us, INT64_MAX / 4) : time_us;
  entry->record.time_us = context->time_us;
  entry->has_time = true;
  unsigned base = context->is_decimal ? 10 : 16;
  word channel = word_next(&rest);
  uint32_t number = 0;
  if (word_is(channel, "CANFD"))
    return read_flexible(rest, base, entry);
  if (word_is(channel, "CANXL"))
    return LOG_FD_FRAME;
  /* Statistics, status lines, variables and other buses' events. */
  if (!word_number(channel, 10, &number))
    return word_is_empty(channel) ? LOG_UNREADABLE : LOG_NOTHING;
  entry_set_bus(entry, channel);
  return read_classic(rest, base, entry);
}
