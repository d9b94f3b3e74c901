#include "cli/log_audit.h"

#include "base/text.h"
#include "report/fields.h"

#include <inttypes.h>

enum {
  MOST_BUSES = 64,
  NODE_IDS = 128,
  HISTORY = 1024,
  FRAMES_SHOWN = 12,
  MOST_FINDINGS = 20,
  MOST_LINES_NAMED = 10,
  LONGEST_QUOTE = 80,
  SHORTEST_FRAME_US = 47 /* at 1 Mbit/s: time passes at least this fast in a log without any */
};

typedef struct {
  char name[LOG_BUS_NAME_SIZE];
  monitor *watcher;
  uint64_t frames;
  frame_record history[HISTORY];
} audited_bus;

/* The first time that one node broke one check, and how often it did. */
typedef struct {
  const audited_bus *bus;
  uint8_t node_id;
  verdict level;
  char *message;
  uint64_t position, count;
  size_t frame_count;
  frame_record frames[FRAMES_SHOWN];
} offence;

typedef struct {
  offence kept[MOST_FINDINGS];
  unsigned kept_count;
  uint64_t left_out;
} check_tally;

struct log_audit {
  const char *name;
  monitor_options options;
  report *output;
  const monitor_check *checks;
  size_t check_count;
  check_tally *tallies;
  audited_bus *buses[MOST_BUSES], *bus;
  unsigned bus_count;
  const log_entry *entry;
  uint64_t counts[LOG_UNREADABLE + 1], untimed, beyond_buses;
  int64_t epoch_us, time_us;
  GPtrArray *unreadable;
};

/* On a busy bus, the frames just before a finding are mostly other nodes'. */
static bool concerns(const canvet_frame *frame, const monitor_finding *found) {
  if (frame->flags & CANVET_FRAME_EXTENDED)
    return false;
  if (frame->id == 0)
    return frame->data[1] == 0 || frame->data[1] == found->node_id;
  bool is_lss = frame->id == 0x7E4 || frame->id == 0x7E5;
  bool is_process_data = frame->id > 0x100 && frame->id < 0x580;
  return is_lss ||
         (frame->id % NODE_IDS == found->node_id && found->node_id != 0 && !is_process_data) ||
         frame->id == found->record->frame.id;
}

static void keep_frames(offence *kept, const monitor_finding *found) {
  const audited_bus *bus = kept->bus;
  for (uint64_t back = 1; back <= MIN(bus->frames, HISTORY) && kept->frame_count < FRAMES_SHOWN;
       back++) {
    const frame_record *record = &bus->history[(bus->frames - back) % HISTORY];
    if (concerns(&record->frame, found))
      kept->frames[FRAMES_SHOWN - ++kept->frame_count] = *record;
  }
}

static void on_finding(void *context, const monitor_finding *found) {
  log_audit *self = context;
  check_tally *tally = &self->tallies[found->check - self->checks];
  bool is_cut = self->entry->may_be_cut &&
                (g_str_has_suffix(found->check->id, "length") || found->record->frame.dlc == 0);
  verdict level = is_cut ? VERDICT_INCONCLUSIVE : found->is_failure ? VERDICT_FAIL : VERDICT_WARN;
  bool has_level = false;
  for (offence *kept = tally->kept; kept < tally->kept + tally->kept_count; kept++) {
    has_level |= kept->level == level;
    if (kept->bus == self->bus && kept->node_id == found->node_id && kept->level == level) {
      kept->count++;
      return;
    }
  }
  /* The last places are saved for the first finding of each level. */
  if (has_level && tally->kept_count >= MOST_FINDINGS - 2) {
    tally->left_out++;
    return;
  }
  offence *kept = &tally->kept[tally->kept_count++];
  char *message = g_strconcat(
      found->message, is_cut ? ", but the log may have been cut off within this line" : "", NULL);
  *kept = (offence){.bus = self->bus,
                    .node_id = found->node_id,
                    .level = level,
                    .message = message,
                    .position = self->entry->position,
                    .count = 1};
  keep_frames(kept, found);
}

log_audit *log_audit_new(const char *name, const monitor_options *options, report *output) {
  log_audit *self = g_new0(log_audit, 1);
  self->name = name;
  self->options = *options;
  self->options.on_finding = on_finding;
  self->options.context = self;
  self->output = output;
  self->checks = monitor_checks(&self->check_count);
  self->tallies = g_new0(check_tally, self->check_count);
  self->unreadable = g_ptr_array_new_with_free_func(g_free);
  return self;
}

