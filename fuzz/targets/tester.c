/* The targets that feed canvet's own readers. The program's name chooses one. */
#include "base/text.h"
#include "bus/virtual/memory.h"
#include "can/log/log.h"
#include "can/slcan.h"
#include "engine/engine.h"
#include "monitor/decode.h"
#include "monitor/monitor.h"
#include "report/diff.h"
#include "report/render.h"
#include "report/saved.h"
#include "report/waivers.h"
#include "runner/journal.h"
#include "targets/hostile_device.h"
#include "targets/hostile_stream.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void read_eds(const uint8_t *input, size_t size) {
  g_autoptr(eds_dictionary) dictionary = eds_parse("input", input, size, NULL);
  for (guint i = 0; dictionary != NULL && i < dictionary->objects->len; i++) {
    const eds_object *object = dictionary->objects->pdata[i];
    g_assert(eds_find_object(dictionary, object->index) == object &&
             g_utf8_validate(object->name, -1, NULL));
    for (guint j = 0; j < object->entries->len; j++) {
      const eds_entry *entry = object->entries->pdata[j];
      g_assert(eds_find_entry(dictionary, entry->index, entry->sub) == entry &&
               g_utf8_validate(entry->name, -1, NULL));
    }
  }
}

static bool is_equal(const canvet_frame *a, const canvet_frame *b) {
  return a->id == b->id && a->flags == b->flags && a->dlc == b->dlc &&
         memcmp(a->data, b->data, a->dlc) == 0;
}

/* What slcan or ID#DATA accepts survives being written and read again. */
static void read_line(const uint8_t *input, size_t size) {
  canvet_frame frame;
  canvet_frame again;
  char line[SLCAN_LINE_SIZE];
  if (slcan_parse((const char *)input, size, &frame))
    g_assert(slcan_parse(line, slcan_format(&frame, line) - 1, &again) && is_equal(&frame, &again));
  if (frame_parse((const char *)input, size, &frame))
    g_assert(frame_parse(line, frame_format(&frame, line), &again) && is_equal(&frame, &again));
  g_autofree char *printable = text_printable(input, (gssize)size);
  g_assert(g_utf8_validate(printable, -1, NULL) && strchr(printable, '\x1B') == NULL);
  g_autofree char *typed = g_strndup((const char *)input, size);
  uint32_t bitrate = 0;
  text_to_number(typed, &(uint64_t){0});
  g_assert(!text_to_bitrate(typed, &bitrate) || bitrate > 0);
}

typedef struct {
  monitor *monitor;
  decoder *decoder;
} log_judge;

static bool take_entry(void *context, const log_entry *entry) {
  log_judge *judge = context;
  if (entry->kind == LOG_FRAME) {
    g_assert(entry->record.frame.dlc <= 8);
    monitor_feed(judge->monitor, &entry->record);
    decoder_describe(judge->decoder, &entry->record.frame);
  }
  return true;
}

static void read_log(const uint8_t *input, size_t size) {
  log_judge judge = {
      monitor_new(&(monitor_options){.settle_us = 1000, .on_finding = expect_worded_finding}),
      decoder_new()};
  log_parse(input, size, &(log_consumer){take_entry, &judge, NULL}, NULL);
  monitor_free(judge.monitor);
  decoder_free(judge.decoder);
}

static void read_waivers(const char *path) {
  g_autoptr(json_t) waivers = json_array();
  if (!waivers_read(path, waivers, NULL))
    return;
  g_autoptr(json_t) result = case_result_new("od.limits", "", (const char *const[]){"OD-07", NULL},
                                             (const char *[]){NULL});
  case_result_add_finding(result,
                          &(finding){.level = VERDICT_FAIL, .rule = "OD-07", .message = "x"});
  case_result_conclude(result, "");
  waivers_apply(waivers, result);
  g_assert(field_is(result, "verdict", "fail") || field_is(result, "verdict", "waived"));
}

static void read_report(const char *path) {
  g_autoptr(json_t) record = saved_load(path, NULL);
  if (record == NULL)
    return;
  g_autoptr(GString) text = g_string_new(NULL);
  render_html(text, record);
  render_junit(text, record);
  g_autoptr(json_t) diff = diff_records(record, record, &(diff_options){true, 0.2});
  g_assert(field_size(diff, "new_failures") == 0);
  bool are_parts;
  json_decref(saved_merge((const char *const[]){path, path, NULL}, &are_parts, NULL));
}

static void read_storage(const char *path) {
  static nv_memory memory;
  int file = memory_open_file(&memory, path, NULL);
  if (file >= 0)
    close(file);
}

/* These read files, so the input becomes one. */
static void read_records(const uint8_t *input, size_t size) {
  int file = memfd_create("input", 0);
  g_assert(write(file, input, size) == (ssize_t)size);
  g_autofree char *path = g_strdup_printf("/proc/self/fd/%d", file);
  read_waivers(path);
  g_autoptr(journal) found = journal_load(path, NULL);
  g_assert(found == NULL || found->node_id <= 127);
  read_report(path);
  read_storage(path);
  close(file);
}

static const struct {
  const char *name;
  void (*run)(const uint8_t *input, size_t size);
} targets[] = {{"eds", read_eds},
               {"xdd", read_eds},
               {"line", read_line},
               {"log", read_log},
               {"records", read_records},
               {"client", meet_hostile_device},
               {"stream", hear_hostile_stream}};

static void (*chosen)(const uint8_t *input, size_t size);

void canvet_target_start(const char *program) {
  g_autofree char *name = g_path_get_basename(program);
  for (size_t i = 0; i < G_N_ELEMENTS(targets); i++)
    chosen = strcmp(name, targets[i].name) == 0 ? targets[i].run : chosen;
  if (chosen == NULL) {
    fprintf(stderr, "canvet: no target is called %s\n", name);
    exit(EXIT_FAILURE);
  }
}

void canvet_target_run(const uint8_t *input, size_t size) {
  chosen(input, size);
}

bool canvet_target_takes_scenarios(void) {
  return false;
}
