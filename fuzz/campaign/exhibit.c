/* A finding in the report, and on disk. */
#include "campaign/stage.h"

#include "base/file.h"
#include "base/text.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

static bool save_text(const char *stem, const char *ending, char *text, GError **error) {
  g_autofree char *path = g_strconcat(stem, ending, NULL);
  bool saved = file_write(path, text, strlen(text), false, error);
  g_free(text);
  return saved;
}

static char *save(const exhibit *self, const stage *on, const char *case_id, GError **error) {
  g_autofree char *folder = g_build_filename(on->plan->out_directory, "findings", NULL);
  g_autofree char *stem = g_build_filename(folder, self->finding.signature, NULL);
  g_autofree char *path = g_strconcat(stem, ".scenario", NULL);
  if (g_mkdir_with_parents(folder, 0777) != 0) {
    error_incomplete(error, "cannot make %s: %s", folder, g_strerror(errno));
    return NULL;
  }
  bool saved = scenario_save(&self->shortest, path, error) &&
               save_text(stem, ".txt", story_as_text(&self->finding, &self->shortest, self->events),
                         error) &&
               save_text(stem, ".lua",
                         story_as_case(&self->finding, case_id, on->session->home_node,
                                       self->events, on->session->rewinds),
                         error);
  return saved ? g_steal_pointer(&path) : NULL;
}

static void add_finding(const exhibit *self, const stage *on, json_t *result) {
  g_autoptr(GArray) frames = g_array_new(FALSE, FALSE, sizeof(frame_record));
  guint kept_from = story_probe_at_fault(&self->finding, self->events);
  for (guint i = 0; i < self->events->len; i++) {
    const play_event *event = &g_array_index(self->events, play_event, i);
    if (event->is_frame && on->session->mutes_trace)
      report_trace(on->session->options.report, &event->record);
    if (event->is_frame && (!event->is_probe || i >= kept_from || frames->len < 2 * TESTER_HISTORY))
      g_array_append_val(frames, event->record);
  }
  guint skipped = frames->len - MIN(frames->len, 4 * TESTER_HISTORY);
  case_result_add_finding(result,
                          &(finding){.level = VERDICT_FAIL,
                                     .rule = self->finding.rule,
                                     .message = self->finding.message,
                                     .detail = self->finding.detail,
                                     .frames = (const frame_record *)(void *)frames->data + skipped,
                                     .frame_count = frames->len - skipped});
}

void exhibit_report(const exhibit *self, stage *on) {
  report *out = on->session->options.report;
  unsigned count = story_count_frames(self->events);
  g_autofree char *title = g_strdup_printf("Found in scenario %" PRIu64 ", cut to %u frame%s",
                                           self->scenario_number, count, count == 1 ? "" : "s");
  json_t *result = case_result_new(self->finding.signature, title,
                                   (const char *const[]){self->finding.rule, NULL},
                                   safety_list(on->session->tester->guard.allowed).names);
  add_finding(self, on, result);
  g_autoptr(GError) error = NULL;
  g_autofree char *case_id = g_strconcat("finding.", self->finding.signature, NULL);
  g_autofree char *path = save(self, on, case_id, &error);
  if (path == NULL) {
    report_set_incomplete(out, error->message);
  } else {
    g_autofree char *quoted = text_shell_word(path);
    g_autofree char *rerun = g_strdup_printf("%s %s", on->plan->replay_command, quoted);
    json_object_set_new(result, "rerun", json_text(rerun));
    case_result_add_note(
        result, "The same name with .txt is a readable trace, and with .lua a case for --suite.");
  }
  json_object_set_new(result, "checks", json_integer(1));
  case_result_conclude(result, "");
  report_add_case(out, result);
}
