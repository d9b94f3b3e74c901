#include "eds/ini.h"

#include <stdlib.h>
#include <string.h>

#define HEX_DIGITS "0123456789abcdefABCDEF"
enum { MAX_LINE_LENGTH = 255 };

static int compare_names(const char *a, const char *b) {
  for (;; a++, b++) {
    while (*a == ' ')
      a++;
    while (*b == ' ')
      b++;
    int difference = (unsigned char)g_ascii_tolower(*a) - (unsigned char)g_ascii_tolower(*b);
    if (difference != 0 || *a == '\0')
      return difference;
  }
}

static int64_t rank(const ini_section *section) {
  return section->kind == INI_OTHER
             ? -1
             : (int64_t)section->index << 16 | section->kind << 8 | section->sub;
}

static int compare_sections(const void *left, const void *right, G_GNUC_UNUSED void *data) {
  const ini_section *a = left;
  const ini_section *b = right;
  if (a->kind == INI_OTHER && b->kind == INI_OTHER)
    return compare_names(a->name, b->name);
  return (rank(a) > rank(b)) - (rank(a) < rank(b));
}

/* Editors and web pages leave no-break spaces, and joined files a BOM in the middle. */
static size_t blank_at(const char *text) {
  if (*text == ' ' || *text == '\t' || *text == '\f' || *text == '\v')
    return 1;
  if (strncmp(text, "\xC2\xA0", 2) == 0)
    return 2;
  return strncmp(text, "\xEF\xBB\xBF", 3) == 0 || strncmp(text, "\xE2\x80\x8B", 3) == 0 ? 3 : 0;
}

static char *trim(char *text) {
  while (blank_at(text) > 0)
    text += blank_at(text);
  char *end = text;
  for (char *at = text; *at != '\0';) {
    size_t blank = blank_at(at);
    at += MAX(blank, 1);
    if (blank == 0)
      end = at;
  }
  *end = '\0';
  return text;
}

/* Comparing skips spaces, so a long run of them would be paid for in every comparison. */
static char *trim_name(char *text) {
  char *name = trim(text);
  char *end = name;
  for (const char *at = name; *at != '\0'; at++)
    if (at[0] != ' ' || at[1] != ' ')
      *end++ = *at;
  *end = '\0';
  return name;
}

static bool read_hex(const char **text, unsigned max, unsigned *number) {
  *text += strspn(*text, " ");
  if (g_ascii_strncasecmp(*text, "0x", 2) == 0)
    *text += 2;
  size_t length = strspn(*text, HEX_DIGITS);
  if (length == 0 || length > 8)
    return false;
  char digits[9] = "";
  memcpy(digits, *text, length);
  *number = (unsigned)strtoul(digits, NULL, 16);
  *text += length + strspn(*text + length, " ");
  return *number <= max;
}

/* Sets the kind and the address from the name. */
static bool read_address(ini_section *section) {
  static const char *const suffixes[] = {[INI_OBJECT] = "",
                                         [INI_NAMES] = "Name",
                                         [INI_VALUES] = "Value",
                                         [INI_DENOTATIONS] = "Denotation",
                                         [INI_LINKS] = "ObjectLinks"};
  const char *rest = section->name;
  size_t length = strlen(rest);
  size_t suffix = strlen(suffixes[INI_DENOTATIONS]);
  /* This suffix starts with two hex digits. */
  bool denotes =
      length > suffix && g_ascii_strcasecmp(rest + length - suffix, suffixes[INI_DENOTATIONS]) == 0;
  g_autofree char *head = denotes ? g_strndup(rest, length - suffix) : NULL;
  rest = denotes ? head : rest;
  unsigned index = 0;
  unsigned sub = 0;
  if (!read_hex(&rest, UINT16_MAX, &index) || (denotes && *rest != '\0'))
    return false;
  if (denotes) {
    section->kind = INI_DENOTATIONS;
  } else if (g_ascii_strncasecmp(rest, "sub", 3) == 0) {
    rest += 3;
    if (read_hex(&rest, UINT8_MAX, &sub) && *rest == '\0')
      section->kind = INI_SUB_INDEX;
  } else {
    for (ini_section_kind kind = INI_OBJECT; kind <= INI_LINKS; kind++)
      if (suffixes[kind] != NULL && compare_names(rest, suffixes[kind]) == 0)
        section->kind = kind;
  }
  section->index = (uint16_t)index;
  section->sub = (uint8_t)sub;
  return section->kind != INI_OTHER;
}

