/* Simulated devices. To the tester each is just a firmware. */
#ifndef MODELS_MODEL_H
#define MODELS_MODEL_H

#include "eds/eds.h"

#include <canvet/firmware.h>

/* The kinds of model, ending with NULL. "generic" has no behaviour beyond what its objects imply.
 */
const char *const *model_kinds(void);

/* `dictionary` must outlive the model. `settings` are "key=value" strings, ending with NULL, that
 * choose among legal behaviours; it may be NULL. */
canvet_firmware *model_new(const char *kind, const eds_dictionary *dictionary,
                           const char *const *settings, GError **error);
void model_free(canvet_firmware *firmware);

#endif
