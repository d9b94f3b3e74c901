#include "oracles/player_parts.h"

#include "base/interrupt.h"
#include "client/nmt_master.h"

#include <string.h>

/* A device may rightly be set to flood the bus, and then nothing more can be learnt. */
enum { MOST_FRAMES = 6000, SIGNATURE_LINES = 12 };

void fuzz_finding_clear(fuzz_finding *self) {
  g_free(self->message);
  g_free(self->detail);
  g_free(self->signature);
  *self = (fuzz_finding){0};
}

static bool is_open_to(const player *self, const char *id) {
  return self->found != NULL && self->found->id == NULL && !self->may_share_address &&
         !g_hash_table_contains(self->ignored, id) &&
         !g_hash_table_contains(self->ignored, PLAYER_ALL_BUT_CRASHES);
}

void player_report(player *self, const char *id, const char *rule, const char *format, ...) {
  if (!is_open_to(self, id))
    return;
  va_list arguments;
  va_start(arguments, format);
  *self->found =
      (fuzz_finding){id,   rule,         g_strdup_vprintf(format, arguments),
                     NULL, g_strdup(id), !self->is_probing && g_str_has_prefix(id, "fuzz.")};
  va_end(arguments);
}

/* Two crashes are one if they read the same but for their numbers. The stack of a call that never
 * returns is left out, since it is caught at any point of its loop. */
static char *crash_signature(const char *trouble) {
  g_autoptr(GString) words = g_string_new(NULL);
  unsigned lines = 0;
  unsigned most_lines = strstr(trouble, "a call did not return") != NULL ? 1 : SIGNATURE_LINES;
  for (const char *at = trouble; *at != '\0' && lines < most_lines; lines += *at++ == '\n') {
    if (g_str_has_prefix(at, ".so+0x"))
      g_string_append_len(words, at, (gssize)strcspn(at, "\n"));
    else if (g_ascii_isalpha(*at) && !g_ascii_isxdigit(*at))
      g_string_append_c(words, *at);
  }
  return g_strdup_printf("fuzz.crash.%08x", g_str_hash(words->str));
}

static void report_crash(player *self) {
  const char *trouble = bus_trouble(self->tester->bus);
  g_autofree char *signature = crash_signature(trouble);
  if (self->found == NULL || g_hash_table_contains(self->ignored, signature) ||
      g_hash_table_contains(self->ignored, "fuzz.crash"))
    return;
  const char *rest = strchr(trouble, '\n');
  fuzz_finding_clear(self->found);
  *self->found = (fuzz_finding){"fuzz.crash",
                                NULL,
                                g_strndup(trouble, strcspn(trouble, "\n")),
                                g_strdup(rest != NULL ? rest + 1 : NULL),
                                g_steal_pointer(&signature),
                                false};
}

bool player_goes_on(player *self, tester_status status) {
  if (status == TESTER_DEVICE_DIED && self->trouble != TESTER_DEVICE_DIED)
    report_crash(self);
  if (status > TESTER_DENIED && self->trouble == TESTER_OK)
    self->trouble = status;
  return self->trouble == TESTER_OK && (self->found == NULL || self->found->id == NULL);
}

static void on_monitor_finding(void *context, const monitor_finding *seen) {
  player *self = context;
  if (seen->is_failure)
    player_report(self, seen->check->id, seen->check->rule, "%s", seen->message);
}

static void watch_node(player *self, uint8_t node_id) {
  self->tester->guard.node_id = node_id;
  g_clear_pointer(&self->monitor, monitor_free);
  self->monitor = monitor_new(&(monitor_options){.node_id = node_id,
                                                 .dictionary = self->options.dictionary,
                                                 .settle_us = self->patient.settle_us,
                                                 .on_finding = on_monitor_finding,
                                                 .context = self});
}

static void note_write(player *self, uint16_t index, uint8_t sub) {
  const shadow_entry *shadow = shadow_of(self, index, sub);
  bool is_plain = shadow != NULL && (shadow->traits & TRAIT_ISOLATED);
  bool is_no_address = is_plain && (shadow->traits & TRAIT_NO_ADDRESS);
  self->wrote_vendor_object |= (index >= 0x2000 && !is_no_address) || index == 0x1011;
  self->may_have_moved |= (index >= 0x2000 && !is_plain) || index == 0x1200 ||
                          (index >= 0x1F00 && index != 0x1F80 && index < 0x2000);
  if (!is_plain && (index >= 0x1F00 || index == 0x1011))
    self->epoch++;
}

