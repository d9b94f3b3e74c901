/* The target that canvet_add_fuzzer() makes of a firmware. Its EDS lies beside the program. */
#include "engine.h"

#include <stdio.h>
#include <string.h>

void canvet_target_start(const char *program) {
  const char *slash = strrchr(program, '/');
  char eds_path[4096];
  snprintf(eds_path, sizeof eds_path, "%.*s%s", slash != NULL ? (int)(slash + 1 - program) : 0,
           program, CANVET_EDS_NAME);
  canvet_fuzz_start(canvet_firmware_entry(), eds_path, NULL, canvet_firmware_counters());
}

void canvet_target_run(const uint8_t *input, size_t size) {
  canvet_fuzz_play(input, size);
}

bool canvet_target_takes_scenarios(void) {
  return true;
}
