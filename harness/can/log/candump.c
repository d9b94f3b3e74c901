/* can-utils' log format, "(1.000000) can0 701#7F", and its screen output, "can0  701   [1]  7F". */
#include "can/log/formats.h"

#include <time.h>

enum { ERROR_FLAG = 0x20000000, LONGEST_COLOURED_LINE = 512, SECOND_US = 1000000 };

/* "2024-05-06 07:08:09.000000", in a time zone that the log does not name. */
static bool read_date(word text, int64_t *time_us) {
  word day = word_next(&text), clock = word_next(&text);
  if (word_length(day) != 10 || word_length(clock) < 8)
    return false;
  const word parts[] = {{day.at, day.at + 4},
                        {day.at + 5, day.at + 7},
                        {day.at + 8, day.end},
                        {clock.at, clock.at + 2},
                        {clock.at + 3, clock.at + 5}};
  uint32_t values[G_N_ELEMENTS(parts)];
  for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
    if (!word_number(parts[i], 10, &values[i]))
      return false;
  if (!word_millionths((word){clock.at + 6, clock.end}, time_us))
    return false;
  struct tm date = {.tm_year = (int)values[0] - 1900,
                    .tm_mon = (int)values[1] - 1,
                    .tm_mday = (int)values[2],
                    .tm_hour = (int)values[3],
                    .tm_min = (int)values[4]};
  *time_us += (int64_t)timegm(&date) * SECOND_US;
  return true;
}

static bool take_time(word *line, log_entry *entry) {
  if (*line->at != '(')
    return true;
  const char *close = memchr(line->at, ')', word_length(*line));
  if (!close)
    return false;
  word text = word_trim((word){line->at + 1, close});
  line->at = close + 1;
  entry->has_time = true;
  return word_millionths(text, &entry->record.time_us) || read_date(text, &entry->record.time_us);
}

/* -td and -tz print alike. Only gaps ever fall by much, and until one does, reading them as times
 * just shortens them. */
static void add_up_gaps(line_context *context, log_entry *entry) {
  int64_t *time_us = &entry->record.time_us;
  if (!entry->has_time || *time_us >= 1000LL * SECOND_US)
    return;
  context->times_are_gaps |=
      *time_us < context->time_us - context->time_us / 4 && context->time_us < 1000LL * SECOND_US;
  if (context->times_are_gaps)
    *time_us += context->time_us;
  context->time_us = *time_us;
}

static bool is_error_id(word id) {
  uint32_t number = 0;
  return word_length(id) == 8 && word_number(id, 16, &number) && number >> 29 == ERROR_FLAG >> 29;
}

static log_kind read_compact(word text, const char *mark, log_entry *entry) {
  canvet_frame *frame = &entry->record.frame;
  if (word_length(text) > 2 && is_gap(text.end[-2]) &&
      (text.end[-1] == 'R' || text.end[-1] == 'T') && text.end - 2 > mark)
    text = word_trim((word){text.at, text.end - 2});
  /* A DLC above 8. */
  if (word_length(text) > 2 && text.end[-2] == '_' && g_ascii_isxdigit(text.end[-1]))
    text.end -= 2;
  if (frame_parse(text.at, word_length(text), frame)) {
    entry->may_be_cut = frame->dlc < 8;
    return LOG_FRAME;
  }
  uint32_t id = 0;
  if (is_error_id((word){text.at, mark}))
    return LOG_ERROR_FRAME;
  bool is_long =
      mark + 1 < text.end && (mark[1] == '#' || memchr(mark, ':', (size_t)(text.end - mark)));
  return is_long && word_number((word){text.at, mark}, 16, &id) ? LOG_FD_FRAME : LOG_UNREADABLE;
}