static void classify(ini_file *file, ini_section *section) {
  if (!read_address(section)) {
    section->used = strspn(section->name, HEX_DIGITS) >= 4 && g_ascii_isdigit(*section->name);
    if (section->used)
      eds_error(file->reader, section->line, "EDS-13",
                "[%.40s] is not a name like [1018] or [1A00sub1], and is ignored", section->name);
    return;
  }
  if (section->kind != INI_OBJECT && section->kind != INI_SUB_INDEX)
    return;
  char proper[16];
  g_snprintf(proper, sizeof proper, section->kind == INI_OBJECT ? "%X" : "%Xsub%X", section->index,
             section->sub);
  /* Type definitions are written [0007] throughout the field. */
  const char *name = section->name + (section->index < 0x1000 ? strspn(section->name, "0") : 0);
  if (g_ascii_strcasecmp(name, proper) != 0)
    eds_error(file->reader, section->line, "EDS-13", "[%.40s] must be written [%s]", section->name,
              proper);
}

static bool is_comment(const char *text) {
  return *text == ';' || *text == '#' || strncmp(text, "//", 2) == 0;
}

static bool read_header(ini_file *file, char *text, unsigned line) {
  char *close = strchr(text, ']');
  if (close == NULL)
    eds_error(file->reader, line, "EDS-02", "the section header \"%.40s\" has no ]", text);
  else if (close[1] != '\0')
    eds_error(file->reader, line, "EDS-02", "text follows the section header: \"%.40s\"",
              close + 1);
  if (close != NULL)
    *close = '\0';
  else if (file->last_line_open)
    return false;
  ini_section section = {
      .name = trim_name(text + 1), .line = line, .number = (unsigned)g_tree_nnodes(file->sections)};
  classify(file, &section);
  file->last_section = g_tree_lookup(file->sections, &section);
  if (file->last_section != NULL) {
    eds_warn(file->reader, line, "EDS-26", "[%.40s] already stands on line %u", section.name,
             file->last_section->line);
    return true;
  }
  file->last_section = g_memdup2(&section, sizeof section);
  g_tree_insert(file->sections, file->last_section, file->last_section);
  return true;
}

static bool read_key(ini_file *file, char *text, unsigned line) {
  char *equals = strchr(text, '=');
  if (equals == NULL || equals == text) {
    eds_error(file->reader, line, "EDS-02", "\"%.40s\" is no section header, key=value or comment",
              text);
    return false;
  }
  bool spaced = equals[-1] == ' ' || equals[-1] == '\t';
  *equals = '\0';
  ini_key key = {.name = trim_name(text), .value = trim(equals + 1), .line = line};
  if (file->last_section == NULL) {
    eds_error(file->reader, line, "EDS-02", "%.40s stands outside any section", key.name);
    return true;
  }
  if (spaced)
    eds_error(file->reader, line, "EDS-02", "= must follow %.40s with no space", key.name);
  key.section = file->last_section->number & 0x3FFFFFFFU;
  g_array_append_val(file->keys, key);
  return true;
}

static void check_characters(ini_file *file, const char *text, unsigned line) {
  long length = g_utf8_strlen(text, -1);
  if (length > MAX_LINE_LENGTH)
    eds_error(file->reader, line, "EDS-01", "the line has %ld characters; the limit is %d", length,
              MAX_LINE_LENGTH);
  while (*text != '\0' && (unsigned char)*text < 0x80)
    text++;
  if (*text != '\0')
    eds_error(file->reader, line, "EDS-01", "the character U+%04X is not 7-bit ASCII%s",
              g_utf8_get_char(text),
              file->reader->code_page_assumed
                  ? " (the file is not UTF-8, and was read as Windows-1252)"
                  : "");
}

/* False for a line that makes no sense. */
static bool read_line(ini_file *file, char *raw, unsigned line) {
  check_characters(file, raw, line);
  char *text = trim(raw);
  if (*text == '\0')
    return true;
  if (text != raw && (*text == '[' || *text == ';'))
    eds_error(file->reader, line, "EDS-02", "%c must stand in column 1", *text);
  /* Exports leave stray bytes before the first header. */
  char *bracket = file->last_section == NULL && !is_comment(text) ? strchr(text, '[') : NULL;
  if (bracket != NULL && bracket != text && g_str_has_suffix(text, "]") &&
      strchr(text, '=') == NULL) {
    eds_error(file->reader, line, "EDS-02", "[ must stand in column 1");
    text = bracket;
  }
  if (!is_comment(text))
    return *text == '[' ? read_header(file, text, line) : read_key(file, text, line);
  if (*text != ';')
    eds_error(file->reader, line, "EDS-02", "a comment must start with ;");
  return true;
}

