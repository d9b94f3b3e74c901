/* Stands in for an engine where the compiler has none: runs each file that is named, once. */
#include "engine/engine.h"

#include <glib.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
  canvet_target_start(argv[0]);
  for (int i = 1; i < argc; i++) {
    g_autofree char *input = NULL;
    gsize size = 0;
    g_autoptr(GError) error = NULL;
    if (!g_file_get_contents(argv[i], &input, &size, &error)) {
      fprintf(stderr, "canvet: %s\n", error->message);
      return EXIT_FAILURE;
    }
    canvet_target_run((const uint8_t *)input, size);
  }
  return EXIT_SUCCESS;
}
