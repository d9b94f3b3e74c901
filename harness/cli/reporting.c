#include "cli/reporting.h"

#include "base/interrupt.h"
#include "cli/options.h"

report *reporting_open(const cli_call *call, const char *kind, GError **error) {
  interrupt_catch();
  return report_open(
      &(report_options){.kind = kind,
                        .out_directory = cli_text(call, &option_out, DEFAULT_OUT_DIRECTORY),
                        .command = cli_argv(call),
                        .waivers_path = cli_text(call, &option_waivers, NULL),
                        .strict = cli_given(call, &option_strict),
                        .verbose = cli_given(call, &option_verbose)},
      error);
}

exit_status reporting_finish(report *out, const GError *trouble) {
  if (trouble != NULL && error_status(trouble) == STATUS_BAD_INPUT)
    return STATUS_BAD_INPUT;
  if (trouble != NULL)
    report_set_incomplete(out, trouble->message);
  return report_finish(out);
}