static int compare_keys(const void *left, const void *right) {
  const ini_key *a = left;
  const ini_key *b = right;
  return a->section != b->section ? (int)a->section - (int)b->section
                                  : compare_names(a->name, b->name);
}

static void merge_key(ini_file *file, ini_key *first, const ini_key *again) {
  bool differs = strcmp(first->value, again->value) != 0;
  eds_warn(file->reader, again->line, "EDS-26", "%.40s already stands on line %u%s", again->name,
           first->line, differs ? " with another value, so neither is used" : "");
  if (differs)
    first->in_doubt = true;
}

static void attach_keys(ini_file *file) {
  g_autofree ini_section **numbered = g_new(ini_section *, (size_t)g_tree_nnodes(file->sections));
  INI_EACH_SECTION(node, file) {
    ini_section *section = g_tree_node_value(node);
    numbered[section->number] = section;
  }
  g_array_sort(file->keys, compare_keys);
  ini_key *keys = (ini_key *)(void *)file->keys->data;
  unsigned kept = 0;
  for (unsigned i = 0; i < file->keys->len; i++) {
    if (kept > 0 && compare_keys(&keys[kept - 1], &keys[i]) == 0) {
      merge_key(file, &keys[kept - 1], &keys[i]);
      continue;
    }
    keys[kept] = keys[i];
    ini_section *section = numbered[keys[kept].section];
    if (section->key_count++ == 0)
      section->keys = &keys[kept];
    kept++;
  }
}

ini_file *ini_split(eds_reader *reader, GString *text) {
  ini_file *file = g_new0(ini_file, 1);
  file->reader = reader;
  file->sections = g_tree_new_full(compare_sections, NULL, g_free, NULL);
  file->keys = g_array_new(FALSE, FALSE, sizeof(ini_key));
  for (char *rest = text->str; rest != NULL && *rest != '\0';) {
    char *line = strsep(&rest, "\n");
    file->last_line_open = rest == NULL && line[strspn(line, " \t")] != '\0';
    file->last_line_broken = !read_line(file, line, ++file->last_line) && file->last_line_open;
  }
  attach_keys(file);
  return file;
}

void ini_free(ini_file *file) {
  g_tree_unref(file->sections);
  g_array_unref(file->keys);
  g_free(file);
}

static ini_section *find(const ini_file *file, ini_section wanted) {
  ini_section *section = g_tree_lookup(file->sections, &wanted);
  if (section != NULL)
    section->used = true;
  return section;
}

ini_section *ini_find(const ini_file *file, const char *name) {
  return find(file, (ini_section){.name = name});
}

ini_section *ini_find_indexed(const ini_file *file, ini_section_kind kind, uint16_t index,
                              uint8_t sub) {
  return find(file, (ini_section){.kind = kind, .index = index, .sub = sub});
}

eds_field ini_field_of(ini_key *key) {
  key->used = true;
  return (eds_field){key->name, key->in_doubt || *key->value == '\0' ? NULL : key->value, key->line,
                     key->in_doubt};
}

static int compare_with_key(const void *name, const void *key) {
  return compare_names(name, ((const ini_key *)key)->name);
}

eds_field ini_field(const ini_section *section, const char *name) {
  ini_key *key =
      section == NULL || section->key_count == 0
          ? NULL
          : bsearch(name, section->keys, section->key_count, sizeof *key, compare_with_key);
  eds_field field =
      key != NULL ? ini_field_of(key) : (eds_field){.line = section == NULL ? 1 : section->line};
  field.name = name;
  return field;
}

bool ini_key_number(const ini_key *key, const char *prefix, unsigned *number) {
  size_t length = strlen(prefix);
  guint64 parsed = 0;
  if (g_ascii_strncasecmp(key->name, prefix, length) != 0 ||
      !g_ascii_string_to_unsigned(key->name + length, 10, 0, UINT32_MAX, &parsed, NULL))
    return false;
  *number = (unsigned)parsed;
  return true;
}
