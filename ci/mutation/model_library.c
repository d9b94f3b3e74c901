/* A model as a firmware library. MODEL_KIND and MODEL_EDS in the environment say which. */
#include "models/model.h"

const canvet_firmware *canvet_firmware_entry(void) {
  static const canvet_firmware *model;
  const eds_dictionary *dictionary = model == NULL ? eds_load(g_getenv("MODEL_EDS"), NULL) : NULL;
  if (dictionary != NULL)
    model = model_new(g_getenv("MODEL_KIND"), dictionary, NULL, NULL);
  return model;
}
