#include "report/report.h"

#include "report/console.h"
#include "report/render.h"
#include "report/trace.h"
#include "report/waivers.h"

#include <stdio.h>

struct report {
  char *directory;
  json_t *record;
  json_t *cases_by_id;
  trace_writer *trace;
  console console;
  int64_t epoch_us, start_us;
  long long frames;
  size_t done, planned;
};

static json_t *new_record(const report_options *options) {
  g_autoptr(GDateTime) now = g_date_time_new_now_utc();
  g_autofree char *started = g_date_time_format(now, "%Y-%m-%dT%H:%M:%SZ");
  /* What is derived at the end is named here to come first in the file. */
  json_t *record = json_pack("{si ss ss sn sn sn ss sb s[] s[] s[] s[]}", "format", RECORD_FORMAT,
                             "canvet", CANVET_VERSION, "kind", options->kind, "outcome",
                             "exit_status", "summary", "started", started, "strict",
                             options->strict, "command", "notes", "waivers", "cases");
  for (const char *const *word = options->command; word != NULL && *word != NULL; word++)
    json_array_append_new(field(record, "command"),
                          json_text(word == options->command ? "canvet" : *word));
  return record;
}

report *report_open(const report_options *options, GError **error) {
  g_autoptr(report) self = g_new0(report, 1);
  self->directory = g_strdup(options->out_directory);
  self->record = new_record(options);
  self->cases_by_id = json_object();
  self->console = console_new(options->verbose);
  self->start_us = g_get_monotonic_time();
  if (options->waivers_path != NULL &&
      !waivers_read(options->waivers_path, field(self->record, "waivers"), error))
    return NULL;
  if (!render_prepare_directory(self->directory, error))
    return NULL;
  self->trace = trace_writer_open(self->directory, error);
  return self->trace != NULL ? g_steal_pointer(&self) : NULL;
}

void report_free(report *self) {
  if (self == NULL)
    return;
  console_clear(&self->console);
  trace_writer_free(self->trace);
  json_decref(self->cases_by_id);
  json_decref(self->record);
  g_free(self->directory);
  g_free(self);
}

json_t *report_record(report *self) {
  return self->record;
}

void report_declare_deviation(report *self, const char *case_glob, const char *rule,
                              const char *reason, const char *source) {
  /* With neither, it would waive everything. */
  if ((case_glob == NULL || *case_glob == '\0') && (rule == NULL || *rule == '\0'))
    return;
  g_autoptr(json_t) deviation = json_pack(
      "{ss so so}", "origin", "profile", "source",
      json_prose(source != NULL ? source : "the device's profile"), "reason", json_prose(reason));
  field_set_text(deviation, "case", case_glob);
  field_set_text(deviation, "rule", rule);
  list_add_once(field_array(self->record, "waivers"), deviation);
}

void report_add_note(report *self, const char *note) {
  g_autoptr(json_t) text = json_prose(note);
  if (list_add_once(field_array(self->record, "notes"), text))
    console_note(&self->console, as_text(text));
}

void report_begin(report *self, size_t case_count) {
  self->planned = case_count;
  json_make_printable(self->record);
  console_heading(&self->console, self->record, case_count);
}

void report_case_starts(report *self, const char *id) {
  console_progress(&self->console, self->done, self->planned, id);
}

void report_add_case(report *self, json_t *result) {
  self->done++;
  json_make_printable(result);
  waivers_apply(field(self->record, "waivers"), result);
  json_t *kept = field(self->cases_by_id, field_text(result, "id"));
  if (kept == NULL) {
    json_object_set(self->cases_by_id, field_text(result, "id"), result);
    json_array_append(field_array(self->record, "cases"), result);
  }
  if (kept == NULL || record_fold_round(kept, result))
    console_case(&self->console, result);
  json_decref(result);
}

void report_set_epoch(report *self, int64_t epoch_us) {
  self->epoch_us = epoch_us;
}

void report_trace(report *self, const frame_record *record) {
  self->frames++;
  trace_writer_add(self->trace, &record->frame, self->epoch_us + record->time_us);
}

void report_set_incomplete(report *self, const char *reason) {
  record_set_incomplete(self->record, reason);
}

exit_status report_finish(report *self) {
  g_autoptr(GError) error = NULL;
  console_clear(&self->console);
  if (!trace_writer_finish(self->trace, &error)) {
    g_autoptr(json_t) message = json_text(error->message);
    fprintf(stderr, "canvet: %s\n", as_text(message));
    report_set_incomplete(self, error->message);
  }
  json_object_set_new(self->record, "frames", json_integer(self->frames));
  json_object_set_new(self->record, "epoch_us", json_integer(self->epoch_us));
  json_object_set_new(self->record, "wall_time_us",
                      json_integer(g_get_monotonic_time() - self->start_us));
  bool written = render_files(self->record, self->directory);
  console_summary(&self->console, self->record, written ? self->directory : NULL);
  return record_status(self->record);
}
