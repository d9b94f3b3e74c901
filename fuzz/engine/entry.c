/* The one entry point of libFuzzer and of AFL++'s driver. */
#include "engine.h"

int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size);

/* Each scenario frees a whole device, so the default quarantine of 256 MB only spoils the cache. */
const char *__asan_default_options(void);
const char *__asan_default_options(void) {
  return "quarantine_size_mb=8";
}

int LLVMFuzzerInitialize(const int *argc, char ***argv) {
  (void)argc;
  canvet_target_start((*argv)[0]);
  return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size) {
  canvet_target_run(input, size);
  return 0;
}

/* AFL++ loads the same mutator from libcanvet-fuzz into its own process. */
#ifndef CANVET_FOR_AFL
size_t LLVMFuzzerMutate(uint8_t *input, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *input, size_t size, size_t room, unsigned seed);
size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_size, const uint8_t *second,
                                 size_t second_size, uint8_t *out, size_t room, unsigned seed);

size_t LLVMFuzzerCustomMutator(uint8_t *input, size_t size, size_t room, unsigned seed) {
  if (!canvet_target_takes_scenarios())
    return LLVMFuzzerMutate(input, size, room);
  return canvet_fuzz_mutate(input, size, room, seed, LLVMFuzzerMutate);
}

size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_size, const uint8_t *second,
                                 size_t second_size, uint8_t *out, size_t room, unsigned seed) {
  return canvet_target_takes_scenarios()
             ? canvet_fuzz_splice(first, first_size, second, second_size, out, room, seed)
             : 0;
}
#endif
