/* AFL++'s custom mutator. afl-fuzz loads it, and it reads CANVET_FUZZ_EDS and CANVET_FUZZ_FOCUS. */
#include "engine/runtime.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
  eds_dictionary *dictionary;
  generator *generator;
  uint8_t output[SCENARIO_HEADER_SIZE + MOST_ACTIONS * ACTION_SIZE];
} afl_mutator;

afl_mutator *afl_custom_init(void *afl, unsigned seed);
size_t afl_custom_fuzz(afl_mutator *self, const uint8_t *input, size_t size, uint8_t **output,
                       const uint8_t *other, size_t other_size, size_t room);
void afl_custom_deinit(afl_mutator *self);

afl_mutator *afl_custom_init(void *afl, unsigned seed) {
  (void)afl;
  const char *path = g_getenv("CANVET_FUZZ_EDS");
  if (path == NULL) {
    fputs("canvet: set CANVET_FUZZ_EDS to the device's EDS\n", stderr);
    exit(EXIT_FAILURE);
  }
  afl_mutator *self = g_new(afl_mutator, 1);
  self->dictionary = runtime_load_dictionary(path);
  self->generator = runtime_new_generator(self->dictionary, g_getenv("CANVET_FUZZ_FOCUS"), true);
  generator_seed(self->generator, seed);
  return self;
}

size_t afl_custom_fuzz(afl_mutator *self, const uint8_t *input, size_t size, uint8_t **output,
                       const uint8_t *other, size_t other_size, size_t room) {
  scenario changed;
  scenario partner;
  scenario_decode(input, size, &changed);
  if (other != NULL && self->generator->random % 4 == 0 &&
      scenario_decode(other, other_size, &partner))
    generator_splice(self->generator, &changed, &partner);
  generator_mutate(self->generator, &changed);
  *output = self->output;
  return scenario_encode(&changed, self->output, MIN(room, sizeof self->output));
}

void afl_custom_deinit(afl_mutator *self) {
  generator_free(self->generator);
  eds_free(self->dictionary);
  g_free(self);
}
