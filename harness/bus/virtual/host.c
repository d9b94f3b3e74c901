#include "bus/virtual/host.h"

#include "base/error.h"
#include "can/wire.h"

#include <stdatomic.h>
#include <string.h>

enum { CALLS_PER_INSTANT = 1024, RESTLESS_CALLS = 2, RESTLESS_POLL_US = 1000 };

static bool is_running(const firmware_host *self) {
  return self->state->phase == BOARD_RUNNING;
}

/* After the power has gone, the firmware finishes its call with no effect. */
static bool has_power(const firmware_host *self) {
  return is_running(self) || self->state->phase == BOARD_RESETTING;
}

static G_GNUC_PRINTF(2, 3) void die(firmware_host *self, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_vsnprintf(self->state->cause, sizeof self->state->cause, format, arguments);
  va_end(arguments);
  board_state_halt(self->state, BOARD_DEAD);
  self->failed = true;
}

static bool on_send(void *context, const canvet_frame *frame) {
  firmware_host *self = context;
  board_state *state = self->state;
  if (!has_power(self) || state->offline || state->bus_off)
    return true;
  if (!wire_can_carry(frame)) {
    die(self, "sent a frame that CAN cannot carry: identifier %Xh, flags %Xh, DLC %u", frame->id,
        frame->flags, frame->dlc);
    return true;
  }
  if (state->queued >= state->queue_size) {
    state->waits_for_room = true;
    return false;
  }
  canvet_frame *slot = &state->queue[(state->first + state->queued++) % BOARD_QUEUE_MAX];
  *slot = (canvet_frame){.id = frame->id, .flags = frame->flags, .dlc = frame->dlc};
  if (!(frame->flags & CANVET_FRAME_REMOTE))
    memcpy(slot->data, frame->data, frame->dlc);
  self->sent++;
  return true;
}

static void on_set_bitrate(void *context, uint32_t bitrate) {
  firmware_host *self = context;
  self->state->bitrate = bitrate;
}

static void on_set_online(void *context, bool online) {
  firmware_host *self = context;
  self->state->offline = !online;
  if (!online)
    self->state->queued = 0;
}

static uint64_t on_now(void *context) {
  const firmware_host *self = context;
  return (uint64_t)(self->state->now_us - self->state->booted_us);
}

static bool on_nv_read(void *context, uint32_t offset, void *data, uint32_t size) {
  firmware_host *self = context;
  if (!memory_holds(offset, size))
    return false;
  memory_read(&self->state->memory, offset, data, size);
  return true;
}

static bool on_nv_write(void *context, uint32_t offset, const void *data, uint32_t size) {
  firmware_host *self = context;
  board_state *state = self->state;
  if (!has_power(self))
    return true;
  if (!memory_holds(offset, size) || state->writes_fail)
    return false;
  if (state->bytes_until_power_cut > size) {
    state->bytes_until_power_cut -= size;
  } else if (state->bytes_until_power_cut >= 0) {
    size = (uint32_t)state->bytes_until_power_cut;
    state->bytes_until_power_cut = -1;
    board_state_halt(state, BOARD_OFF);
  }
  memory_write(&state->memory, offset, data, size);
  return true;
}

static void on_request_reset(void *context) {
  firmware_host *self = context;
  if (is_running(self))
    self->state->phase = BOARD_RESETTING;
}

static void on_log(void *context, const char *text) {
  firmware_host *self = context;
  if (self->log && text && has_power(self))
    self->log(self->log_context, text);
}

static void on_fatal(void *context, const char *text) {
  firmware_host *self = context;
  self->failed = true;
  if (has_power(self))
    die(self, "gave up: %s", text ? text : "no reason given");
  if (self->on_fatal)
    self->on_fatal();
}

bool host_attach(firmware_host *self, const canvet_firmware *firmware, GError **error) {
  if (firmware->abi != CANVET_FIRMWARE_ABI)
    return error_input(error,
                       "the firmware has ABI version %u, and this canvet needs %u; set .abi = "
                       "CANVET_FIRMWARE_ABI and build it with this canvet's firmware.h",
                       firmware->abi, CANVET_FIRMWARE_ABI);
  if (firmware->size < offsetof(canvet_firmware, power_cycle))
    return error_input(error,
                       "the firmware gives its size as %u; set .size = sizeof(canvet_firmware)",
                       firmware->size);
  canvet_firmware *copy = &self->firmware;
  *copy = (canvet_firmware){0};
  memcpy(copy, firmware, MIN(firmware->size, sizeof *copy));
  const char *missing = !copy->create    ? "create"
                        : !copy->destroy ? "destroy"
                        : !copy->receive ? "receive"
                        : !copy->advance ? "advance"
                                         : NULL;
  if (missing)
    return error_input(error, "the firmware has no %s() function", missing);

  self->original = firmware;
  self->services = (canvet_host){sizeof(canvet_host), self,   on_send,    on_set_bitrate,
                                 on_set_online,       on_now, on_nv_read, on_nv_write,
                                 on_request_reset,    on_log, on_fatal};
  board_state *state = self->state;
  state->capabilities = copy->capabilities;
  state->queue_size =
      copy->transmit_queue ? MIN(copy->transmit_queue, BOARD_QUEUE_MAX) : BOARD_QUEUE_DEFAULT;
  state->has_stimulus = copy->stimulus != NULL;
  state->has_controller_state = copy->controller_state != NULL;
  return true;
}

