#include "base/text.h"
#include "cli/dry_run.h"
#include "cli/options.h"
#include "cli/reporting.h"
#include "cli/target.h"
#include "runner/runner.h"

static const cli_option option_shard = {
    "shard", OPTION_TEXT,
    "I/N",   "run the I-th of N equal shares of the cases; `canvet report` merges them",
    0,       0};
static const cli_option option_repeat = {
    "repeat", OPTION_NUMBER, "N", "run the cases N times and name those that are unstable",
    1,        100000};
static const cli_option option_shuffle = {
    "shuffle", OPTION_FLAG, NULL, "run the cases in an order that --seed decides", 0, 0};
static const cli_option option_prepare = {
    "prepare", OPTION_TEXT, "FILE", "first run the cases in this file and keep what they change", 0,
    0};

static const cli_option option_full_scan = {
    "full-scan", OPTION_FLAG,
    NULL,        "scan every index for hidden objects in real time too, which takes minutes",
    0,           0};

static const cli_option option_dry_run = {
    "dry-run", OPTION_FLAG, NULL, "only read the device, and show what the run would write", 0, 0};

static const cli_option option_fail_fast = {
    "fail-fast", OPTION_FLAG, NULL, "stop after the first case that fails", 0, 0};

static bool read_shard(const char *text, case_selection *selection, GError **error) {
  g_auto(GStrv) parts = g_strsplit(text, "/", -1);
  uint64_t index = 0;
  uint64_t count = 0;
  if (g_strv_length(parts) != 2 || !text_to_number(parts[0], &index) ||
      !text_to_number(parts[1], &count) || index < 1 || index > count || count > 1000)
    return error_input(error, "--shard: '%s' is not I/N with I from 1 to N, and N up to 1000",
                       text);
  selection->shard_index = (unsigned)index;
  selection->shard_count = (unsigned)count;
  return true;
}

static void record_plan(report *out, const run_plan *plan, const case_selection *selection,
                        guint known) {
  json_t *record = report_record(out);
  json_object_set_new(record, "seed", json_integer(plan->seed));
  json_object_set_new(record, "repeat", json_integer(plan->repeat));
  json_object_set_new(record, "not_selected", json_integer(known - plan->cases->len));
  if (selection->shard_count != 0)
    json_object_set_new(record, "shard",
                        json_pack("{sisi}", "index", (int)selection->shard_index, "count",
                                  (int)selection->shard_count));
}

static exit_status run_and_report(const cli_call *call, session_options *options,
                                  const run_plan *plan, const case_selection *selection,
                                  guint known, GError **error) {
  g_autoptr(report) out = options->report = reporting_open(call, "run", error);
  if (out == NULL)
    return STATUS_BAD_INPUT;
  record_plan(out, plan, selection, known);
  runner_run(options, plan, error);
  return reporting_finish(out, *error);
}

static exit_status run(const cli_call *call, GError **error) {
  case_selection selection = {.only = cli_list(call, &option_only),
                              .skip = cli_list(call, &option_skip)};
  if (cli_given(call, &option_shard) &&
      !read_shard(cli_text(call, &option_shard, NULL), &selection, error))
    return STATUS_BAD_INPUT;
  g_autoptr(target) device = target_new(call, false, error);
  session_options options;
  if (device == NULL || !target_session_options(device, call, &options, error))
    return STATUS_BAD_INPUT;
  if (cli_given(call, &option_full_scan))
    json_object_set_new(device->profile->data, "full_scan", json_true());
  g_autoptr(GPtrArray) known =
      catalogue_load(device->scripts, cli_list(call, &option_suite), error);
  if (known == NULL ||
      !catalogue_check_must_run(known, profile_get(device->profile, "must_run"), error))
    return STATUS_BAD_INPUT;
  g_autoptr(GPtrArray) chosen = catalogue_select(known, &selection, error);
  const char *prepare = cli_text(call, &option_prepare, NULL);
  g_autoptr(GPtrArray) preparation = chosen != NULL && prepare != NULL
                                         ? catalogue_load_alone(device->scripts, prepare, error)
                                         : NULL;
  if (chosen == NULL || (prepare != NULL && preparation == NULL))
    return STATUS_BAD_INPUT;
  static const cli_option *const choice[] = {
      &option_only,    &option_skip, &option_shard, &option_repeat,
      &option_shuffle, &option_out,  NULL};
  g_autofree char *command = cli_command_line(call, choice);
  run_plan plan = {.cases = chosen,
                   .preparation = preparation,
                   .seed = (uint32_t)cli_number(call, &option_seed, 1),
                   .repeat = (unsigned)cli_number(call, &option_repeat, 1),
                   .shuffle = cli_given(call, &option_shuffle),
                   .fail_fast = cli_given(call, &option_fail_fast),
                   .command = command};
  if (cli_given(call, &option_dry_run))
    return dry_run(device, &options, &plan, error);
  return run_and_report(call, &options, &plan, &selection, known->len, error);
}

const cli_command command_run = {
    .name = "run",
    .summary = "Run the conformance suites on a device",
    .description =
        "Runs the suites and writes report.json, junit.xml, report.html, trace.log and\n"
        "trace.pcap. With no options it tests the built-in reference encoder in virtual\n"
        "time. On hardware it only reads, until --allow says more.",
    .examples =
        (const char *const[]){"Test the reference device", "canvet run",
                              "Test firmware built as a library",
                              "canvet run --bus lib:./firmware.so --eds firmware.eds",
                              "Test a process that speaks slcan",
                              "canvet run --bus exec:./firmware --eds firmware.eds --only 'sdo.*'",
                              "Test an encoder on a bench",
                              "canvet run --bus can0 --device kuebler-f58 --allow volatile", NULL},
    .options = (const cli_option *const[]){&option_device,      &option_eds,
                                           &option_bus,         &option_node,
                                           &option_bitrate,     &option_storage,
                                           &option_in_process,  &option_suite,
                                           &option_only,        &option_skip,
                                           &option_shard,       &option_repeat,
                                           &option_shuffle,     &option_fail_fast,
                                           &option_seed,        &option_prepare,
                                           &option_full_scan,   &option_allow,
                                           &option_exclusive,   &option_dry_run,
                                           &option_bench_rules, &option_out,
                                           &option_waivers,     &option_strict,
                                           &option_verbose,     NULL},
    .run = run,
};
