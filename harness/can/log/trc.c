/* PEAK TRC. Every version is read by a list of columns in the letters of version 2: N number, O
 * offset, T type, B bus, I identifier, d direction, l length, L DLC, D data. Version 1 has no type,
 * but puts events in place of the direction, here X. */
#include "can/log/formats.h"

static log_kind read_header(line_context *context, word line) {
  static const char *const versions[][2] = {
      {"1.0", "NOILD"},   {"1.1", "NOXILD"},    {"1.2", "NOBXILD"},       {"1.3", "NOBXIRLD"},
      {"2.0", "NOTIdlD"}, {"2.1", "NOTBIdRLD"}, {"3.0", "NOTBIdRVSArsLD"}};
  const char *equals = memchr(line.at, '=', word_length(line));
  word value = word_trim((word){equals ? equals + 1 : line.end, line.end});
  if (word_starts(line, ";$COLUMNS")) {
    size_t count = 0;
    for (; value.at < value.end && count < MOST_COLUMNS; value.at++)
      if (g_ascii_isalpha(*value.at))
        context->columns[count++] = *value.at;
    context->columns[count] = '\0';
    return strchr(context->columns, 'I') && strchr(context->columns, 'D') &&
                   strpbrk(context->columns, "lL")
               ? LOG_NOTHING
               : LOG_UNREADABLE;
  }
  if (!word_starts(line, ";$FILEVERSION"))
    return LOG_NOTHING;
  for (size_t i = 0; i < G_N_ELEMENTS(versions); i++)
    if (word_starts(value, versions[i][0])) {
      g_strlcpy(context->columns, versions[i][1], sizeof context->columns);
      return LOG_NOTHING;
    }
  return LOG_UNREADABLE;
}

static log_kind kind_of_type(word type) {
  static const struct {
    const char *name;
    log_kind kind;
  } types[] = {
      {"DT", LOG_FRAME},          {"Rx", LOG_FRAME},          {"Tx", LOG_FRAME},
      {"RR", LOG_FRAME},          {"FD", LOG_FD_FRAME},       {"FB", LOG_FD_FRAME},
      {"FE", LOG_FD_FRAME},       {"BI", LOG_FD_FRAME},       {"XL", LOG_FD_FRAME},
      {"ER", LOG_ERROR_FRAME},    {"ST", LOG_ERROR_FRAME},    {"PE", LOG_ERROR_FRAME},
      {"Error", LOG_ERROR_FRAME}, {"Warng", LOG_ERROR_FRAME}, {"EC", LOG_NOTHING},
      {"EV", LOG_NOTHING},        {"OF", LOG_NOTHING},        {"EN", LOG_NOTHING},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
    if (word_is(type, types[i].name))
      return types[i].kind;
  return LOG_UNREADABLE;
}

static log_kind read_data(word line, log_entry *entry) {
  canvet_frame *frame = &entry->record.frame;
  line = word_trim(line);
  if (word_starts(line, "ERROR"))
    return LOG_ERROR_FRAME;
  if (word_starts(line, "RTR"))
    frame->flags |= CANVET_FRAME_REMOTE;
  return frame->flags & CANVET_FRAME_REMOTE || entry_take_data(entry, &line, 16) ? LOG_FRAME
                                                                                 : LOG_UNREADABLE;
}

/* LOG_FRAME means: go on. */
static log_kind read_column(char column, word text, log_entry *entry) {
  uint32_t number = 0;
  switch (column) {
  case 'O':
    entry->has_time = word_millionths(text, &entry->record.time_us);
    entry->record.time_us /= 1000;
    return entry->has_time ? LOG_FRAME : LOG_UNREADABLE;
  case 'I':
    if (word_is(text, "FFFFFFFF"))
      return LOG_ERROR_FRAME;
    return word_number(text, 16, &number) && entry_set_id(entry, number, word_length(text) > 4)
               ? LOG_FRAME
               : LOG_UNREADABLE;
  case 'l':
  case 'L':
    if (!word_number(text, 10, &number))
      return LOG_UNREADABLE;
    entry->record.frame.dlc = (uint8_t)MIN(number, 8);
    return LOG_FRAME;
  default:
    return word_is_empty(text) ? LOG_UNREADABLE : LOG_FRAME;
  }
}

log_kind trc_line(line_context *context, word line, log_entry *entry) {
  if (*line.at == ';')
    return read_header(context, line);
  /* Version 1.0 has no header, and is known by the bracket after its numbers. */
  word rest = line;
  if (!*context->columns && (!g_ascii_isdigit(*line.at) || word_next(&rest).end[-1] != ')'))
    return LOG_UNREADABLE;
  log_kind kind = LOG_FRAME;
  for (const char *column = *context->columns ? context->columns : "NOILD"; *column; column++) {
    if (kind != LOG_FRAME && *column != 'B')
      return kind;
    if (*column == 'D')
      return read_data(line, entry);
    word text = word_next(&line);
    if (*column == 'B')
      entry_set_bus(entry, text);
    else if (*column == 'T' || *column == 'X')
      kind = kind_of_type(text);
    else
      kind = read_column(*column, text, entry);
    if (*column == 'T' && word_is(text, "RR"))
      entry->record.frame.flags |= CANVET_FRAME_REMOTE;
  }
  return LOG_UNREADABLE;
}