/* A write may take effect although its confirmation never gets onto the bus. */
void player_assume_written(player *self) {
  if (self->unanswered != NULL)
    note_write(self, self->unanswered->entry->index, self->unanswered->entry->sub);
  self->unanswered = NULL;
}

static void follow_request(player *self, const canvet_frame *frame) {
  player_assume_written(self);
  if (frame->id == 0x600U + tester_node(self->tester) &&
      ((frame->data[0] & 0xE0) == 0x20 || (frame->data[0] & 0xE1) == 0xC0))
    self->unanswered = shadow_of(self, (uint16_t)frame_number(frame, 1, 2), frame->data[3]);
  bool resets = frame->id == 0 &&
                (frame->data[0] == NMT_RESET_NODE || frame->data[0] == NMT_RESET_COMMUNICATION);
  bool sets_address = (frame->id & 0x7FF) == 0x7E5 &&
                      (frame->dlc == 0 || (frame->data[0] >= 0x11 && frame->data[0] <= 0x17));
  self->may_have_moved |=
      sets_address || (self->wrote_vendor_object && (resets || frame->id == 0x7E5));
  /* Vendor objects may show the address, and no boot-up may follow a reset. */
  self->epoch += sets_address || resets;
}

static void note_boot_up(player *self, uint8_t node_id) {
  self->epoch++;
  self->may_share_address |=
      self->may_have_moved && memchr(self->is_neighbour, true, sizeof self->is_neighbour);
  if (self->found == NULL)
    self->is_neighbour[node_id] = node_id != self->home_node;
  else if (node_id != tester_node(self->tester) && !self->is_neighbour[node_id] &&
           self->may_have_moved)
    watch_node(self, node_id);
}

static void follow(player *self, const frame_record *record) {
  const canvet_frame *frame = &record->frame;
  uint8_t node_id = tester_node(self->tester);
  if (record->origin == ORIGIN_TESTER) {
    follow_request(self, frame);
  } else if (frame->id == 0x580U + node_id) {
    self->unanswered = NULL;
    if (frame->data[0] == 0x60 || (frame->data[0] & 0xFB) == 0xA0)
      note_write(self, (uint16_t)frame_number(frame, 1, 2), frame->data[3]);
  } else if (frame->id > 0x700 && frame->id < 0x780 && frame->dlc == 1 && frame->data[0] == 0) {
    note_boot_up(self, frame->id & 0x7F);
  }
  self->foreign_frames += frame->id != 0x600U + node_id && frame->id != 0x580U + node_id &&
                          (frame->id != 0x700U + node_id || frame->data[0] == 0);
}

static void observe(void *context, const frame_record *record) {
  player *self = context;
  if (self->outer_observer != NULL)
    self->outer_observer(self->outer_context, record);
  if (self->events != NULL)
    g_array_append_val(
        self->events,
        ((play_event){.is_frame = true, .is_probe = self->is_probing, .record = *record}));
  follow(self, record);
  if (self->found == NULL)
    return;
  monitor_feed(self->monitor, record);
  /* A finding ends the exchange too, so that the frame at fault is the last one. */
  if (++self->frames == MOST_FRAMES || self->found->id != NULL)
    self->tester->budget_end_us = 0;
}

static bool before_sending(void *context, const canvet_frame *frame) {
  player *self = context;
  return self->outer_before_sending == NULL ||
         self->outer_before_sending(self->outer_context, frame);
}

static tamper_effect bend_frame(void *context, canvet_frame *frame) {
  player *self = context;
  const action *step = self->bending;
  unsigned number = ++self->frames_of_exchange;
  if (step->bend == BEND_ABANDON && number >= step->bend_frame)
    return TAMPER_GIVE_UP;
  if (number != step->bend_frame)
    return TAMPER_SEND;
  if (step->bend < BEND_LENGTH)
    frame->data[step->bend] ^= step->bend_value;
  else if (step->bend == BEND_LENGTH)
    frame->dlc = step->bend_value % 9;
  return step->bend == BEND_LOSE     ? TAMPER_LOSE
         : step->bend == BEND_REPEAT ? TAMPER_REPEAT
                                     : TAMPER_SEND;
}

