/* What an EDS cannot say about a device. suites/lib/profile checks it and fills in the defaults. */
#ifndef RUNNER_PROFILE_H
#define RUNNER_PROFILE_H

#include "client/identity.h"
#include "eds/eds.h"
#include "runner/script_store.h"

#include <jansson.h>

typedef struct profile {
  char *name; /* NULL for the defaults */
  char *directory;
  json_t *data;
} profile;

/* The parts that are known, by name. */
json_t *identity_to_json(const device_identity *identity);

/* `device` is a built-in name, a path, or NULL for the defaults. */
profile *profile_load(script_store *scripts, const char *device, GError **error);
void profile_free(profile *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(profile, profile_free)

/* The built-in names, sorted. */
GStrv profile_built_in_names(const script_store *scripts);
/* Those whose identity matches. */
GStrv profile_suggestions(script_store *scripts, const device_identity *identity);

/* Keys are dotted paths, such as "timing.boot_ms". NULL, or `otherwise`, where there is nothing. */
json_t *profile_get(const profile *self, const char *key);
const char *profile_text(const profile *self, const char *key);
double profile_number(const profile *self, const char *key, double otherwise);
/* The path of the profile's EDS, or NULL. */
char *profile_eds_path(const profile *self);

bool profile_has_identity(const profile *self);
/* Why the device is not the profile's, or NULL if nothing speaks against it. */
char *profile_identity_mismatch(const profile *self, const device_identity *identity);

tester_timing profile_timing(const profile *self, bool virtual_time);
/* Adds a write_rule for each of `scratch` and `writes`. Rules that would permit more than the
 * standard ones count only if `trusted`. */
void profile_add_write_rules(const profile *self, bool trusted, write_policy *policy);
/* Sets type_varies on the entries that `retyped` names. */
void profile_mark_retyped(const profile *self, eds_dictionary *dictionary);
/* Whether a list of objects, such as "commands", covers an entry. */
bool profile_lists(const profile *self, const char *key, uint16_t index, uint8_t sub);

#endif
