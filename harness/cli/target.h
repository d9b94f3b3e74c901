/* The device that --device, --eds, --node, --bitrate and --bus describe between them. */
#ifndef CLI_TARGET_H
#define CLI_TARGET_H

#include "bus/bus.h"
#include "cli/command.h"
#include "runner/session.h"

typedef struct {
  script_store *scripts;
  profile *profile;           /* never NULL: without --device it holds the defaults */
  eds_dictionary *dictionary; /* NULL without an EDS */
  uint8_t node_id;            /* 0 if nothing says, and the bus has to be searched */
  bus_options bus;            /* with the model, for a simulated device */
  char *journal_path, *command;
  GPtrArray *owned_models;
  GPtrArray *owned_dictionaries;
} target;

/* With `simulated`, the device is a model whatever --bus says, as `canvet sim` needs it. */
target *target_new(const cli_call *call, bool simulated, GError **error);
/* The same on a bus that --bus need not name. */
target *target_on_bus(const cli_call *call, const char *spec, GError **error);
void target_free(target *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(target, target_free)

/* Adds --allow, --exclusive and --bench-rules. The report is left for the caller to set. */
bool target_session_options(target *self, const cli_call *call, session_options *options,
                            GError **error);

/* A model that behaves much as the device does. It lives as long as the target. */
const canvet_firmware *target_stand_in(target *self, const eds_dictionary *dictionary,
                                       GError **error);

/* The folder of the built-in suites, beside the program or where it was installed. */
char *target_suites_directory(GError **error);

#endif
