/* Options that several commands take. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include "cli/command.h"

#define DEFAULT_OUT_DIRECTORY "reports/latest"

extern const cli_option option_device, option_eds, option_node, option_bus, option_bitrate,
    option_storage, option_allow, option_exclusive, option_out, option_waivers, option_strict,
    option_verbose, option_seed, option_json, option_only, option_skip, option_suite,
    option_bench_rules, option_in_process;

#endif
