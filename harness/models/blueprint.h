/* From a device description to the stack's dictionary and options. */
#ifndef MODELS_BLUEPRINT_H
#define MODELS_BLUEPRINT_H

#include "models/kind.h"

bool blueprint_init(model_blueprint *blueprint, const eds_dictionary *eds, GError **error);
void blueprint_clear(model_blueprint *blueprint);

/* The value of a fixed-size entry on a device that has nothing stored. */
eds_value factory_number(const eds_dictionary *eds, const eds_entry *entry);

/* `settings` are "key=value" strings, ending with NULL; it may be NULL. */
bool settings_apply(co_options *options, const char *const *settings, GError **error);

#endif
