/* The cases that the suites declare, and the choice among them. */
#ifndef RUNNER_CATALOGUE_H
#define RUNNER_CATALOGUE_H

#include "client/safety.h"
#include "runner/script_store.h"

#include <jansson.h>

typedef struct {
  char *id;
  char *title;
  GStrv rules;
  safety_set safety; /* with SAFETY_EXCLUSIVE if it always reaches other nodes */
  double budget_s;   /* of bus time */
  char *path;
  char *source; /* the path as reports show it */
  int line;
  char *load_error; /* set on the stand-in for a file that could not be loaded */
} test_case;

/* An array of test_case: the built-in ones by area, then those in the user's folders. */
GPtrArray *catalogue_load(script_store *scripts, const char *const *user_directories,
                          GError **error);

/* Only the cases of one folder or file. */
GPtrArray *catalogue_load_alone(script_store *scripts, const char *path, GError **error);

typedef struct {
  const char *const *only; /* globs; both end with NULL */
  const char *const *skip;
  unsigned shard_index, shard_count; /* from 1; a count of 0 is no sharding */
} case_selection;

/* Borrows from `cases`. Refuses a glob that matches nothing. */
GPtrArray *catalogue_select(GPtrArray *cases, const case_selection *selection, GError **error);
/* Refuses a glob of the profile's `must_run` that matches nothing. */
bool catalogue_check_must_run(GPtrArray *cases, const json_t *globs, GError **error);
/* The last glob that matches decides; one that starts with `!` takes cases out again. */
bool catalogue_must_run(const json_t *globs, const char *id);

#endif
