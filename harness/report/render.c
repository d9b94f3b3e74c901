#include "report/render.h"

#include "base/file.h"
#include "base/text.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

/* report.json is last, so that it can tell of trouble with the others. */
static const struct {
  const char *name;
  void (*render)(GString *text, json_t *record);
} outputs[] = {
    {"report.html", render_html}, {"junit.xml", render_junit}, {"report.json", render_json}};

bool render_prepare_directory(const char *directory, GError **error) {
  if (*directory == '\0')
    return error_input(error, "--out: the name of the directory is empty");
  g_autofree char *probe = g_build_filename(directory, ".probe.XXXXXX", NULL);
  int fd = g_mkdir_with_parents(directory, 0777) == 0 ? g_mkstemp(probe) : -1;
  int failure = fd >= 0 && write(fd, "", 1) == 1 ? 0 : errno;
  if (fd >= 0) {
    close(fd);
    unlink(probe);
  }
  if (failure != 0)
    return error_input(error, "--out: cannot write to %s: %s", directory, g_strerror(failure));
  for (size_t i = 0; i < G_N_ELEMENTS(outputs); i++) {
    g_autofree char *path = g_build_filename(directory, outputs[i].name, NULL);
    if (g_file_test(path, G_FILE_TEST_IS_DIR))
      return error_input(error, "--out: %s is a directory", path);
  }
  return true;
}

bool render_files(json_t *record, const char *directory) {
  bool complete = true;
  record_conclude(record);
  for (size_t i = 0; i < G_N_ELEMENTS(outputs); i++) {
    g_autofree char *path = g_build_filename(directory, outputs[i].name, NULL);
    g_autoptr(GString) text = g_string_sized_new(1 << 18);
    g_autoptr(GError) error = NULL;
    outputs[i].render(text, record);
    if (file_write(path, text->str, text->len, false, &error))
      continue;
    g_autofree char *message = text_printable(error->message, -1);
    fprintf(stderr, "canvet: %s\n", message);
    record_set_incomplete(record, message);
    record_conclude(record);
    complete = false;
  }
  return complete;
}

static int append_bytes(const char *bytes, size_t size, void *text) {
  g_string_append_len(text, bytes, (gssize)size);
  return 0;
}

static void append_json(GString *text, const char *before, const json_t *value) {
  g_string_append(text, before);
  json_dump_callback(value, append_bytes, text, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
}

/* A line per key and per case suits grep and diff, and keeps samples from filling screens. */
void render_json(GString *text, json_t *record) {
  const char *key = NULL;
  json_t *value = NULL;
  g_string_append(text, "{\n");
  json_object_foreach (record, key, value) {
    if (g_str_equal(key, "cases"))
      continue;
    g_autoptr(json_t) name = json_string(key);
    append_json(text, "", name);
    append_json(text, ": ", value);
    g_string_append(text, ",\n");
  }
  g_string_append(text, "\"cases\": [");
  FOR_EACH (result, field(record, "cases")) {
    append_json(text, result_at == 0 ? "\n" : ",\n", result);
  }
  g_string_append(text, "\n]}\n");
}
