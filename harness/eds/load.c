/* From a file's bytes to a dictionary: the limits, the encoding and the choice of format. */
#include "eds/reader.h"

#include "base/error.h"
#include "base/file.h"

#include <stdio.h>
#include <string.h>

static void check_encoding(eds_reader *reader, const char *bytes, size_t size,
                           const char *encoding) {
  if (g_str_has_prefix(encoding, "UTF-16")) {
    eds_error(reader, 1, "EDS-01", "the file is in %s, not 7-bit ASCII", encoding);
    return;
  }
  if (size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0)
    eds_error(reader, 1, "EDS-01",
              "the file starts with a byte-order mark, which is not 7-bit ASCII");
  reader->code_page_assumed = strcmp(encoding, "UTF-8") != 0;
  unsigned line = 1;
  for (size_t i = 0; i + 1 < size; i++) {
    line += bytes[i] == '\n';
    if (bytes[i] == '\r' && bytes[i + 1] != '\n') {
      eds_error(reader, line, "EDS-01", "a line ends in CR alone, not in LF or CRLF");
      return;
    }
  }
}

/* DOS ends a file with Ctrl-Z, and object 1021h pads it with zeros. */
static void drop_padding(GString *text) {
  size_t length = text->len;
  while (length > 0 && (text->str[length - 1] == '\0' || text->str[length - 1] == '\x1A'))
    length--;
  g_string_truncate(text, length);
}

/* XML may name its code page, which beats taking it for Windows-1252. */
static GString *decode(const char *bytes, size_t size, const char **encoding) {
  GString *text = file_decode_text(bytes, size, encoding);
  char declared[32];
  const char *attribute =
      g_str_has_prefix(text->str, "<?xml") ? g_strstr_len(text->str, 80, "encoding=") : NULL;
  if (attribute == NULL || g_str_has_prefix(*encoding, "UTF") ||
      sscanf(attribute, "encoding=%*1[\"']%31[-_A-Za-z0-9]", declared) != 1 ||
      g_ascii_strncasecmp(declared, "UTF", 3) == 0 ||
      g_ascii_strcasecmp(declared, "ISO-8859-1") == 0)
    return text;
  gsize length = 0;
  g_autofree char *converted =
      g_convert(bytes, (gssize)size, "UTF-8", declared, NULL, &length, NULL);
  if (converted == NULL)
    return text;
  g_string_free(text, TRUE);
  return file_decode_text(converted, length, NULL);
}

static bool refuse_binary(const char *path, const char *text, GError **error) {
  unsigned line = 1;
  for (; *text != '\0'; text++)
    line += *text == '\n';
  return error_input(error,
                     "%s: not an EDS, DCF or XDD: it holds binary data (a NUL byte on line %u)",
                     path, line);
}

static bool read_any_format(eds_reader *reader, const char *bytes, size_t size, GError **error) {
  const char *path = reader->dictionary->path;
  if (size >= 4 && memcmp(bytes, "PK\3\4", 4) == 0)
    return error_input(error, "%s: not an EDS, DCF or XDD: it is a ZIP archive; unpack it first",
                       path);
  const char *encoding = NULL;
  g_autoptr(GString) text = decode(bytes, size, &encoding);
  drop_padding(text);
  if (strlen(text->str) != text->len)
    return refuse_binary(path, text->str, error);
  char first = text->str[strspn(text->str, " \t\n")];
  if (first == '\0')
    return error_input(error, "%s: not an EDS, DCF or XDD: it is empty", path);
  if (first == '<')
    return eds_read_xdd(reader, text, error);
  check_encoding(reader, bytes, size, encoding);
  return eds_read_ini(reader, text, error);
}

eds_dictionary *eds_parse(const char *path, const void *bytes, size_t size, GError **error) {
  g_autoptr(eds_dictionary) dictionary = eds_new();
  dictionary->path = g_strdup(path != NULL ? path : "EDS");
  if (size > MIB(EDS_MAX_FILE_MIB)) {
    error_input(error, "%s: too large: the limit is %d MiB", dictionary->path, EDS_MAX_FILE_MIB);
    return NULL;
  }
  eds_reader reader = {.dictionary = dictionary};
  if (!read_any_format(&reader, bytes, size, error))
    return NULL;
  if (eds_implies_too_much(&reader)) {
    error_input(error,
                "%s: too large: its compact arrays or references stand for more than 131072 "
                "entries or 32 MiB",
                dictionary->path);
    return NULL;
  }
  eds_check_dictionary(&reader);
  eds_close_findings(&reader);
  dictionary->sha256 = g_compute_checksum_for_data(G_CHECKSUM_SHA256, bytes, size);
  return g_steal_pointer(&dictionary);
}

eds_dictionary *eds_load(const char *path, GError **error) {
  g_autoptr(GBytes) content = file_read(path, MIB(EDS_MAX_FILE_MIB), error);
  if (content == NULL)
    return NULL;
  return eds_parse(path, g_bytes_get_data(content, NULL), g_bytes_get_size(content), error);
}
