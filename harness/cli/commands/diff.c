#include "report/diff.h"
#include "cli/options.h"
#include "report/saved.h"

#include <errno.h>
#include <stdio.h>

enum { DEFAULT_TOLERANCE_PERCENT = 20 };

static const cli_option option_tolerance = {
    "tolerance", OPTION_NUMBER, "PERCENT", "how much a timing figure may grow (default: 20)",
    0,           100000};

static exit_status run(const cli_call *call, GError **error) {
  g_autoptr(json_t) before = saved_load(cli_operands(call)[0], error);
  g_autoptr(json_t) after = before != NULL ? saved_load(cli_operands(call)[1], error) : NULL;
  if (after == NULL)
    return STATUS_BAD_INPUT;
  diff_options options = {
      .strict = cli_given(call, &option_strict),
      .tolerance = (double)cli_number(call, &option_tolerance, DEFAULT_TOLERANCE_PERCENT) / 100};
  g_autoptr(json_t) diff = diff_records(before, after, &options);
  if (cli_given(call, &option_json)) {
    json_dumpf(diff, stdout, JSON_INDENT(2));
    putchar('\n');
  } else {
    diff_print(diff);
  }
  if (fflush(stdout) != 0 || ferror(stdout))
    error_incomplete(error, "cannot write the output: %s", g_strerror(errno));
  return (exit_status)field_integer(diff, "exit_status");
}

const cli_command command_diff = {
    .name = "diff",
    .summary = "Compare two saved results",
    .operands = "OLD NEW",
    .min_operands = 2,
    .max_operands = 2,
    .description = "Lists new failures, timing regressions, fixed cases and cases that vanished\n"
                   "between two report.json files, or the folders that hold them. Exits with 1\n"
                   "on a regression, and with 3 if the new run only judged less than the old.",
    .examples = (const char *const[]){"Compare two firmware builds",
                                      "canvet diff main/report.json branch/report.json",
                                      "Count new warnings and 10% slower answers",
                                      "canvet diff main branch --strict --tolerance 10", NULL},
    .options = (const cli_option *const[]){&option_strict, &option_tolerance, &option_json, NULL},
    .run = run,
};
