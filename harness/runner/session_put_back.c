/* Leaving the device as it was found, after each case and at the end. */
#include "runner/session_parts.h"

#include "client/nmt_master.h"
#include "client/sdo_client.h"
#include "runner/homing.h"

#include <string.h>

static tester_status enter_pre_operational(session *self) {
  tester_status status = nmt_enter(self->tester, NMT_ENTER_PRE_OPERATIONAL);
  self->is_pre_operational = status == TESTER_OK;
  self->changes.nmt = false;
  return status;
}

tester_status session_prepare_for_writes(session *self) {
  tester_status status =
      self->rewinds || self->journal != NULL ? TESTER_OK : session_start_journal(self);
  return status == TESTER_OK && !self->is_pre_operational ? enter_pre_operational(self) : status;
}

static void suspect_what_rpdos_write(session *self) {
  GArray *values = self->journal->values->values;
  for (guint i = 0; i < values->len; i++) {
    baseline_value *value = &g_array_index(values, baseline_value, i);
    const eds_entry *entry = eds_find_entry(self->dictionary, value->index, value->sub);
    guard_ruling ruling = guard_rule_write(&self->tester->guard, value->index, value->sub, NULL);
    value->suspect |=
        entry != NULL && entry->mappable && (ruling.classes & ~self->tester->guard.allowed) == 0;
  }
}

static tester_status restore(session *self) {
  if (self->changes.anything)
    baseline_suspect_all(self->journal->values);
  else if (self->changes.process_data)
    suspect_what_rpdos_write(self);
  tester_status status = self->changes.nmt ? enter_pre_operational(self) : TESTER_OK;
  if (status == TESTER_OK)
    status =
        homing_restore_values(self->tester, self->journal, self->changes.stored, self->unrestored);
  /* An error that a case provoked would colour the next one. */
  if (status == TESTER_OK)
    status = homing_clear_errors(self->tester, self->journal, self->unrestored);
  if (status == TESTER_OK)
    self->changes = (session_changes){0};
  return status;
}

/* After a case that changed the address and did not get to its clean-up. */
static tester_status bring_home(session *self) {
  whereabouts where;
  witness_forget(self->witness);
  tester_status status = homing_find(self->tester, self->journal, &where);
  if (status == TESTER_OK)
    status = homing_restore_address(self->tester, self->journal, &where);
  session_follow_node(self, self->home_node);
  return status;
}

static bool may_have_moved(const session *self) {
  return self->journal != NULL && (self->tester->used & SAFETY_ADDRESS);
}

tester_status session_rewind(session *self) {
  bus_sim_rewind(self->bus);
  self->powered_off = self->is_pre_operational = self->tester->sdo_left_open = false;
  tester_power_changed(self->tester);
  tester_clear(self->tester);
  session_follow_node(self, self->home_node);
  return nmt_await_return(self->tester);
}

static void blame(session *self, json_t *result, verdict level, const char *message) {
  g_autofree char *headline = g_strndup(message, strcspn(message, "\n"));
  const char *rest = strchr(message, '\n');
  session_add_finding(
      self, result,
      (finding){.level = level, .message = headline, .detail = rest != NULL ? rest + 1 : NULL}, 0);
}

static tester_status undo_the_surroundings(session *self) {
  tester *client = self->tester;
  tester_status status = TESTER_OK;
  if (self->powered_off && (status = session_power(self, true)) == TESTER_OK)
    status = nmt_await_return(client);
  if (status == TESTER_OK && client->sdo_left_open)
    status = sdo_abort(client);
  /* The case may have left it stopped, which is no fault. */
  if (status == TESTER_OK &&
      (self->rewinds ? (client->used & ~(safety_set)SAFETY_READ) != 0 : self->changes.nmt))
    status = enter_pre_operational(self);
  return status;
}

