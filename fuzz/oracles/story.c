#include "oracles/story.h"

#include "base/text.h"
#include "monitor/decode.h"

#include <inttypes.h>

/* Of a long wait for a silent device, only the start and the end. */
enum { PROBES_SHOWN = 10 };

static const play_event *event_at(const GArray *events, guint position) {
  return &g_array_index(events, play_event, position);
}

static void append_lines(GString *text, const char *prefix, const char *lines) {
  g_auto(GStrv) parts = g_strsplit(lines, "\n", -1);
  for (char **line = parts; *line != NULL; line++) {
    g_autofree char *printable = text_printable(*line, -1);
    g_string_append_printf(text, "%s%s\n", prefix, printable);
  }
}

static char *describe_step(const action *step) {
  return step->kind == ACTION_LSS ? g_strdup_printf("go over to %" PRIu64 " bit/s", step->value)
                                  : action_describe(step);
}

char *story_as_text(const fuzz_finding *found, const scenario *played, const GArray *events) {
  GString *text = g_string_new(NULL);
  g_string_append_printf(text, found->rule != NULL ? "%s (%s)\n" : "%s%s\n", found->id,
                         found->rule != NULL ? found->rule : "");
  append_lines(text, "  ", found->message);
  append_lines(text, "  ", found->detail != NULL ? found->detail : "");
  g_string_append(text, "\nScenario\n");
  for (unsigned i = 0; i < played->count; i++) {
    g_autofree char *step = action_describe(&played->actions[i]);
    g_string_append_printf(text, "  %u. %s\n", i + 1, step);
  }
  g_string_append(text, "\nFrames, with their time in ms (-> is from the tester)\n");
  decoder *reader = decoder_new();
  unsigned probes = 0;
  for (guint i = 0; i < events->len; i++) {
    const play_event *event = event_at(events, i);
    probes = event->is_probe ? probes + 1 : 0;
    if (probes > PROBES_SHOWN && i + PROBES_SHOWN < events->len) {
      g_string_append(text, probes == PROBES_SHOWN + 1 ? "        ...\n" : "");
      continue;
    }
    char frame[FRAME_TEXT_SIZE];
    frame_format(&event->record.frame, frame);
    g_autofree char *step = event->is_frame ? NULL : describe_step(&event->step);
    g_string_append_printf(text, "  %9.3f ",
                           (double)(event->record.time_us - event_at(events, 0)->record.time_us) /
                               1000);
    if (event->is_frame)
      g_string_append_printf(text, "%s %-21s ", event->record.origin == ORIGIN_TESTER ? "->" : "<-",
                             frame);
    append_lines(text, "", event->is_frame ? decoder_describe(reader, &event->record.frame) : step);
  }
  decoder_free(reader);
  return g_string_free(text, FALSE);
}

unsigned story_count_frames(const GArray *events) {
  unsigned count = 0;
  for (guint i = 0; i < events->len; i++)
    count += event_at(events, i)->is_frame && !event_at(events, i)->is_probe &&
             event_at(events, i)->record.origin == ORIGIN_TESTER;
  return count;
}

static void append_action(GString *text, const action *step) {
  static const char *const controls[] = {
      "\"controller\", \"active\"",  "\"controller\", \"passive\"", "\"controller\", \"bus_off\"",
      "\"controller\", \"overrun\"", "\"acknowledge\", false",      "\"acknowledge\", true"};
  if (step->kind == ACTION_LSS)
    g_string_append_printf(text, "      { bitrate = %" PRIu64 " },\n", step->value);
  else if (step->kind == ACTION_STIMULUS)
    g_string_append_printf(text, "      { stimulus = %d, amount = 0x%" PRIX64 " },\n",
                           step->sub % 4 + 1, step->value);
  else if (step->kind == ACTION_CONTROLLER)
    g_string_append_printf(text, "      { disturb = { %s } },\n",
                           controls[step->sub % G_N_ELEMENTS(controls)]);
  else if (step->kind == ACTION_STORAGE_FAULT)
    g_string_append_printf(text,
                           "      { disturb = { \"fail_nv_writes\", %s } },\n      { disturb = { "
                           "\"cut_power_after\", %d } },\n",
                           step->sub % 3 == 1 ? "true" : "false",
                           step->sub % 3 == 2 ? step->size : -1);
  else if (step->kind == ACTION_DAMAGE)
    g_string_append_printf(text, "      { power_cycle = true, damage = { %u, 0x%" PRIX64 " } },\n",
                           step->size, step->value);
  else
    g_string_append(text, "      { power_cycle = true },\n");
}

static bool is_silence(const fuzz_finding *found) {
  return g_str_equal(found->id, "fuzz.hang") || g_str_equal(found->id, "fuzz.needs-reset");
}

guint story_probe_at_fault(const fuzz_finding *found, const GArray *events) {
  guint start = events->len;
  while (!is_silence(found) && start > 0 && event_at(events, start - 1)->is_probe)
    start--;
  return start;
}

char *story_as_case(const fuzz_finding *found, const char *case_id, uint8_t node_id,
                    const GArray *events, bool is_simulation) {
  GString *text = g_string_new("-- Found by canvet's fuzzer.\n");
  append_lines(text, "-- ", found->message);
  g_string_append_printf(text,
                         "local replay = require(\"lib.replay\")\n\ncase \"%s\" {\n  title = \"The "
                         "finding %s does not come back\",\n",
                         case_id, found->id);
  if (found->rule != NULL)
    g_string_append_printf(text, "  rules = { \"%s\" },\n", found->rule);
  g_string_append_printf(text,
                         "  safety = \"volatile\",\n  run = function(t)\n    replay.play(t, {\n    "
                         "  format = 1,\n      node = %u,\n",
                         node_id);
  if (found->rests_on_answers)
    g_string_append(text, "      answers_are_the_fault = true,\n");
  if (is_silence(found))
    g_string_append(text, "      silence_is_the_fault = true,\n");
  /* The case probes the device too, but a simulated one only after it has been put back. */
  guint kept_from = is_simulation ? story_probe_at_fault(found, events) : events->len;
  int64_t last_us = events->len > 0 ? event_at(events, 0)->record.time_us : 0;
  for (guint i = 0; i < events->len; i++) {
    const play_event *event = event_at(events, i);
    bool is_sent = event->is_frame && event->record.origin == ORIGIN_TESTER;
    bool is_answer = event->is_frame && !is_sent && event->record.frame.id == 0x580U + node_id;
    if (event->is_frame && ((event->is_probe && i < kept_from) || !(is_sent || is_answer)))
      continue;
    if (!is_answer && event->record.time_us - last_us >= 1000)
      g_string_append_printf(text, "      { wait = %.3f },\n",
                             (double)(event->record.time_us - last_us) / 1000);
    last_us = event->record.time_us;
    char frame[FRAME_TEXT_SIZE];
    frame_format(&event->record.frame, frame);
    if (event->is_frame)
      g_string_append_printf(text, "      { %s = \"%s\" },\n", is_sent ? "send" : "answer", frame);
    else
      append_action(text, &event->step);
  }
  g_string_append(text, "    })\n  end,\n}\n");
  return g_string_free(text, FALSE);
}
