#include "runner/session_parts.h"

#include "base/interrupt.h"
#include "client/nmt_master.h"
#include "client/sdo_client.h"
#include "runner/hook.h"

#include <string.h>

enum { LOG_LINES = 20 };

static void observe(void *context, const frame_record *record) {
  session *self = context;
  if (self->options.report != NULL && !self->mutes_trace)
    report_trace(self->options.report, record);
  witness_feed(self->witness, record);
}

static void keep_log_line(void *context, const char *line) {
  session *self = context;
  g_queue_push_tail(&self->log, g_strdup(line));
  if (self->log.length > LOG_LINES)
    g_free(g_queue_pop_head(&self->log));
}

safety_set session_allowed(const session_options *options, const session *self) {
  safety_set allowed = options->allowed;
  if (allowed == 0 && !self->on_bench)
    allowed = bus_has(self->bus, BUS_VIRTUAL_TIME) ? SAFETY_EVERY_CLASS : SAFETY_VOLATILE;
  return safety_complete(allowed) | (options->exclusive || !self->on_bench ? SAFETY_EXCLUSIVE : 0U);
}

session *session_open(const session_options *options, GError **error) {
  g_autoptr(session) self = g_new0(session, 1);
  self->options = *options;
  self->options.bus.log = keep_log_line;
  self->options.bus.log_context = self;

  self->unrestored = g_ptr_array_new_with_free_func(g_free);
  session_record_bus(self);
  bool has_memory = options->bus.storage_path != NULL &&
                    g_file_test(options->bus.storage_path, G_FILE_TEST_EXISTS);
  self->bus = bus_open(&self->options.bus, error);
  if (self->bus == NULL)
    return NULL;
  bool is_virtual = bus_has(self->bus, BUS_VIRTUAL_TIME);
  self->on_bench = options->bench_rules || bus_has(self->bus, BUS_HARDWARE);
  self->rewinds = is_virtual && !self->on_bench;
  self->is_fresh = self->rewinds && !has_memory;
  self->home_bitrate = bus_bitrate(self->bus);
  self->tester = tester_new(self->bus);
  self->tester->timing = profile_timing(options->profile, self->rewinds);
  self->tester->guard.allowed = session_allowed(options, self);
  self->tester->observer = observe;
  self->tester->before_sending = session_note_change;
  self->tester->observer_context = self;
  self->witness = witness_new(self->tester);
  session_record_bus(self);
  return session_meet_device(self, error) ? g_steal_pointer(&self) : NULL;
}

void session_close(session *self) {
  if (self->tester != NULL) {
    session_leave_device(self);
    session_record_outcome(self);
  }
  g_clear_pointer(&self->journal, journal_free);
  g_clear_error(&self->journal_error);
  g_clear_error(&self->hook_error);
  g_clear_pointer(&self->witness, witness_free);
  g_clear_pointer(&self->tester, tester_free);
  g_clear_pointer(&self->bus, bus_close);
  g_clear_pointer(&self->discovered, eds_free);
  g_ptr_array_unref(self->unrestored);
  g_queue_clear_full(&self->log, g_free);
  g_free(self);
}

/* The guard learns from the answers as they pass. */
static tester_status read_receivers(session *self) {
  GArray *receivers = self->tester->guard.receivers;
  sdo_result result = {.outcome = SDO_DONE};
  for (guint i = 0; i < receivers->len && sdo_answered(result); i++) {
    uint16_t index = g_array_index(receivers, uint16_t, i);
    uint32_t value = 0;
    uint32_t count = 0;
    result = sdo_read_number(self->tester, index, 1, &value);
    if (index >= 0x1400 && result.outcome == SDO_DONE && !(value & 0x80000000))
      result = sdo_read_number(self->tester, index + 0x200, 0, &count);
    for (uint8_t sub = 1; sub <= MIN(count & 0xFF, 64) && result.outcome == SDO_DONE; sub++)
      result = sdo_read_number(self->tester, index + 0x200, sub, &value);
  }
  return tester_must_stop(result.status) ? result.status : TESTER_OK;
}

tester_status session_send(session *self, const canvet_frame *frame) {
  tester_status status = tester_send(self->tester, frame);
  if (status == TESTER_DENIED && self->tester->denial.ruling.lacks_knowledge) {
    status = read_receivers(self);
    if (status == TESTER_OK)
      status = tester_send(self->tester, frame);
  }
  self->tester->sdo_left_open |=
      status == TESTER_OK && frame->id == 0x600U + tester_node(self->tester);
  return status;
}

void session_follow_node(session *self, uint8_t node_id) {
  self->tester->guard.node_id = node_id;
  guard_forget(&self->tester->guard);
  witness_watch(self->witness, node_id, self->options.dictionary);
}

