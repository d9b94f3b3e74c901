/* Makes up actions that suit a device's dictionary, and changes scenarios. */
#ifndef FUZZ_GENERATOR_H
#define FUZZ_GENERATOR_H

#include "eds/eds.h"
#include "scenario/scenario.h"

typedef enum { FOCUS_ALL, FOCUS_SDO, FOCUS_PDO, FOCUS_LSS, FOCUS_STORAGE, FOCUS_COUNT } fuzz_focus;

typedef struct {
  fuzz_focus focus;
  uint32_t longest_wait_us;
  /* Leaves out the entries that may not be written; NULL allows all. */
  bool (*may_write)(void *context, const eds_entry *entry);
  void *context;
} generator_options;

typedef struct {
  generator_options options;
  const eds_dictionary *dictionary;
  GPtrArray *objects, *writable_objects; /* eds_object */
  GPtrArray *mappable;                   /* eds_entry */
  GPtrArray *pdos;                       /* eds_object: the communication objects */
  uint64_t random;
  /* The engine's own way to change bytes, which knows what the firmware compares with. May be NULL.
   */
  size_t (*mutate_bytes)(uint8_t *bytes, size_t size, size_t room);
} generator;

generator *generator_new(const eds_dictionary *dictionary, const generator_options *options);
void generator_free(generator *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(generator, generator_free)

/* The same seed gives the same results, on any machine. */
static inline void generator_seed(generator *self, uint64_t seed) {
  self->random = seed;
}

/* Inserts one action, or a few that belong together. */
void generator_insert(generator *self, scenario *into, unsigned position);
void generator_mutate(generator *self, scenario *changed);
/* Puts a stretch of `other` into `changed`. */
void generator_splice(generator *self, scenario *changed, const scenario *other);

#endif