static log_kind read_screen(word line, log_entry *entry) {
  canvet_frame *frame = &entry->record.frame;
  word id = word_next(&line);
  if (word_is(id, "RX") || word_is(id, "TX")) {
    word_next(&line);
    word_next(&line);
    id = word_next(&line);
  }
  word length = word_next(&line);
  uint32_t number = 0, count = 0;
  if (word_length(length) < 3 || (*length.at != '[' && *length.at != '{') ||
      !word_number(id, 16, &number) ||
      !word_number((word){length.at + 1, length.end - 1}, 16, &count))
    return LOG_UNREADABLE;
  if (is_error_id(id))
    return LOG_ERROR_FRAME;
  if (word_length(length) > 3)
    return LOG_FD_FRAME;
  if (!entry_set_id(entry, number, word_length(id) > 3))
    return LOG_UNREADABLE;
  frame->dlc = (uint8_t)MIN(count, 8);
  line = word_trim(line);
  if (word_starts(line, "remote request")) {
    frame->flags |= CANVET_FRAME_REMOTE;
    return LOG_FRAME;
  }
  word rest = line;
  bool is_binary = word_length(word_next(&rest)) == 8;
  if (!entry_take_data(entry, &line, is_binary ? 2 : 16))
    return LOG_UNREADABLE;
  line = word_trim(line);
  return word_is_empty(line) || *line.at == '\'' ? LOG_FRAME : LOG_UNREADABLE;
}

static log_kind read_loss(word line, log_entry *entry) {
  const char *open = memchr(line.at, '\'', word_length(line));
  const char *close = open ? memchr(open + 1, '\'', (size_t)(line.end - open - 1)) : NULL;
  if (close)
    entry_set_bus(entry, (word){open + 1, close});
  return LOG_LOSS;
}

static log_kind read_plain(line_context *context, word line, log_entry *entry) {
  if (word_is_empty(line))
    return LOG_NOTHING;
  if (*line.at == 'D' && word_starts(line, "DROPCOUNT:"))
    return read_loss(line, entry);
  if (!take_time(&line, entry))
    return LOG_UNREADABLE;
  word bus = word_next(&line);
  /* A bare frame, as cansend takes it. */
  if (memchr(bus.at, '#', word_length(bus)))
    line.at = bus.at;
  else
    entry_set_bus(entry, bus);
  line = word_trim(line);
  const char *mark = memchr(line.at, '#', MIN(word_length(line), 9));
  if (mark)
    return read_compact(line, mark, entry);
  log_kind kind = read_screen(line, entry);
  if (kind != LOG_UNREADABLE)
    add_up_gaps(context, entry);
  return kind;
}

static word without_colours(word line, char plain[LONGEST_COLOURED_LINE]) {
  size_t length = 0;
  bool is_escape = false;
  for (const char *at = line.at; at < line.end && length < LONGEST_COLOURED_LINE; at++) {
    if (!is_escape && *at != '\033')
      plain[length++] = *at;
    is_escape = *at == '\033' || (is_escape && *at != 'm');
  }
  return word_trim((word){plain, plain + length});
}

/* -e explains an error frame in lines such as "bus-off" and "controller-problem{rx-overflow}". */
static bool is_explanation(word line) {
  for (const char *at = line.at; at < line.end; at++)
    if (is_gap(*at) || *at == '#')
      return false;
  return g_ascii_islower(*line.at);
}

log_kind candump_line(line_context *context, word line, log_entry *entry) {
  char plain[LONGEST_COLOURED_LINE];
  if (context->follows_error && (is_explanation(line) || word_starts(line, "lost-arbitration")))
    return LOG_NOTHING;
  /* Trimming has taken the ESC of a leading colour. */
  if (*line.at == '[' && memchr(line.at, 'm', word_length(line)))
    line.at = (const char *)memchr(line.at, 'm', word_length(line)) + 1;
  if (memchr(line.at, '\033', word_length(line)))
    line = without_colours(line, plain);
  log_kind kind = read_plain(context, line, entry);
  context->follows_error = kind == LOG_ERROR_FRAME;
  return kind;
}
