#include "cli/fuzzing.h"
#include "cli/options.h"

static exit_status fuzz(const cli_call *call, GError **error) {
  return fuzzing_run(call, NULL, error);
}

const cli_command command_fuzz = {
    .name = "fuzz",
    .summary = "Fuzz any device from the bus",
    .description =
        "Sends made-up scenarios, within the safety classes, and watches for crashes,\n"
        "hangs and wrong answers. Each finding is cut down and saved under findings/ in\n"
        "--out, for `canvet replay` and as a Lua case.",
    .examples =
        (const char *const[]){
            "Fuzz a process for half a minute",
            "canvet fuzz --bus exec:./firmware --eds firmware.eds --duration 30",
            "The same scenarios on every commit",
            "canvet fuzz --bus lib:./firmware.so --eds firmware.eds --scenarios 5000", NULL},
    .options = (const cli_option *const[]){&option_device, &option_eds, &option_bus, &option_node,
                                           &option_bitrate, &option_storage, &option_duration,
                                           &option_scenarios, &option_seed, &option_first_finding,
                                           &option_allow, &option_exclusive, &option_bench_rules,
                                           &option_out, &option_waivers, &option_verbose, NULL},
    .run = fuzz,
};