static bool has_power_hooks(const session *self) {
  return hook_is_usable(self->options.profile, "power_off") &&
         hook_is_usable(self->options.profile, "power_on") && !bus_has(self->bus, BUS_POWER);
}

bool session_can_power(const session *self) {
  return bus_has(self->bus, BUS_POWER) || has_power_hooks(self);
}

static tester_status switch_supply(session *self, bool on) {
  if (!has_power_hooks(self))
    return bus_power(self->bus, on, NULL) ? TESTER_OK : TESTER_BUS_BROKEN;
  g_clear_error(&self->hook_error);
  tester_status status = hook_run(self->options.profile, on ? "power_on" : "power_off",
                                  (const char *const[]){NULL}, self->tester, &self->hook_error);
  if (self->hook_error != NULL)
    return TESTER_BUS_BROKEN;
  /* The supply has to run down. */
  return status == TESTER_OK && !on
             ? tester_wait(
                   self->tester,
                   (int64_t)(profile_number(self->options.profile, "bench.power_off_ms", 0) * 1000))
             : status;
}

tester_status session_power(session *self, bool on) {
  tester *client = self->tester;
  canvet_frame reset = {.id = 0, .dlc = 2, .data = {NMT_RESET_NODE, tester_node(client)}};
  guard_ruling ruling = guard_rule(&client->guard, &reset);
  if (!on && !tester_permits(client, ruling)) {
    client->denial.frame = reset;
    client->denial.ruling = ruling;
    return TESTER_DENIED;
  }
  client->used |= ruling.classes;
  if (!on)
    session_note_change(self, &reset);
  tester_status status = switch_supply(self, on);
  self->powered_off = !on || status != TESTER_OK;
  self->is_pre_operational = false;
  tester_power_changed(client);
  witness_forget(self->witness);
  return status;
}

int64_t session_jitter_us(session *self) {
  int64_t latest_us = bus_take_jitter_us(self->bus);
  self->lap_jitter_us = MAX(self->lap_jitter_us, latest_us);
  self->jitter_us = MAX(self->jitter_us, latest_us);
  self->worst_jitter_us = MAX(self->worst_jitter_us, latest_us);
  return self->jitter_us;
}

void session_take_stock(session *self) {
  session_jitter_us(self);
  self->lap_jitter_us = self->jitter_us = 0;
  self->device_died = false;
  self->dropped_before = bus_count(self->bus).dropped_frames;
  g_queue_clear_full(&self->log, g_free);
}

bool session_ran_late(session *self) {
  return session_jitter_us(self) * 4 >= self->tester->timing.settle_us;
}

bool session_lost_frames(const session *self) {
  return bus_count(self->bus).dropped_frames > self->dropped_before;
}

void session_add_finding(session *self, json_t *result, finding found, int64_t margin_us) {
  frame_record frames[TESTER_HISTORY];
  if (found.frames == NULL) {
    found.frame_count = tester_history(self->tester, frames);
    found.frames = frames;
  }
  g_autofree char *doubt = NULL;
  bool blames_device = found.level == VERDICT_FAIL || found.level == VERDICT_WARN;
  if (blames_device && session_lost_frames(self))
    doubt = g_strdup_printf("%s (but the tester lost frames)", found.message);
  else if (blames_device && margin_us > 0 && session_jitter_us(self) * 2 >= margin_us)
    doubt = g_strdup_printf("%s (but the tester itself ran up to %.1f ms late)", found.message,
                            (double)self->jitter_us / 1000);
  if (doubt != NULL) {
    found.level = VERDICT_INCONCLUSIVE;
    found.message = doubt;
  }
  case_result_add_finding(result, &found);
}

char *session_describe_trouble(const session *self, tester_status status) {
  const char *trouble =
      self->hook_error != NULL ? self->hook_error->message : bus_trouble(self->bus);
  if (status == TESTER_CANCELLED && self->journal_error != NULL)
    return g_strdup_printf("nothing is written without a journal: %s",
                           self->journal_error->message);
  if (status == TESTER_DEVICE_DIED || status == TESTER_BUS_BROKEN)
    return g_strdup(trouble != NULL && *trouble != '\0'
                        ? trouble
                        : "the bus does not take the tester's frames");
  if (status == TESTER_TIMEOUT)
    return g_strdup_printf("node %u does not answer", tester_node(self->tester));
  if (status == TESTER_CANCELLED)
    return g_strdup(interrupt_requested() ? "the run was interrupted"
                                          : "the case used up its bus time");
  char text[FRAME_TEXT_SIZE];
  frame_format(&self->tester->denial.frame, text);
  g_autofree char *options =
      safety_options(self->tester->denial.ruling.classes & ~self->tester->guard.allowed);
  return g_strdup_printf("sending %s needs %s", text, options);
}