static tester_status check_health(session *self, json_t *result) {
  tester_status status = undo_the_surroundings(self);
  if (status == TESTER_OK)
    status = nmt_await_answer(self->tester, 0);
  if (status != TESTER_TIMEOUT && status != TESTER_DEVICE_DIED)
    return status;
  frame_record frames[TESTER_HISTORY];
  finding hang = {
      .level = VERDICT_FAIL, .frames = frames, .frame_count = tester_history(self->tester, frames)};
  bool died = status == TESTER_DEVICE_DIED;
  if (died) {
    self->device_died = true;
    g_autofree char *trouble = session_describe_trouble(self, status);
    blame(self, result, VERDICT_FAIL, trouble);
    if (self->rewinds)
      return TESTER_OK;
  }
  const char *remedy = NULL;
  if (!died && may_have_moved(self) && bring_home(self) == TESTER_OK)
    return TESTER_OK;
  status = session_revive(self, &remedy);
  /* On a bench, a device that never comes back may just have lost its cable. */
  if (status != TESTER_OK && self->on_bench)
    hang.level = VERDICT_INCONCLUSIVE;
  g_autofree char *message = status == TESTER_OK
                                 ? g_strdup_printf("the device stopped answering, and needed %s",
                                                   remedy != NULL ? remedy : "time")
                                 : g_strdup("the device stopped answering and did not come back");
  hang.message = message;
  if (!died && (status != TESTER_OK || remedy != NULL))
    session_add_finding(self, result, hang, 0);
  return self->rewinds ? TESTER_OK : status;
}

void session_put_back(session *self, json_t *result) {
  tester *client = self->tester;
  client->winding_down = true;
  client->declared = SAFETY_EVERY_CLASS;
  tester_clear(client);
  tester_status status = check_health(self, result);
  if (status == TESTER_OK && may_have_moved(self) &&
      (tester_node(client) != self->home_node || bus_bitrate(self->bus) != self->home_bitrate))
    status = bring_home(self);
  if (self->rewinds) {
    status = session_rewind(self);
  } else if (status == TESTER_OK && self->journal != NULL &&
             (status = restore(self)) != TESTER_OK) {
    /* It has hung or died over the restore itself. */
    status = check_health(self, result);
    if (status == TESTER_OK)
      status = restore(self);
  }
  client->winding_down = false;
  if (status != TESTER_OK) {
    g_autofree char *trouble = session_describe_trouble(self, status);
    session_set_incomplete(self, trouble);
    self->is_lost = true;
  }
}

void session_adopt_changes(session *self) {
  if (self->journal != NULL) {
    self->journal->is_settled = true;
    journal_save(self->journal, NULL);
  }
  g_clear_pointer(&self->journal, journal_free);
  self->changes = (session_changes){0};
  self->is_fresh = self->is_pre_operational = false;
  self->home_node = tester_node(self->tester);
  self->home_bitrate = bus_bitrate(self->bus);
  self->nv_writes_before = bus_count(self->bus).nv_writes;
  self->store_commands = 0;
  session_weigh_reset(self);
  if (self->rewinds) {
    bus_sim_mark(self->bus);
    self->is_lost = session_rewind(self) != TESTER_OK;
  }
}

static void report_lost_offset(session *self) {
  uint32_t offset = 0;
  if (!self->shows_offset ||
      sdo_read_number(self->tester, 0x6509, 0, &offset).outcome != SDO_DONE ||
      offset == self->found_offset)
    return;
  g_autofree char *note = g_strdup_printf(
      "The zero point has moved: the offset 6509h was %d and is now %d. Set the preset again.",
      (int32_t)self->found_offset, (int32_t)offset);
  session_note(self, note);
}

void session_leave_device(session *self) {
  if (self->journal == NULL)
    return;
  self->tester->winding_down = true;
  tester_status status = self->is_lost ? nmt_await_answer(self->tester, 0) : TESTER_OK;
  /* A write may have reached further than the entry it named. */
  self->changes.anything = true;
  if (status == TESTER_OK)
    status = restore(self);
  if (status == TESTER_OK && self->journal->state == NMT_OPERATIONAL)
    status = nmt_enter(self->tester, NMT_START);
  if (status == TESTER_OK)
    report_lost_offset(self);
  else
    g_ptr_array_add(self->unrestored,
                    g_strdup("everything that was written: the device is out of reach. Once it is "
                             "back, give the journal to `canvet restore`"));
  self->journal->is_settled = self->unrestored->len == 0;
  journal_save(self->journal, NULL);
}
