/* The targets that feed canvet's own readers. The program's name chooses one. */
#include "can/log/log.h"
#include "can/slcan.h"
#include "can/socketcand.h"
#include "can/wire.h"
#include "engine/engine.h"
#include "monitor/decode.h"
#include "monitor/monitor.h"
#include "report/fields.h"
#include "report/render.h"
#include "report/saved.h"
#include "report/waivers.h"
#include "runner/journal.h"
#include "targets/hostile_device.h"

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
  g_autofree char *fields = g_strndup((const char *)input, size);
  int64_t stamp_us = 0;
  if (fields != NULL && socketcand_parse_frame(fields, &frame, &stamp_us))
    g_assert(wire_can_carry(&frame) && stamp_us >= 0);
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

/* These read files, so the input becomes one. */
static void read_records(const uint8_t *input, size_t size) {
  int file = memfd_create("input", 0);
  g_assert(write(file, input, size) == (ssize_t)size);
  g_autofree char *path = g_strdup_printf("/proc/self/fd/%d", file);
  g_autoptr(json_t) waivers = json_array();
  waivers_read(path, waivers, NULL);
  g_autoptr(journal) found = journal_load(path, NULL);
  g_assert(found == NULL || found->node_id <= 127);
  g_autoptr(json_t) record = saved_load(path, NULL);
  if (record != NULL) {
    g_autoptr(GString) text = g_string_new(NULL);
    render_html(text, record);
    render_junit(text, record);
  }
  close(file);
}

static const struct {
  const char *name;
  void (*run)(const uint8_t *input, size_t size);
} targets[] = {{"eds", read_eds}, {"xdd", read_eds},         {"line", read_line},
               {"log", read_log}, {"records", read_records}, {"client", meet_hostile_device}};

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
