/* Shared by the runtime and by AFL++'s mutator, which lives in another process. */
#ifndef FUZZ_RUNTIME_H
#define FUZZ_RUNTIME_H

#include "scenario/generator.h"

/* Both end the program on an error. */
eds_dictionary *runtime_load_dictionary(const char *path);
generator *runtime_new_generator(const eds_dictionary *dictionary, const char *focus,
                                 bool has_tick);

#endif