void player_bend(player *self, const action *step,
                 void (*exchange)(player *self, const action *step)) {
  self->bending = step;
  self->frames_of_exchange = 0;
  self->tester->tamper = step->bend_frame != 0 ? bend_frame : NULL;
  exchange(self, step);
  self->tester->tamper = NULL;
}

void player_note_action(player *self, const action *step) {
  if (self->events != NULL)
    g_array_append_val(self->events, ((play_event){.is_probe = self->is_probing,
                                                   .record.time_us = tester_now(self->tester),
                                                   .step = *step}));
}

void player_forget(player *self) {
  self->epoch++;
  monitor_forget(self->monitor);
}

static void free_shadow(gpointer data) {
  g_byte_array_unref(((shadow_entry *)data)->value);
  g_free(data);
}

player *player_new(const player_options *options) {
  player *self = g_new0(player, 1);
  tester *client = self->tester = options->tester;
  self->options = *options;
  self->patient = self->hasty = client->timing;
  self->outer_observer = client->observer;
  self->outer_before_sending = client->before_sending;
  self->outer_context = client->observer_context;
  client->observer = observe;
  client->before_sending = before_sending;
  client->observer_context = self;
  self->home_node = tester_node(client);
  self->home_bitrate = bus_bitrate(client->bus);
  self->ignored = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  self->shadows = g_hash_table_new_full(NULL, NULL, NULL, free_shadow);
  self->written = g_ptr_array_new();
  self->before = g_byte_array_new();
  self->after = g_byte_array_new();
  self->other = g_byte_array_new();
  watch_node(self, self->home_node);
  identity_read(client, &self->identity, NULL);
  shadow_calibrate(self);
  return self;
}

void player_free(player *self) {
  self->tester->observer = self->outer_observer;
  self->tester->before_sending = self->outer_before_sending;
  self->tester->observer_context = self->outer_context;
  monitor_free(self->monitor);
  g_hash_table_unref(self->ignored);
  g_hash_table_unref(self->shadows);
  g_ptr_array_unref(self->written);
  g_byte_array_unref(self->before);
  g_byte_array_unref(self->after);
  g_byte_array_unref(self->other);
  g_free(self);
}

void player_ignore(player *self, const char *id_or_signature) {
  g_hash_table_add(self->ignored, g_strdup(id_or_signature));
}

void player_heed(player *self, const char *signature) {
  g_hash_table_remove(self->ignored, signature);
}

void player_rewind(player *self) {
  bus_sim_rewind(self->tester->bus);
  self->tester->guard.node_id = self->home_node;
  tester_power_changed(self->tester);
  tester_clear(self->tester);
  nmt_await_return(self->tester);
}

bool player_play(player *self, const scenario *played, fuzz_finding *found, GArray *events) {
  tester *client = self->tester;
  *found = (fuzz_finding){0};
  self->found = found;
  self->events = events;
  self->trouble = TESTER_OK;
  self->frames = self->pending_bitrate = 0;
  self->is_probing = self->may_have_moved = self->may_share_address = self->wrote_vendor_object =
      self->is_disturbed = self->memory_is_faulty = self->is_stimulated = false;
  self->unanswered = NULL;
  self->scenario_number++;
  self->epoch++;
  g_ptr_array_set_size(self->written, 0);
  watch_node(self, self->home_node);
  client->timing = self->hasty;
  /* The monitor judges SDO only once it has seen a transfer succeed. */
  self->is_probing = true;
  player_goes_on(self, nmt_await_answer(client, 0));
  self->is_probing = false;
  for (self->position = 0; self->position < played->count && player_goes_on(self, TESTER_OK);
       self->position++)
    player_perform(self, &played->actions[self->position]);
  if (player_goes_on(self, TESTER_OK))
    check_liveness(self);
  if (self->trouble == TESTER_DEVICE_DIED ||
      (self->trouble == TESTER_CANCELLED && !interrupt_requested()))
    self->trouble = TESTER_OK;
  client->timing = self->patient;
  client->budget_end_us = INT64_MAX;
  self->found = NULL;
  self->events = NULL;
  return found->id != NULL;
}

tester_status player_trouble(const player *self) {
  return self->trouble;
}

unsigned player_last_action(const player *self) {
  return self->position > 0 ? self->position - 1 : 0;
}
