/* The device that --device, --eds, --node, --bitrate and --bus describe between them. */
#ifndef CLI_TARGET_H
#define CLI_TARGET_H

#include "bus/bus.h"
#include "cli/command.h"
#include "eds/eds.h"

typedef struct profile profile;

typedef struct {
  profile *profile;           /* never NULL: without --device it holds the defaults */
  eds_dictionary *dictionary; /* NULL without an EDS */
  uint8_t node_id;            /* 0 if nothing says, and the bus has to be searched */
  bus_options bus;            /* with the model, for a simulated device */
  GPtrArray *owned_models;
  GPtrArray *owned_dictionaries;
} target;

/* With `simulated`, the device is a model whatever --bus says, as `canvet sim` needs it. */
target *target_new(const cli_call *call, bool simulated, GError **error);
void target_free(target *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(target, target_free)

/* The folder of the built-in suites, beside the program or where it was installed. */
char *target_suites_directory(GError **error);

#endif
