/* The random choices that the generator, its recipes and the mutator share. */
#ifndef FUZZ_CHOICES_H
#define FUZZ_CHOICES_H

#include "scenario/generator.h"

uint64_t choose_bits(generator *self);
static inline unsigned choose_below(generator *self, unsigned limit) {
  return (unsigned)(choose_bits(self) % limit);
}
static inline bool one_in(generator *self, unsigned odds) {
  return choose_below(self, odds) == 0;
}
#define CHOOSE(self, ...)                                                                          \
  (((const uint64_t[]){__VA_ARGS__})[choose_below(self, sizeof((const uint64_t[]){__VA_ARGS__}) /  \
                                                            sizeof(uint64_t))])

/* NULL from an empty list. */
const void *choose_from(generator *self, const GPtrArray *list);
const eds_entry *choose_entry(generator *self, bool to_write);
/* A value that means something to the entry, more often than not. Sets TRANSFER_ADDS_NODE. */
void choose_value(generator *self, const eds_entry *entry, action *write);
uint64_t choose_mapping(generator *self);
uint16_t choose_data_size(generator *self);
void choose_bend(generator *self, action *exchange);

action choose_wait(generator *self);
action choose_frame(generator *self);
action choose_lss(generator *self);
/* A plain write of a number, in the entry's size. */
action write_action(const generator *self, unsigned index, unsigned sub, uint64_t value);

/* Adds to the end of `steps` a few actions that only together get anywhere. */
void choose_recipe(generator *self, scenario *steps);

#endif