void log_audit_free(log_audit *self) {
  for (unsigned i = 0; i < self->bus_count; i++) {
    monitor_free(self->buses[i]->watcher);
    g_free(self->buses[i]);
  }
  for (size_t i = 0; i < self->check_count; i++)
    for (unsigned k = 0; k < self->tallies[i].kept_count; k++)
      g_free(self->tallies[i].kept[k].message);
  g_free(self->tallies);
  g_ptr_array_unref(self->unreadable);
  g_free(self);
}

static audited_bus *find_bus(const log_audit *self, const char *name) {
  for (unsigned i = 0; i < self->bus_count; i++)
    if (memcmp(self->buses[i]->name, name, LOG_BUS_NAME_SIZE) == 0)
      return self->buses[i];
  return NULL;
}

static void take_frame(log_audit *self, const log_entry *entry) {
  audited_bus *bus = find_bus(self, entry->bus);
  if (!bus && self->bus_count == MOST_BUSES) {
    self->beyond_buses++;
    return;
  }
  if (!bus) {
    bus = self->buses[self->bus_count++] = g_new0(audited_bus, 1);
    memcpy(bus->name, entry->bus, sizeof bus->name);
    bus->watcher = monitor_new(&self->options);
  }
  if (self->counts[LOG_FRAME] == 1)
    report_set_epoch(self->output, self->epoch_us = entry->record.time_us);
  self->untimed += !entry->has_time;
  self->time_us =
      entry->has_time ? entry->record.time_us - self->epoch_us : self->time_us + SHORTEST_FRAME_US;
  frame_record *record = &bus->history[bus->frames++ % HISTORY];
  *record = entry->record;
  record->time_us = self->time_us;
  self->bus = bus;
  self->entry = entry;
  monitor_feed(bus->watcher, record);
  if (bus == self->buses[0])
    report_trace(self->output, record);
}

bool log_audit_take(void *context, const log_entry *entry) {
  log_audit *self = context;
  self->counts[entry->kind]++;
  if (entry->kind == LOG_FRAME) {
    take_frame(self, entry);
    return true;
  }
  if (entry->kind == LOG_UNREADABLE && self->unreadable->len < MOST_LINES_NAMED) {
    g_autofree char *quote =
        text_printable(entry->text, (gssize)MIN(entry->text_length, LONGEST_QUOTE));
    g_ptr_array_add(self->unreadable, g_strdup_printf("%" PRIu64 ": %s", entry->position, quote));
  }
  /* Frames may be missing or doubled here. A CAN FD frame may have been a request or a response. */
  const audited_bus *bus = entry->kind == LOG_UNREADABLE ? NULL : find_bus(self, entry->bus);
  bool is_anywhere = entry->kind == LOG_UNREADABLE || (entry->kind == LOG_LOSS && !bus);
  for (unsigned i = 0; i < self->bus_count; i++)
    if (is_anywhere || self->buses[i] == bus)
      monitor_forget(self->buses[i]->watcher);
  return true;
}

static G_GNUC_PRINTF(3, 4) void note(log_audit *self, bool is_incomplete, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  (is_incomplete ? report_set_incomplete : report_add_note)(self->output, text);
}

static void add_notes(log_audit *self, const char *unit) {
  long long counts[G_N_ELEMENTS(self->counts)];
  for (size_t i = 0; i < G_N_ELEMENTS(counts); i++)
    counts[i] = (long long)self->counts[i];
  for (unsigned i = 0; i < self->unreadable->len; i++)
    note(self, false, "Cannot read %s %s", unit, (char *)self->unreadable->pdata[i]);
  if (counts[LOG_UNREADABLE])
    note(self, true, "%lld %s%s of the log could not be read, first %s %s", counts[LOG_UNREADABLE],
         unit, plural(counts[LOG_UNREADABLE]), unit, (char *)self->unreadable->pdata[0]);
  if (counts[LOG_LOSS])
    note(self, true, "The recorder dropped frames in %lld place%s", counts[LOG_LOSS],
         plural(counts[LOG_LOSS]));
  if (self->beyond_buses)
    note(self, true, "The log has more than %d buses, and the rest were not judged", MOST_BUSES);
  if (counts[LOG_ERROR_FRAME])
    note(self, false, "The log has %lld error frame%s or status change%s.", counts[LOG_ERROR_FRAME],
         plural(counts[LOG_ERROR_FRAME]), plural(counts[LOG_ERROR_FRAME]));
  if (counts[LOG_FD_FRAME])
    note(self, false, "The log has %lld CAN FD or XL frame%s, which canvet does not judge.",
         counts[LOG_FD_FRAME], plural(counts[LOG_FD_FRAME]));
  if (self->untimed)
    note(self, false,
         "The log has no time stamps, so NMT states can hardly be judged. Record with candump -L.");
  if (self->bus_count > 1)
    note(self, false,
         "The log has %u buses, each judged by itself. The traces hold only the first, %s.",
         self->bus_count, self->buses[0]->name);
}

