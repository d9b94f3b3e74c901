/* The targets that play scenarios on canvet's own devices. The program's name chooses one. */
#include "engine/engine.h"
#include "engine/runtime.h"
#include "models/model.h"
#include "oracles/player.h"
#include "targets/resealing.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
  const char *target, *model, *focus;
} targets[] = {
    {"device", "reference", NULL},       {"sdo", "reference", "sdo"},
    {"pdo", "reference", "pdo"},         {"lss", "reference", "lss"},
    {"storage", "reference", "storage"}, {"image", "reference", "storage"},
    {"baumer", "baumer-eam-mt", NULL},   {"baumer_redundant", "baumer-eam-redundant", NULL},
    {"kuebler", "kuebler-f58", NULL},    {"epc", "epc-mt", NULL},
    {"generic", "generic", NULL},
};

static eds_dictionary *dictionary;
static canvet_firmware *model;

void canvet_target_start(const char *program) {
  g_autofree char *name = g_path_get_basename(program);
  g_autofree char *folder = g_path_get_dirname(program);
  for (size_t i = 0; i < G_N_ELEMENTS(targets); i++) {
    if (strcmp(name, targets[i].target) != 0)
      continue;
    g_autofree char *eds_path = g_strdup_printf("%s/%s.eds", folder, name);
    dictionary = runtime_load_dictionary(eds_path);
    model = model_new(targets[i].model, dictionary, NULL, NULL);
    bool reseals = strcmp(name, "image") == 0;
    canvet_fuzz_start(reseals ? resealing_firmware(model) : model, eds_path, targets[i].focus,
                      NULL);
    /* Settings that no write would have got in may make it do anything but crash. */
    if (reseals)
      canvet_fuzz_ignore(PLAYER_ALL_BUT_CRASHES);
    /* Their feature bits change the length of objects, as their manual says. */
    if (g_str_has_prefix(name, "baumer"))
      canvet_fuzz_ignore("od.monitor.type-length");
    return;
  }
  fprintf(stderr, "canvet: no target is called %s\n", name);
  exit(EXIT_FAILURE);
}

void canvet_target_run(const uint8_t *input, size_t size) {
  canvet_fuzz_play(input, size);
}

bool canvet_target_takes_scenarios(void) {
  return true;
}
