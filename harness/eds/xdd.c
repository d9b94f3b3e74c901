#include "eds/reader.h"

#include "base/error.h"

bool eds_read_xdd(eds_reader *reader, G_GNUC_UNUSED GString *text, GError **error) {
  return error_input(error, "%s: XML is not supported", reader->dictionary->path);
}
