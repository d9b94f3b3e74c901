/* Cuts a text log into lines, and finds its format by the first line that one of the parsers knows.
 */
#include "base/file.h"
#include "can/log/formats.h"

enum { LONGEST_LINE = 8192, MOST_STRANGE_LINES = 200, ENCODING_SAMPLE = 512 };

typedef log_kind line_parser(line_context *context, word line, log_entry *entry);

typedef struct {
  log_source *source;
  int wide_offset; /* of the low byte in a UTF-16 unit; -1 for narrow text */
  bool follows_return, is_unfinished;
  line_parser *parse;
  line_context context;
  size_t length; /* may exceed LONGEST_LINE; the rest is not kept */
  char line[LONGEST_LINE];
} line_reader;

static int find_wide_offset(log_source *source) {
  const char *encoding = "";
  size_t size = MIN(source_fill(source, ENCODING_SAMPLE), ENCODING_SAMPLE);
  g_string_free(file_decode_text(source->buffer, size, &encoding), true);
  return g_str_equal(encoding, "UTF-16LE") ? 0 : g_str_equal(encoding, "UTF-16BE") ? 1 : -1;
}

static int next_character(line_reader *self) {
  log_source *source = self->source;
  size_t size = self->wide_offset < 0 ? 1 : 2;
  if (source_fill(source, size) < size)
    return -1;
  const uint8_t *unit = (const uint8_t *)source->buffer + source->start;
  source->start += size;
  return size == 1 ? unit[0] : unit[1 - self->wide_offset] == 0 ? unit[self->wide_offset] : ' ';
}

/* Nearly every line lies whole in the buffer and ends in LF or CRLF. */
static bool next_line_in_place(line_reader *self, word *line) {
  log_source *source = self->source;
  const char *at = source->buffer + source->start;
  const char *feed = self->wide_offset < 0 && !self->follows_return
                         ? memchr(at, '\n', MIN(source->end - source->start, LONGEST_LINE))
                         : NULL;
  if (!feed)
    return false;
  *line = (word){at, feed};
  while (line->end > at && line->end[-1] == '\r')
    line->end--;
  if (memchr(at, '\r', word_length(*line)))
    return false;
  source->start += (size_t)(feed - at) + 1;
  self->length = word_length(*line);
  return true;
}

static bool next_line(line_reader *self, word *line) {
  if (next_line_in_place(self, line))
    return true;
  int character = next_character(self);
  if (self->follows_return && character == '\n') {
    self->follows_return = false;
    if (next_line_in_place(self, line))
      return true;
    character = next_character(self);
  }
  /* Without a bound, endless input with no line end would never be refused. */
  for (self->length = 0; character >= 0 && character != '\n' && character != '\r' &&
                         (self->parse || self->length <= LONGEST_LINE);
       character = next_character(self))
    if (self->length++ < LONGEST_LINE)
      self->line[self->length - 1] = (char)character;
  self->follows_return = character == '\r';
  self->is_unfinished = character < 0;
  *line = (word){self->line, self->line + MIN(self->length, LONGEST_LINE)};
  return character >= 0 || self->length > 0;
}

static bool is_remark(word line) {
  return word_is_empty(line) || *line.at == '#' || *line.at == '\x1A' ||
         (*line.at == '/' && word_starts(line, "//")) ||
         (*line.at == ';' && !word_starts(line, ";$"));
}

static void find_format(line_reader *self, word line, log_consumer *consumer) {
  static const struct {
    const char *name;
    line_parser *parse;
    const char *headers[2];
  } formats[] = {
      {"candump", candump_line, {NULL}},
      {"TRC", trc_line, {";$FILEVERSION"}},
      {"ASC", asc_line, {"base hex", "base dec"}},
  };
  for (size_t i = 0; i < G_N_ELEMENTS(formats) && !self->parse; i++) {
    log_kind kind = formats[i].parse(&(line_context){0}, line, &(log_entry){0});
    bool fits = kind != LOG_NOTHING && kind != LOG_UNREADABLE;
    for (size_t k = 0; k < 2 && formats[i].headers[k]; k++)
      fits |= word_starts(line, formats[i].headers[k]);
    if (fits) {
      self->parse = formats[i].parse;
      consumer->format = formats[i].name;
    }
  }
}

static log_kind parse_line(line_reader *self, word line, log_entry *entry, log_consumer *consumer) {
  if (self->length > LONGEST_LINE)
    return LOG_UNREADABLE;
  if (is_remark(line))
    return LOG_NOTHING;
  if (!self->parse)
    find_format(self, line, consumer);
  if (!self->parse)
    return word_starts(line, "date ") ? LOG_NOTHING : LOG_UNREADABLE;
  log_kind kind = self->parse(&self->context, line, entry);
  entry->may_be_cut &= self->is_unfinished;
  return kind;
}

bool lines_read(log_source *source, log_consumer *consumer, GError **error) {
  line_reader self = {.source = source, .wide_offset = find_wide_offset(source)};
  unsigned strange_lines = 0;
  word line;
  for (uint64_t number = 1; strange_lines < MOST_STRANGE_LINES && next_line(&self, &line);
       number++) {
    line = word_trim(line);
    log_entry entry = {.position = number, .text = line.at, .text_length = word_length(line)};
    entry.kind = parse_line(&self, line, &entry, consumer);
    if (entry.kind == LOG_NOTHING)
      continue;
    strange_lines += !self.parse;
    if (!consumer->take(consumer->context, &entry))
      return true;
  }
  return self.parse ||
         error_input(error, strange_lines > 0
                                ? "it is no candump, pcap, pcapng, Vector ASC or PEAK TRC log"
                                : "it holds no frames");
}
