#include "cli/fuzzing.h"

#include "base/text.h"
#include "cli/options.h"
#include "cli/reporting.h"
#include "cli/target.h"

const cli_option option_duration = {
    "duration", OPTION_NUMBER,
    "SECONDS",  "stop after so long, cutting down findings included (default: 60)",
    1,          10000000};
const cli_option option_scenarios = {
    "scenarios", OPTION_NUMBER, "N", "stop after N scenarios, the same ones for each seed",
    1,           UINT32_MAX};

const cli_option option_first_finding = {
    "fail-fast", OPTION_FLAG, NULL, "stop at the first finding", 0, 0};

static char *replay_command(const cli_call *call) {
  static const cli_option *const left_out[] = {
      &option_duration, &option_scenarios, &option_seed, &option_first_finding, &option_out, NULL};
  return cli_command_line_as(call, "replay", left_out);
}

exit_status fuzzing_run(const cli_call *call, const scenario *played, GError **error) {
  g_autoptr(target) device = target_new(call, false, error);
  session_options options;
  if (device == NULL || !target_session_options(device, call, &options, error))
    return STATUS_BAD_INPUT;
  g_autoptr(report) out = options.report =
      reporting_open(call, played != NULL ? "replay" : "fuzz", error);
  if (out == NULL)
    return STATUS_BAD_INPUT;
  g_autofree char *command = replay_command(call);
  campaign_plan plan = {.seed = (uint32_t)cli_number(call, &option_seed, 1),
                        .duration_s = (double)cli_number(call, &option_duration, 60),
                        .most_scenarios = cli_number(call, &option_scenarios, 0),
                        .fail_fast = cli_given(call, &option_first_finding),
                        .out_directory = cli_text(call, &option_out, DEFAULT_OUT_DIRECTORY),
                        .replay_command = command};
  json_object_set_new(report_record(out), "seed", json_integer(plan.seed));
  if (played != NULL)
    campaign_replay(&options, &plan, played, error);
  else
    campaign_fuzz(&options, &plan, error);
  return reporting_finish(out, *error);
}
