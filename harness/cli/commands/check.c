#include "base/interrupt.h"
#include "cli/log_audit.h"
#include "cli/options.h"
#include "report/fields.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

enum { DEFAULT_SETTLE_MS = 50, SEVERAL_NODES = -1 };

static const cli_option option_settle = {
    "settle", OPTION_NUMBER, "MS", "how long a node may take to obey an NMT command (default: 50)",
    0,        60000};

static bool is_trace_in(int fd, const char *directory) {
  static const char *const names[] = {"trace.log", "trace.pcap"};
  struct stat input, output;
  for (size_t i = 0; i < G_N_ELEMENTS(names) && fstat(fd, &input) == 0; i++) {
    g_autofree char *path = g_build_filename(directory, names[i], NULL);
    if (stat(path, &output) == 0 && output.st_dev == input.st_dev && output.st_ino == input.st_ino)
      return true;
  }
  return false;
}

static bool note_server(void *context, const log_entry *entry) {
  int *server = context;
  const canvet_frame *frame = &entry->record.frame;
  int id = (int)frame->id - 0x580;
  if (entry->kind == LOG_FRAME && frame_is_plain(frame) && id >= 1 && id <= 127)
    *server = *server == 0 || *server == id ? id : SEVERAL_NODES;
  return *server != SEVERAL_NODES;
}

/* A description is that of one node: the one that it names, or else the only SDO server in the log.
 */
static uint8_t find_described_node(int fd, const eds_dictionary *dictionary) {
  eds_optional named = dictionary->info.node_id;
  if (named.present && named.value >= 1 && named.value <= 127)
    return (uint8_t)named.value;
  int server = 0;
  off_t start = lseek(fd, 0, SEEK_CUR);
  if (start < 0)
    return 0;
  log_read(fd, &(log_consumer){.take = note_server, .context = &server}, NULL);
  return lseek(fd, start, SEEK_SET) == start && server > 0 ? (uint8_t)server : 0;
}

static bool describe_node(int fd, const eds_dictionary *dictionary, monitor_options *options,
                          GError **error) {
  options->dictionary = dictionary;
  if (dictionary->truncated)
    return error_input(error, "%s ends early: see canvet lint", dictionary->path);
  if (options->node_id == 0)
    options->node_id = find_described_node(fd, dictionary);
  return options->node_id != 0 ||
         error_input(error, "--eds: say with --node which node of the log %s describes",
                     dictionary->path);
}

static void record_subject(json_t *record, const monitor_options *options) {
  if (options->node_id)
    json_object_set_new(field_object(record, "device"), "node", json_integer(options->node_id));
  if (!options->dictionary)
    return;
  field_set_text(field_object(record, "eds"), "path", options->dictionary->path);
  field_set_text(field_object(record, "eds"), "sha256", options->dictionary->sha256);
}

static exit_status check_log(const cli_call *call, int fd, const char *name, GError **error) {
  monitor_options options = {
      .node_id = (uint8_t)cli_number(call, &option_node, 0),
      .settle_us = (int64_t)cli_number(call, &option_settle, DEFAULT_SETTLE_MS) * 1000};
  const char *eds_path = cli_text(call, &option_eds, NULL);
  g_autoptr(eds_dictionary) dictionary = eds_path ? eds_load(eds_path, error) : NULL;
  if (eds_path && (!dictionary || !describe_node(fd, dictionary, &options, error)))
    return STATUS_BAD_INPUT;
  const char *out = cli_text(call, &option_out, DEFAULT_OUT_DIRECTORY);
  /* Checking a run's own trace must replace neither that trace nor the run's reports. */
  g_autofree char *directory =
      is_trace_in(fd, out) ? g_build_filename(out, "check", NULL) : g_strdup(out);
  g_autoptr(report) output =
      report_open(&(report_options){.kind = "check",
                                    .out_directory = directory,
                                    .command = cli_argv(call),
                                    .waivers_path = cli_text(call, &option_waivers, NULL),
                                    .strict = cli_given(call, &option_strict),
                                    .verbose = cli_given(call, &option_verbose)},
                  error);
  if (!output)
    return STATUS_BAD_INPUT;
  record_subject(report_record(output), &options);
  g_autoptr(log_audit) audit = log_audit_new(name, &options, output);
  log_consumer consumer = {.take = log_audit_take, .context = audit};
  interrupt_catch();
  if (!log_read(fd, &consumer, error) ||
      !(log_audit_conclude(audit, consumer.format) || error_input(error, "it holds no frames"))) {
    g_prefix_error(error, "cannot check %s: ", name);
    return STATUS_BAD_INPUT;
  }
  /* Ctrl-C is the usual end of a pipe from candump, but it leaves a file half read. */
  if (interrupt_requested() && lseek(fd, 0, SEEK_CUR) >= 0)
    report_set_incomplete(output, "Interrupted before the end of the log");
  return report_finish(output);
}

static exit_status run(const cli_call *call, GError **error) {
  const char *path = cli_operands(call)[0];
  if (g_str_equal(path, "-"))
    return check_log(call, STDIN_FILENO, "standard input", error);
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  if (fd < 0) {
    error_input(error, "cannot read %s: %s", path, g_strerror(errno));
    return STATUS_BAD_INPUT;
  }
  exit_status status = check_log(call, fd, path, error);
  close(fd);
  return status;
}

const cli_command command_check = {
    .name = "check",
    .summary = "Judge a recorded log",
    .operands = "TRACE",
    .min_operands = 1,
    .max_operands = 1,
    .description = "Judges every node in a log by the passive protocol rules, and writes the same\n"
                   "reports as run. TRACE is a candump log or its screen output, a pcap or pcapng\n"
                   "capture, a Vector ASC or a PEAK TRC file; - is standard input.",
    .examples =
        (const char *const[]){"Judge every node in a log", "canvet check machine.log",
                              "Judge one node, and its values against its EDS",
                              "canvet check bench.asc --node 5 --eds encoder.eds",
                              "Watch a bus until Ctrl-C", "candump -L can0 | canvet check -", NULL},
    .options = (const cli_option *const[]){&option_node, &option_eds, &option_settle, &option_out,
                                           &option_waivers, &option_strict, &option_verbose, NULL},
    .run = run,
};
