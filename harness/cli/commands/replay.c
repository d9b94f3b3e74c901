#include "cli/fuzzing.h"
#include "cli/options.h"

#include <string.h>

/* Any of a finding's three files stands for it. */
static char *scenario_path(const char *given) {
  if (!g_str_has_suffix(given, ".txt") && !g_str_has_suffix(given, ".lua"))
    return g_strdup(given);
  g_autofree char *sibling = g_strdup_printf("%.*s.scenario", (int)strlen(given) - 4, given);
  return g_strdup(g_file_test(sibling, G_FILE_TEST_EXISTS) ? sibling : given);
}

static exit_status replay(const cli_call *call, GError **error) {
  g_autofree char *path = scenario_path(cli_operands(call)[0]);
  scenario played;
  return scenario_load(path, &played, error) ? fuzzing_run(call, &played, error) : STATUS_BAD_INPUT;
}

const cli_command command_replay = {
    .name = "replay",
    .summary = "Replay a fuzzer's finding on any bus",
    .operands = "FILE",
    .min_operands = 1,
    .max_operands = 1,
    .description =
        "Plays a scenario that `canvet fuzz`, libFuzzer or AFL++ saved. If it finds a\n"
        "fault, that is saved under findings/ in --out; off a bench it is cut down first.",
    .examples =
        (const char *const[]){"Cut down what libFuzzer found",
                              "canvet replay crash-5f1c --bus lib:./firmware.so --eds firmware.eds",
                              "Confirm it on the bench",
                              "canvet replay fuzz.hang.scenario --bus can0 --allow volatile", NULL},
    .options = (const cli_option *const[]){&option_device, &option_eds, &option_bus, &option_node,
                                           &option_bitrate, &option_storage, &option_duration,
                                           &option_allow, &option_exclusive, &option_bench_rules,
                                           &option_out, &option_waivers, &option_verbose, NULL},
    .run = replay,
};