static char *name_node(const log_audit *self, const audited_bus *bus, unsigned node_id) {
  const char *on = self->bus_count > 1 ? " on bus " : "",
             *name = self->bus_count > 1 ? bus->name : "";
  return node_id ? g_strdup_printf("node %u%s%s", node_id, on, name)
                 : g_strdup_printf("an LSS slave%s%s", on, name);
}

static void add_findings(const log_audit *self, size_t check, json_t *result) {
  const check_tally *tally = &self->tallies[check];
  for (const offence *kept = tally->kept; kept < tally->kept + tally->kept_count; kept++) {
    g_autofree char *who = name_node(self, kept->bus, kept->node_id);
    g_autofree char *often = kept->count > 1
                                 ? g_strdup_printf(", first of %" PRIu64 " times", kept->count)
                                 : g_strdup("");
    g_autofree char *message = g_strdup_printf("%s (%s%s)", kept->message, who, often);
    g_autofree char *where = g_strdup_printf("%s:%" PRIu64, self->name, kept->position);
    case_result_add_finding(result,
                            &(finding){.level = kept->level,
                                       .rule = self->checks[check].rule,
                                       .message = message,
                                       .where = where,
                                       .frames = kept->frames + FRAMES_SHOWN - kept->frame_count,
                                       .frame_count = kept->frame_count});
  }
  if (tally->left_out == 0)
    return;
  g_autofree char *more = g_strdup_printf(
      "%" PRIu64 " findings on further nodes are left out: see each with --node.", tally->left_out);
  case_result_add_note(result, more);
}

static bool add_case(log_audit *self, size_t index) {
  const monitor_check *check = &self->checks[index];
  g_autoptr(json_t) nodes = json_array();
  long long times = 0;
  for (unsigned i = 0; i < self->bus_count; i++)
    for (unsigned id = 0; id < NODE_IDS; id++) {
      uint64_t count = monitor_times_checked(self->buses[i]->watcher, check, (uint8_t)id);
      if (count == 0 || !monitor_judges(self->buses[i]->watcher, (uint8_t)id))
        continue;
      g_autofree char *who = name_node(self, self->buses[i], id);
      json_array_append_new(nodes, json_text(who));
      times += (long long)count;
    }
  if (times == 0 && self->tallies[index].kept_count == 0)
    return false;
  json_t *result =
      case_result_new(check->id, check->title, (const char *const[]){check->rule, NULL},
                      (const char *const[]){"read", NULL});
  json_object_set_new(result, "checks", json_integer(MAX(times, 1)));
  add_findings(self, index, result);
  g_autofree char *who = list_join(nodes, ", ", 8);
  g_autofree char *message = g_strdup_printf("Held %lld time%s for %s", times, plural(times), who);
  case_result_conclude(result, message);
  report_add_case(self->output, result);
  return true;
}

bool log_audit_conclude(log_audit *self, const char *format) {
  if (self->counts[LOG_FRAME] + self->counts[LOG_FD_FRAME] + self->counts[LOG_ERROR_FRAME] +
          self->counts[LOG_UNREADABLE] ==
      0)
    return false;
  json_t *record = report_record(self->output);
  g_autofree char *spec =
      g_strdup_printf("%s (%s, %" PRIu64 " frames)", self->name, format, self->counts[LOG_FRAME]);
  json_object_set_new(record, "bus", json_pack("{ss so}", "kind", "log", "spec", json_text(spec)));
  json_object_set_new(record, "bus_time_us", json_integer(MAX(self->time_us, 0)));
  report_begin(self->output, 0);
  add_notes(self, g_str_has_prefix(format, "pcap") ? "packet" : "line");
  bool has_case = false;
  for (size_t i = 0; i < self->check_count; i++)
    has_case |= add_case(self, i);
  if (!has_case && self->options.node_id)
    note(self, true, "The log has no frame from node %u", self->options.node_id);
  else if (!has_case)
    note(self, true,
         "The log has no SDO response, boot-up or heartbeat, so no CANopen node shows in it");
  return true;
}
