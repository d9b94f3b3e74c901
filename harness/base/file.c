#include "base/file.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool refuse_size(const char *path, size_t limit, GError **error) {
  g_autofree char *size = g_format_size_full(limit, G_FORMAT_SIZE_IEC_UNITS);
  if (limit % MIB(1) == 0)
    return error_input(error, "%s: too large: the limit is %zu MiB", path, limit / MIB(1));
  return error_input(error, "%s: too large: the limit is %s", path, size);
}

static bool read_all(int fd, const char *path, size_t limit, GByteArray *content, GError **error) {
  struct stat status;
  if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && (uint64_t)status.st_size > limit)
    return refuse_size(path, limit, error);
  for (;;) {
    uint8_t chunk[1 << 16];
    ssize_t count = read(fd, chunk, sizeof chunk);
    if (count == 0)
      return true;
    if (count < 0 && errno != EINTR)
      return error_input(error, "%s: %s", path, g_strerror(errno));
    if (count > 0)
      g_byte_array_append(content, chunk, (guint)count);
    if (content->len > limit)
      return refuse_size(path, limit, error);
  }
}

GBytes *file_read(const char *path, size_t limit, GError **error) {
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  if (fd < 0) {
    error_input(error, "%s: %s", path, g_strerror(errno));
    return NULL;
  }
  g_autoptr(GByteArray) content = g_byte_array_new();
  bool complete = read_all(fd, path, limit, content, error);
  close(fd);
  return complete ? g_byte_array_free_to_bytes(g_steal_pointer(&content)) : NULL;
}

/* Text in our formats is mostly ASCII, so UTF-16 shows as zeros in every other byte. */
static const char *detect_utf16(const uint8_t *bytes, size_t size) {
  if (size >= 2 && bytes[0] == 0xFF && bytes[1] == 0xFE)
    return "UTF-16LE";
  if (size >= 2 && bytes[0] == 0xFE && bytes[1] == 0xFF)
    return "UTF-16BE";
  size_t pairs = MIN(size / 2, 256);
  size_t zeros[2] = {0, 0};
  for (size_t i = 0; i < pairs * 2; i++)
    zeros[i % 2] += bytes[i] == 0;
  if (zeros[1] * 2 > pairs && zeros[0] * 8 < pairs)
    return "UTF-16LE";
  if (zeros[0] * 2 > pairs && zeros[1] * 8 < pairs)
    return "UTF-16BE";
  return NULL;
}

/* Converts with iconv; a unit that has no meaning becomes U+FFFD. */
static void append_converted(GString *text, const char *bytes, size_t size, const char *encoding,
                             size_t unit) {
  GIConv converter = g_iconv_open("UTF-8", encoding);
  char *in = (char *)bytes;
  gsize left = size;
  while (left > 0) {
    char chunk[4096];
    char *out = chunk;
    gsize room = sizeof chunk;
    bool stuck = g_iconv(converter, &in, &left, &out, &room) == (gsize)-1 && errno != E2BIG;
    g_string_append_len(text, chunk, out - chunk);
    if (stuck) {
      g_string_append_unichar(text, 0xFFFD);
      in += MIN(unit, left);
      left -= MIN(unit, left);
    }
  }
  g_iconv_close(converter);
}

/* Keeps what is valid UTF-8 and reads the rest as Windows-1252: edited files mix the two. */
static const char *append_bytewise(GString *text, const char *bytes, size_t size) {
  const char *encoding = "UTF-8";
  char *legacy[128] = {NULL};
  const char *end = bytes + size;
  while (bytes < end) {
    const char *invalid = NULL;
    g_utf8_validate_len(bytes, (gsize)(end - bytes), &invalid);
    g_string_append_len(text, bytes, invalid - bytes);
    if (invalid == end)
      break;
    if (*invalid == '\0') {
      g_string_append_c(text, '\0');
    } else {
      encoding = "Windows-1252";
      char **character = &legacy[*invalid & 0x7F];
      if (*character == NULL) {
        GString *converted = g_string_new(NULL);
        append_converted(converted, invalid, 1, "WINDOWS-1252", 1);
        *character = g_string_free(converted, FALSE);
      }
      g_string_append(text, *character);
    }
    bytes = invalid + 1;
  }
  for (size_t i = 0; i < G_N_ELEMENTS(legacy); i++)
    g_free(legacy[i]);
  return encoding;
}

static void normalise_line_ends(GString *text) {
  size_t kept = 0;
  for (size_t i = 0; i < text->len; i++) {
    if (text->str[i] != '\r') {
      text->str[kept++] = text->str[i];
      continue;
    }
    /* A file converted to CRLF twice has CR CR LF. */
    if (text->str[i + 1] == '\r' && text->str[i + 2] == '\n')
      i++;
    if (text->str[i + 1] != '\n')
      text->str[kept++] = '\n';
  }
  g_string_truncate(text, kept);
}

GString *file_decode_text(const void *bytes, size_t size, const char **encoding) {
  GString *text = g_string_sized_new(size);
  const char *found = detect_utf16(bytes, size);
  if (found != NULL)
    append_converted(text, bytes, size, found, 2);
  else
    found = size == 0 ? "UTF-8" : append_bytewise(text, bytes, size);
  if (g_str_has_prefix(text->str, "\xEF\xBB\xBF"))
    g_string_erase(text, 0, 3);
  normalise_line_ends(text);
  if (encoding != NULL)
    *encoding = found;
  return text;
}

GString *file_read_text(const char *path, size_t limit, GError **error) {
  g_autoptr(GBytes) content = file_read(path, limit, error);
  if (content == NULL)
    return NULL;
  g_autoptr(GString) text =
      file_decode_text(g_bytes_get_data(content, NULL), g_bytes_get_size(content), NULL);
  if (strlen(text->str) != text->len) {
    error_input(error, "%s: not a text file: it holds NUL bytes", path);
    return NULL;
  }
  return g_steal_pointer(&text);
}

bool file_write(const char *path, const void *bytes, size_t size, bool durable, GError **error) {
  GFileSetContentsFlags flags =
      durable ? G_FILE_SET_CONTENTS_CONSISTENT | G_FILE_SET_CONTENTS_DURABLE
              : G_FILE_SET_CONTENTS_CONSISTENT | G_FILE_SET_CONTENTS_ONLY_EXISTING;
  g_autoptr(GError) cause = NULL;
  if (!g_file_set_contents_full(path, bytes, (gssize)size, flags, 0666, &cause))
    return error_incomplete(error, "cannot write %s: %s", path, cause->message);
  return true;
}
