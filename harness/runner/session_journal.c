/* Taking down the device as it was found, and every change before it is made. */
#include "runner/session_parts.h"

#include "base/text.h"
#include "client/nmt_master.h"
#include "client/sdo_client.h"

#include <string.h>

#define BRIEF_HEARTBEAT_MS 20

static bool must_be_noted(bool *flag, bool becomes_true) {
  bool is_new = becomes_true && !*flag;
  *flag |= becomes_true;
  return is_new;
}

/* Returns whether the journal on disk is now out of date. */
static bool note_download(session *self, uint16_t index, uint8_t sub) {
  journal *found = self->journal;
  const write_policy *policy = &self->tester->guard.policy;
  safety_set classes = write_policy_classes(policy, index, sub, NULL);
  bool saves_address = index != 0 && index == found->address_save.index;
  bool stores = index == 0x1010 || index == 0x1011 || saves_address;
  self->changes.stored |= stores;
  self->store_commands +=
      stores || profile_lists(self->options.profile, "stored_on_write", index, sub);
  baseline_suspect_object(found->values, index);
  /* Beyond the communication objects, one write may change many values. */
  if (classes > SAFETY_VOLATILE)
    self->changes.anything = true;
  bool is_stale = must_be_noted(&found->stored, stores);
  is_stale |= must_be_noted(&found->address_set,
                            (classes & SAFETY_ADDRESS) && (index < 0x1200 || index > 0x127F));
  return must_be_noted(&found->address_stored, saves_address) || is_stale;
}

static bool note_lss(session *self, uint8_t command) {
  journal *found = self->journal;
  self->store_commands += command == 0x17;
  bool is_stale = must_be_noted(&found->address_set, true);
  is_stale |= must_be_noted(&found->bitrate_set, command == 0x13);
  return must_be_noted(&found->address_stored, command == 0x17) || is_stale;
}

bool session_note_change(void *context, const canvet_frame *frame) {
  session *self = context;
  if (self->options.on_send != NULL)
    self->options.on_send(self->options.on_send_context, &self->tester->guard, frame);
  if (self->journal == NULL)
    return true;
  unsigned specifier = frame->data[0] >> 5;
  bool is_sdo = (frame->id & 0x780) == 0x600;
  bool is_lss = frame->id == 0x7E5;
  bool is_stale = false;
  if (is_sdo && (specifier == 1 || specifier == 6)) {
    is_stale = note_download(self, (uint16_t)frame_number(frame, 1, 2), frame->data[3]);
  } else if (is_lss || (frame->id == 0 && (frame->data[0] == NMT_RESET_NODE ||
                                           frame->data[0] == NMT_RESET_COMMUNICATION))) {
    self->changes.anything = self->journal->values->was_reset = true;
    is_stale = is_lss && note_lss(self, frame->data[0]);
  } else if (!is_sdo && frame->id != 0) {
    self->changes.process_data = true;
  }
  self->changes.nmt |= !is_sdo;
  /* Putting the device back goes ahead even if the disk has failed. */
  return !is_stale || journal_save(self->journal, &self->journal_error) ||
         self->tester->winding_down;
}

static int listen_for_state(tester *client, int64_t patience_us) {
  frame_filter filter = filter_for(0x700U + tester_node(client));
  frame_record heartbeat;
  inbox_drop(client->inbox, &filter);
  bool heard =
      tester_receive(client, &filter, tester_now(client) + patience_us, &heartbeat) == TESTER_OK;
  return heard && heartbeat.frame.dlc > 0 ? heartbeat.frame.data[0] & 0x7F : NMT_STATE_UNKNOWN;
}

/* Only a heartbeat tells the state, so one is switched on for a moment if need be. */
static int find_state(session *self) {
  tester *client = self->tester;
  uint32_t period_ms = 0;
  if (eds_find_entry(self->dictionary, 0x1017, 0) == NULL ||
      sdo_read_number(client, 0x1017, 0, &period_ms).outcome != SDO_DONE)
    return NMT_STATE_UNKNOWN;
  period_ms &= 0xFFFF;
  bool borrowed = (period_ms == 0 || period_ms > 1000) &&
                  sdo_write_number(client, 0x1017, 0, BRIEF_HEARTBEAT_MS, 2).outcome == SDO_DONE;
  int state = listen_for_state(client, (borrowed ? BRIEF_HEARTBEAT_MS : period_ms) * INT64_C(1000) +
                                           client->timing.sdo_timeout_us);
  if (borrowed)
    sdo_write_number(client, 0x1017, 0, period_ms, 2);
  return state;
}

static journal *describe_device(const session *self) {
  const profile *device = self->options.profile;
  journal *found = journal_new();
  found->path = g_strdup(self->options.journal_path);
  found->bus = g_strdup(self->options.bus.spec);
  found->identity = self->identity;
  found->node_id = self->home_node;
  found->bitrate = bus_has(self->bus, BUS_BITRATE) ? self->home_bitrate : 0;
  found->allowed = self->tester->guard.allowed;
  found->reset_needs = self->tester->guard.reset_needs;
  found->timing = self->tester->timing;
  found->address_save.index =
      (uint16_t)profile_number(device, "bench.address_save.object.index", 0);
  found->address_save.sub = (uint8_t)profile_number(device, "bench.address_save.object.sub", 0);
  found->address_save.value = (uint32_t)profile_number(device, "bench.address_save.value", 0);
  return found;
}

tester_status session_start_journal(session *self) {
  g_autoptr(journal) found = describe_device(self);
  tester_status status =
      baseline_take(found->values, self->tester, self->dictionary, self->options.profile);
  if (status != TESTER_OK)
    return status;
  sdo_read_number(self->tester, 0x1001, 0, &found->error_register);
  if (!journal_save(found, &self->journal_error))
    return TESTER_CANCELLED;
  self->journal = g_steal_pointer(&found);
  if (self->on_bench && self->journal->path != NULL) {
    g_autofree char *path = text_shell_word(self->journal->path);
    g_autofree char *note = g_strdup_printf(
        "The device's %u settings are on disk. Should this run be cut short: canvet restore %s",
        self->journal->values->values->len, path);
    session_note(self, note);
  }
  self->journal->state = find_state(self);
  return journal_save(self->journal, &self->journal_error) ? TESTER_OK : TESTER_CANCELLED;
}

bool session_make_room_for_journal(session *self, GError **error) {
  if (self->rewinds || self->options.journal_path == NULL ||
      !(self->tester->guard.allowed & SAFETY_VOLATILE))
    return true;
  g_autofree char *moved_to = NULL;
  if (!journal_make_room(self->options.journal_path, &self->identity, self->on_bench, &moved_to,
                         error))
    return false;
  g_autofree char *note =
      moved_to != NULL
          ? g_strdup_printf("The unsettled journal of an earlier run is now %s.", moved_to)
          : NULL;
  if (note != NULL)
    session_note(self, note);
  return true;
}
