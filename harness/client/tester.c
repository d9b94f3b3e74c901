#include "client/tester.h"

#include "base/interrupt.h"

/* Longer than any bus takes to send a frame or to say why it cannot. */
#define ECHO_TIMEOUT_US 10000000
/* Repeaters skip their turn rather than pile frames up on a saturated bus. */
#define MOST_UNECHOED 32

tester *tester_new(bus *on) {
  tester *self = g_new0(tester, 1);
  self->bus = on;
  self->inbox = inbox_new();
  self->declared = SAFETY_EVERY_CLASS;
  self->budget_end_us = INT64_MAX;
  self->timing = (tester_timing){500000, 5000000, 5000000, 20000, false};
  guard_init(&self->guard);
  return self;
}

void tester_free(tester *self) {
  guard_clear(&self->guard);
  inbox_free(self->inbox);
  g_free(self);
}

static tester_status from_bus(bus_status status) {
  static const tester_status statuses[] = {[BUS_OK] = TESTER_OK,
                                           [BUS_TIMEOUT] = TESTER_TIMEOUT,
                                           [BUS_DEVICE_DIED] = TESTER_DEVICE_DIED,
                                           [BUS_BROKEN] = TESTER_BUS_BROKEN};
  return statuses[status];
}

static bool is_cancelled(const tester *self) {
  return !self->winding_down && (self->clock_us > self->budget_end_us || interrupt_requested());
}

bool tester_permits(const tester *self, guard_ruling ruling) {
  return (ruling.classes & ~self->guard.allowed) == 0 &&
         (ruling.foreseeable & ~self->declared) == 0;
}

/* The one place where frames leave. */
static tester_status transmit(tester *self, const canvet_frame *frame) {
  guard_ruling ruling = guard_rule(&self->guard, frame);
  if (!tester_permits(self, ruling)) {
    self->denial.frame = *frame;
    self->denial.ruling = ruling;
    return TESTER_DENIED;
  }
  if (self->before_sending != NULL && !self->before_sending(self->observer_context, frame))
    return TESTER_CANCELLED;
  self->used |= ruling.classes;
  bus_status status = bus_send(self->bus, frame);
  self->sent += status == BUS_OK;
  return from_bus(status);
}

/* Sends what is due and brings `wake_us` forward to the next turn. */
static tester_status serve_repeaters(tester *self, int64_t *wake_us) {
  int64_t now = tester_now(self);
  for (unsigned i = 0; i < self->repeater_count; i++) {
    tester_repeater *repeater = &self->repeaters[i];
    if (repeater->period_us == 0)
      continue;
    if (repeater->due_us <= now) {
      repeater->due_us +=
          ((now - repeater->due_us) / repeater->period_us + 1) * repeater->period_us;
      tester_status status =
          self->sent - self->echoed < MOST_UNECHOED ? transmit(self, &repeater->frame) : TESTER_OK;
      if (tester_must_stop(status))
        return status;
    }
    *wake_us = MIN(*wake_us, repeater->due_us);
  }
  return TESTER_OK;
}

static void take_in(tester *self, const frame_record *record) {
  self->history[self->seen++ % TESTER_HISTORY] = *record;
  self->clock_us = record->time_us;
  guard_observe(&self->guard, record);
  if (self->observer != NULL)
    self->observer(self->observer_context, record);
  if (record->origin != ORIGIN_TESTER) {
    inbox_put(self->inbox, record);
  } else if (self->echoed < self->sent) {
    self->echoed++;
    self->last_echo_us = record->time_us;
  }
}

