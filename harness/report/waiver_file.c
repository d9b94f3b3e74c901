/* The file that --waivers names; docs/waivers.md describes it. */
#include "base/error.h"
#include "base/file.h"
#include "base/text.h"
#include "report/waivers.h"

#include <string.h>

enum { WAIVERS_FORMAT = 1, MOST_WAIVERS = 2000, LONGEST_TEXT = 2000 };

static const char *const keys[] = {"case", "rule", "message", "reason", NULL};

typedef struct {
  const char *name;
  json_t *waivers;
  unsigned line;
  bool has_format;
  json_t *open; /* the waiver being read */
  unsigned open_line;
  size_t reason_indent; /* lines indented further continue the reason; SIZE_MAX after other lines */
  GError **error;
} reader;

static bool refuse(const reader *self, unsigned line, const char *problem, const char *subject) {
  g_autofree char *shown = text_printable(subject, (gssize)strnlen(subject, 60));
  return error_input(self->error, *subject != '\0' ? "%s:%u: %s: '%s'" : "%s:%u: %s%s", self->name,
                     line, problem, shown);
}

static bool close_waiver(const reader *self) {
  if (self->open == NULL)
    return true;
  if (!field_has_text(self->open, "case") && !field_has_text(self->open, "rule"))
    return refuse(self, self->open_line, "this waiver needs a case, a rule or both", "");
  return field_has_text(self->open, "reason") ||
         refuse(self, self->open_line, "this waiver needs a reason", "");
}

static bool refuse_missing_format(const reader *self) {
  return refuse(self, self->line, "a waivers file starts with the line", "format = 1");
}

static void cut_comment(char *text) {
  for (char *at = text; *at != '\0'; at++)
    if ((*at == '#' || *at == ';') && at > text && at[-1] == ' ') {
      *at = '\0';
      break;
    }
  g_strchomp(text);
}

static bool open_waiver(reader *self, char *line) {
  cut_comment(line);
  g_autofree char *name = g_strdelimit(g_strdup(line), "[]", ' ');
  if (g_ascii_strcasecmp(g_strstrip(name), "waiver") != 0)
    return refuse(self, self->line, "expected [waiver]", line);
  if (!self->has_format)
    return refuse_missing_format(self);
  if (!close_waiver(self))
    return false;
  if (json_array_size(self->waivers) >= MOST_WAIVERS)
    return refuse(self, self->line, "too many waivers: the limit is 2000", "");
  self->open = json_pack("{ss so}", "origin", "waivers", "source",
                         json_sprintf("%s:%u", self->name, self->line));
  self->open_line = self->line;
  json_array_append_new(self->waivers, self->open);
  return true;
}

static char *unquote(char *value) {
  static const char *const pairs[][2] = {
      {"\"", "\""}, {"'", "'"}, {"\u201C", "\u201D"}, {"\u2018", "\u2019"}};
  for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++) {
    size_t mark = strlen(pairs[i][0]);
    char *end = g_str_has_prefix(value, pairs[i][0]) ? strstr(value + mark, pairs[i][1]) : NULL;
    if (end != NULL && end[mark] == '\0') {
      *end = '\0';
      return g_strstrip(value + mark);
    }
  }
  return value;
}

static bool read_format(reader *self, const char *value) {
  uint64_t format = 0;
  if (!text_to_number(value, &format) || format == 0)
    return refuse(self, self->line, "not a format number", value);
  self->has_format = true;
  return format <= WAIVERS_FORMAT ||
         refuse(self, self->line, "this canvet reads format 1, and the file needs a newer one",
                value);
}

static bool refuse_key(const reader *self, const char *key) {
  const char *nearest = text_nearest(key, keys);
  g_autofree char *problem =
      nearest != NULL ? g_strdup_printf("unknown key (did you mean '%s'?)", nearest)
                      : g_strdup("unknown key (the keys are case, rule, message and reason)");
  return refuse(self, self->line, problem, key);
}

static bool store(const reader *self, const char *key, const char *value) {
  if (strlen(value) > LONGEST_TEXT)
    return refuse(self, self->line, "longer than the limit of 2000 bytes", key);
  field_set_text(self->open, key, value);
  return true;
}

static bool read_pair(reader *self, char *line, size_t indent) {
  size_t split = strcspn(line, "=:");
  if (line[split] == '\0')
    return refuse(self, self->line, "expected [waiver] or key = value", line);
  g_autofree char *key = g_strchomp(g_ascii_strdown(line, (gssize)split));
  bool is_word = !g_str_equal(key, "reason") && !g_str_equal(key, "message");
  char *value = g_strstrip(line + split + 1);
  /* Prose may well hold "#12". */
  if (is_word)
    cut_comment(value);
  value = unquote(value);
  if (g_str_equal(key, "format"))
    return read_format(self, value);
  if (!self->has_format)
    return refuse_missing_format(self);
  if (!g_strv_contains(keys, key))
    return refuse_key(self, key);
  if (self->open == NULL)
    return refuse(self, self->line, "a [waiver] line is missing above", key);
  if (field(self->open, key) != NULL)
    return refuse(self, self->line, "given twice in one [waiver]", key);
  if (g_str_equal(key, "reason"))
    self->reason_indent = indent;
  else if (*value == '\0')
    return refuse(self, self->line, "the value is missing", key);
  if (is_word && strpbrk(value, " ,") != NULL)
    return refuse(self, self->line, "a waiver takes one case pattern and one rule", value);
  return store(self, key, value);
}

static bool starts_with_key(const char *line) {
  size_t split = strcspn(line, "=:");
  g_autofree char *key = g_strchomp(g_ascii_strdown(line, (gssize)split));
  return line[split] != '\0' && g_strv_contains(keys, key);
}

static bool read_line(reader *self, char *line) {
  size_t indent = strspn(g_strdelimit(line, "\t", ' '), " ");
  g_strstrip(line);
  if (*line == '\0' || *line == '#' || *line == ';')
    return true;
  if (indent > self->reason_indent && *line != '[' && !starts_with_key(line)) {
    g_autofree char *reason = g_strjoin(" ", field_text(self->open, "reason"), line, NULL);
    return store(self, "reason", g_strchug(reason));
  }
  self->reason_indent = SIZE_MAX;
  return *line == '[' ? open_waiver(self, line) : read_pair(self, line, indent);
}

bool waivers_read(const char *path, json_t *waivers, GError **error) {
  g_autoptr(GString) text = file_read_text(path, MIB(1), error);
  if (text == NULL)
    return false;
  /* Text pasted from a mail or a web page brings no-break spaces. */
  for (char *at = text->str; *at != '\0'; at++)
    if (at[0] == '\xC2' && at[1] == '\xA0')
      memset(at, ' ', 2);
  g_autofree char *name = text_printable(path, -1);
  reader self = {.name = name, .waivers = waivers, .reason_indent = SIZE_MAX, .error = error};
  for (char *rest = text->str; rest != NULL;) {
    self.line++;
    if (!read_line(&self, strsep(&rest, "\n")))
      return false;
  }
  return close_waiver(&self);
}
