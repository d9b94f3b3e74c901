#include "cli/options.h"
#include "report/console.h"
#include "report/render.h"
#include "report/saved.h"
#include "report/waivers.h"

#include <sys/stat.h>

static bool keeps_the_parts(const char *const *paths, const char *directory, GError **error) {
  g_autofree char *output = g_build_filename(directory, "report.json", NULL);
  struct stat written;
  if (stat(output, &written) != 0)
    return true;
  for (; *paths != NULL; paths++) {
    g_autofree char *input = saved_path(*paths);
    struct stat given;
    if (stat(input, &given) == 0 && given.st_dev == written.st_dev &&
        given.st_ino == written.st_ino)
      return error_input(error, "merging would overwrite %s: choose another --out", input);
  }
  return true;
}

static bool waive(json_t *record, const char *path, GError **error) {
  g_autoptr(json_t) waivers = json_array();
  if (!waivers_read(path, waivers, error))
    return false;
  FOR_EACH (result, field(record, "cases")) {
    waivers_apply(waivers, result);
  }
  waivers_unite(field_array(record, "waivers"), waivers);
  return true;
}

static exit_status run(const cli_call *call, GError **error) {
  const char *directory = cli_text(call, &option_out, DEFAULT_OUT_DIRECTORY);
  const char *waivers = cli_text(call, &option_waivers, NULL);
  bool are_parts;
  g_autoptr(json_t) record = saved_merge(cli_operands(call), &are_parts, error);
  if (record == NULL || (waivers != NULL && !waive(record, waivers, error)) ||
      (are_parts && !keeps_the_parts(cli_operands(call), directory, error)) ||
      !render_prepare_directory(directory, error))
    return STATUS_BAD_INPUT;
  if (cli_given(call, &option_strict))
    json_object_set(record, "strict", json_true());
  bool written = render_files(record, directory);
  console screen = console_new(cli_given(call, &option_verbose));
  console_heading(&screen, record, 0);
  FOR_EACH (note, field(record, "notes")) {
    console_note(&screen, as_text(note));
  }
  FOR_EACH (result, field(record, "cases")) {
    console_case(&screen, result);
  }
  console_summary(&screen, record, written ? directory : NULL);
  console_clear(&screen);
  return record_status(record);
}

const cli_command command_report = {
    .name = "report",
    .summary = "Render a saved result again, or merge shards",
    .operands = "JSON...",
    .min_operands = 1,
    .max_operands = 1000,
    .description =
        "Writes report.html, junit.xml and report.json from a saved report.json, or the\n"
        "folder that holds it. Several files are merged as the shards of one run. The\n"
        "exit status is that of the result, as `canvet run` would give it.",
    .examples =
        (const char *const[]){"Render a saved result",
                              "canvet report saved/report.json --out rendered", "Merge shards",
                              "canvet report shard-*/report.json --out merged",
                              "Try waivers on a result without running again",
                              "canvet report saved --waivers waivers.ini --out waived", NULL},
    .options = (const cli_option *const[]){&option_out, &option_waivers, &option_strict,
                                           &option_verbose, NULL},
    .run = run,
};