/* Takes in one frame, or reaches the deadline. */
static tester_status pump(tester *self, int64_t deadline_us) {
  for (;;) {
    if (is_cancelled(self))
      return TESTER_CANCELLED;
    int64_t wake_us = deadline_us;
    if (!self->winding_down && self->budget_end_us < wake_us)
      wake_us = self->budget_end_us + 1;
    tester_status status = self->repeater_count > 0 ? serve_repeaters(self, &wake_us) : TESTER_OK;
    if (status != TESTER_OK)
      return status;
    frame_record record;
    status = from_bus(bus_receive(self->bus, wake_us, &record));
    if (status == TESTER_OK) {
      take_in(self, &record);
      return TESTER_OK;
    }
    self->clock_us = tester_now(self);
    if (status != TESTER_TIMEOUT || self->clock_us >= deadline_us)
      return status;
  }
}

static tester_status send_and_await_echo(tester *self, const canvet_frame *frame) {
  tester_status status = is_cancelled(self) ? TESTER_CANCELLED : transmit(self, frame);
  uint64_t mine = self->sent;
  int64_t deadline_us = tester_now(self) + ECHO_TIMEOUT_US;
  while (status == TESTER_OK && self->echoed < mine)
    status = self->clock_us > deadline_us ? TESTER_TIMEOUT : pump(self, deadline_us);
  return status == TESTER_TIMEOUT ? TESTER_BUS_BROKEN : status;
}

tester_status tester_send(tester *self, const canvet_frame *frame) {
  if (self->tamper == NULL)
    return send_and_await_echo(self, frame);
  canvet_frame changed = *frame;
  tamper_effect effect = self->tamper(self->observer_context, &changed);
  if (effect == TAMPER_LOSE || effect == TAMPER_GIVE_UP)
    return effect == TAMPER_LOSE ? TESTER_OK : TESTER_DENIED;
  tester_status status = send_and_await_echo(self, &changed);
  return status == TESTER_OK && effect == TAMPER_REPEAT ? send_and_await_echo(self, &changed)
                                                        : status;
}

tester_status tester_receive(tester *self, const frame_filter *filter, int64_t deadline_us,
                             frame_record *record) {
  /* A device that never pauses must not hold the tester past its deadline, but frames that were
   * already waiting in real time are still owed. */
  unsigned overdue = 0;
  while (filter == NULL || !inbox_take(self->inbox, filter, record)) {
    tester_status status = overdue < 4096 ? pump(self, deadline_us) : TESTER_TIMEOUT;
    if (status != TESTER_OK)
      return status;
    overdue += self->clock_us > deadline_us;
  }
  return TESTER_OK;
}

tester_status tester_wait(tester *self, int64_t duration_us) {
  tester_status status = tester_receive(self, NULL, tester_now(self) + duration_us, NULL);
  return status == TESTER_TIMEOUT ? TESTER_OK : status;
}

tester_status tester_flush(tester *self, const frame_filter *filter) {
  tester_status status = tester_wait(self, 0);
  inbox_drop(self->inbox, filter);
  return status;
}

int tester_repeat(tester *self, const canvet_frame *frame, int64_t period_us) {
  for (unsigned slot = 0; slot < TESTER_REPEATERS; slot++) {
    if (self->repeaters[slot].period_us != 0)
      continue;
    self->repeaters[slot] = (tester_repeater){*frame, period_us, tester_now(self)};
    self->repeater_count = MAX(self->repeater_count, slot + 1);
    return (int)slot;
  }
  return -1;
}

void tester_stop_repeating(tester *self, int slot) {
  self->repeaters[slot].period_us = 0;
}

void tester_clear(tester *self) {
  while (self->repeater_count > 0)
    tester_stop_repeating(self, (int)--self->repeater_count);
  inbox_drop(self->inbox, &(frame_filter){0});
}

void tester_power_changed(tester *self) {
  self->echoed = self->sent;
  guard_forget(&self->guard);
}

size_t tester_history(const tester *self, frame_record records[TESTER_HISTORY]) {
  size_t count = MIN(self->seen, TESTER_HISTORY);
  for (size_t i = 0; i < count; i++)
    records[i] = self->history[(self->seen - count + i) % TESTER_HISTORY];
  return count;
}