void host_release(firmware_host *self) {
  board_state_halt(self->state, BOARD_OFF);
  if (self->device)
    self->firmware.destroy(self->device);
  self->device = NULL;
}

bool host_needs_reload(const firmware_host *self) {
  return self->failed || (self->device && !self->firmware.power_cycle &&
                          !(self->firmware.capabilities & CANVET_CAN_RECREATE));
}

static uint64_t next_multiple(uint64_t now, uint64_t period) {
  return now - now % period + period;
}

static void schedule(firmware_host *self, uint64_t now, uint64_t deadline) {
  board_state *state = self->state;
  if (deadline <= now)
    deadline = next_multiple(now, RESTLESS_POLL_US);
  if (self->firmware.tick_us)
    deadline = MIN(deadline, next_multiple(now, self->firmware.tick_us));
  state->wake_us = deadline >= BOARD_NEVER / 2 ? BOARD_NEVER : state->booted_us + (int64_t)deadline;
}

/* Advances until nothing more happens at this instant. After an event it takes two calls, since
 * the deadline from the call that handles the event may be stale. */
static void settle(firmware_host *self, bool after_event) {
  board_state *state = self->state;
  uint64_t now = on_now(self);
  unsigned idle_calls_left = self->restless && !after_event ? RESTLESS_CALLS : CALLS_PER_INSTANT;
  for (unsigned calls = 1; is_running(self); calls++) {
    uint32_t sent = self->sent;
    state->waits_for_room = false;
    atomic_store_explicit(&state->calls,
                          atomic_load_explicit(&state->calls, memory_order_relaxed) + 1,
                          memory_order_relaxed);
    uint64_t deadline = self->firmware.advance(self->device, now);
    if (!is_running(self))
      return;
    if (after_event && calls == 1)
      continue;
    bool idle = self->sent == sent;
    bool exhausted = (idle && --idle_calls_left == 0) || calls == 2 * CALLS_PER_INSTANT;
    if ((idle && deadline > now) || state->waits_for_room || exhausted) {
      self->restless = deadline <= now && (exhausted || self->restless);
      schedule(self, now, deadline);
      return;
    }
  }
}

static void show_world(firmware_host *self) {
  world now = world_at(&self->state->world, self->state->now_us);
  if (now.has_shaft)
    self->firmware.stimulus(self->device, CANVET_STIMULUS_SHAFT_ANGLE, now.angle);
  if (now.speed)
    self->firmware.stimulus(self->device, CANVET_STIMULUS_SHAFT_SPEED, now.speed);
  if (now.acceleration)
    self->firmware.stimulus(self->device, CANVET_STIMULUS_SHAFT_ACCELERATION, now.acceleration);
  if (now.has_temperature)
    self->firmware.stimulus(self->device, CANVET_STIMULUS_TEMPERATURE, now.temperature);
}

static void boot(firmware_host *self) {
  board_state *state = self->state;
  if (self->failed || !self->firmware.power_cycle)
    host_release(self);
  board_state_halt(state, BOARD_RUNNING);
  state->booted_us = state->now_us;
  state->bitrate = state->config.bitrate;
  state->offline = state->bus_off = self->restless = self->failed = false;
  if (self->device)
    self->firmware.power_cycle(self->device);
  else
    self->device = self->firmware.create(self->original, &self->services, &state->config);
  if (!self->device && has_power(self))
    die(self, "did not start: create() returned NULL");
  if (is_running(self) && self->firmware.stimulus)
    show_world(self);
}

static void run(firmware_host *self, int64_t until_us) {
  board_state *state = self->state;
  uint32_t sent = self->sent, bitrate = state->bitrate;
  while (is_running(self) && state->wake_us <= until_us && self->sent == sent &&
         state->bitrate == bitrate) {
    state->now_us = state->wake_us;
    settle(self, false);
  }
}

static bool deliver(firmware_host *self, const board_request *request) {
  board_state *state = self->state;
  settle(self, false);
  if (!is_running(self))
    return true;
  if (request->job == REQUEST_STIMULUS)
    return self->firmware.stimulus(self->device, request->kind, request->value);
  if (request->job == REQUEST_RECEIVE) {
    if (!state->offline)
      self->firmware.receive(self->device, &request->frame);
    return true;
  }
  if (request->kind == CANVET_CONTROLLER_BUS_OFF)
    state->queued = 0;
  if (request->kind == CANVET_CONTROLLER_BUS_OFF || request->kind == CANVET_CONTROLLER_ACTIVE)
    state->bus_off = request->kind == CANVET_CONTROLLER_BUS_OFF;
  self->firmware.controller_state(self->device, (enum canvet_controller_state)request->kind);
  return true;
}

bool host_serve(firmware_host *self, const board_request *request) {
  board_state *state = self->state;
  bool accepted = true;
  if (request->job == REQUEST_RUN) {
    run(self, request->time_us);
  } else {
    state->now_us = request->time_us;
    if (request->job == REQUEST_BOOT)
      boot(self);
    else
      accepted = deliver(self, request);
    settle(self, true);
  }
  if (state->phase == BOARD_RESETTING) {
    bool flushing = state->queued > 0 && state->bitrate != CANVET_BITRATE_AUTOMATIC;
    state->wake_us = flushing ? BOARD_NEVER : state->now_us + BOARD_RESET_US;
  }
  return accepted;
}
