/* A model as a firmware library. MODEL_KIND, MODEL_EDS and MODEL_SETTINGS in the environment say
 * which. */
#include "models/model.h"

const canvet_firmware *canvet_firmware_entry(void) {
  static const canvet_firmware *model;
  const eds_dictionary *dictionary = model == NULL ? eds_load(g_getenv("MODEL_EDS"), NULL) : NULL;
  if (dictionary == NULL)
    return model;
  const char *words = g_getenv("MODEL_SETTINGS");
  g_auto(GStrv) settings = g_strsplit(words != NULL ? words : "", " ", -1);
  model = model_new(g_getenv("MODEL_KIND"), dictionary, (const char *const *)settings, NULL);
  return model;
}
