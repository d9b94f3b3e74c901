/* Safety classes: what a run may do to a device. */
#ifndef CLIENT_SAFETY_H
#define CLIENT_SAFETY_H

#include <glib.h>
#include <stdbool.h>

enum {
  SAFETY_READ = 1 << 0,
  SAFETY_VOLATILE = 1 << 1,
  SAFETY_PERSISTENT = 1 << 2,
  SAFETY_ADDRESS = 1 << 3,
  SAFETY_VENDOR = 1 << 4,
  SAFETY_IRREVERSIBLE = 1 << 5,
  SAFETY_CLASS_COUNT = 6,
  SAFETY_EVERY_CLASS = (1 << SAFETY_CLASS_COUNT) - 1,
  /* No class, but needed in the same way: the frame reaches other nodes. */
  SAFETY_EXCLUSIVE = 1 << SAFETY_CLASS_COUNT
};

typedef unsigned safety_set;

/* The names of a set's classes, lowest first, ending with NULL. */
typedef struct {
  const char *names[SAFETY_CLASS_COUNT + 1];
} safety_names;

safety_names safety_list(safety_set set);
const char *safety_highest_name(safety_set set);
/* 0 for a name that is no class. */
safety_set safety_from_name(const char *name);
/* Adds what the classes bring with them: read always, and volatile with every higher one. */
safety_set safety_complete(safety_set set);
/* Reads the values of --allow. */
bool safety_parse(const char *const *lists, safety_set *set, GError **error);
/* The options that grant a set: "--allow persistent,address --exclusive". */
char *safety_options(safety_set set);

#endif
