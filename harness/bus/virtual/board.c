#include "bus/virtual/board.h"

#include "base/error.h"
#include "base/text.h"
#include "bus/virtual/host.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { DEFAULT_BITRATE = 250000 };

static bool serve_here(void *context, const board_request *request) {
  return host_serve(context, request);
}

static void free_here(void *context) {
  firmware_host *host = context;
  host_release(host);
  g_free(host->state);
  g_free(host);
}

board *board_new(const bus_options *options, GError **error) {
  if (!options->firmware) {
    error_input(error, "there is no device to simulate; give --device or --eds");
    return NULL;
  }
  firmware_host *host = g_new(firmware_host, 1);
  *host = (firmware_host){
      .state = g_new0(board_state, 1), .log = options->log, .log_context = options->log_context};
  if (!host_attach(host, options->firmware, error)) {
    free_here(host);
    return NULL;
  }
  board_processor here = {
      .state = host->state, .context = host, .serve = serve_here, .free = free_here};
  return board_with_processor(&here, options, error);
}

board *board_with_processor(const board_processor *processor, const bus_options *options,
                            GError **error) {
  g_autoptr(board) self = g_new(board, 1);
  *self = (board){.state = processor->state, .processor = *processor, .storage_file = -1};
  self->state->config =
      (canvet_config){.size = sizeof(canvet_config),
                      .node_id = options->node_id ? options->node_id : 1,
                      .bitrate = options->bitrate ? options->bitrate : DEFAULT_BITRATE};
  self->state->bytes_until_power_cut = -1;
  board_state_halt(self->state, BOARD_OFF);
  if (options->storage_path) {
    self->storage_file = memory_open_file(&self->state->memory, options->storage_path, error);
    if (self->storage_file < 0)
      return NULL;
  }
  return g_steal_pointer(&self);
}

void board_free(board *self) {
  if (!self)
    return;
  self->processor.free(self->processor.context);
  if (self->storage_file >= 0)
    close(self->storage_file);
  g_free(self);
}

/* The file is written before any answer leaves, so what a device has confirmed survives a kill. */
static bool serve(board *self, const board_request *request) {
  board_state *state = self->state;
  bool accepted = self->processor.serve(self->processor.context, request);
  if (self->storage_file >= 0 && !memory_save(&state->memory, self->storage_file)) {
    g_snprintf(state->cause, sizeof state->cause,
               "was stopped, because its storage file cannot be written: %s", g_strerror(errno));
    board_state_halt(state, BOARD_DEAD);
  }
  return accepted;
}

static void boot(board *self, int64_t now_us) {
  serve(self, &(board_request){.job = REQUEST_BOOT, .time_us = now_us});
}

void board_power(board *self, int64_t now_us, bool on) {
  if (!on)
    board_state_halt(self->state, BOARD_OFF);
  else if (self->state->phase == BOARD_OFF || self->state->phase == BOARD_DEAD)
    boot(self, now_us);
}

int64_t board_run(board *self, int64_t until_us) {
  if (self->state->phase == BOARD_RESETTING)
    boot(self, self->state->wake_us);
  else
    serve(self, &(board_request){.job = REQUEST_RUN, .time_us = until_us});
  return self->state->now_us;
}

void board_hear(board *self, int64_t now_us, const canvet_frame *frame, uint32_t bitrate) {
  board_state *state = self->state;
  if (state->phase != BOARD_RUNNING || state->offline || state->bus_off)
    return;
  if (state->bitrate == CANVET_BITRATE_AUTOMATIC)
    state->bitrate = bitrate ? bitrate : state->config.bitrate;
  if ((bitrate && bitrate != state->bitrate) ||
      (frame->flags & CANVET_FRAME_REMOTE && !(state->capabilities & CANVET_CAN_REMOTE_FRAMES)) ||
      (frame->flags & CANVET_FRAME_EXTENDED && !(state->capabilities & CANVET_CAN_EXTENDED_FRAMES)))
    return;
  serve(self, &(board_request){.job = REQUEST_RECEIVE, .time_us = now_us, .frame = *frame});
}

void board_frame_sent(board *self, int64_t now_us) {
  board_state *state = self->state;
  state->first++;
  state->queued--;
  if (state->phase == BOARD_RUNNING && state->waits_for_room)
    state->wake_us = MIN(state->wake_us, now_us);
  else if (state->phase == BOARD_RESETTING && state->queued == 0)
    state->wake_us = now_us + BOARD_RESET_US;
}

bool board_stimulus(board *self, int64_t now_us, uint32_t kind, int64_t value) {
  board_state *state = self->state;
  if (!state->has_stimulus)
    return false;
  if (state->phase != BOARD_RUNNING)
    return world_change(&state->world, now_us, kind, value);
  if (!serve(self, &(board_request){
                       .job = REQUEST_STIMULUS, .time_us = now_us, .kind = kind, .value = value}))
    return false;
  world_change(&state->world, now_us, kind, value);
  return true;
}

bool board_controller_state(board *self, int64_t now_us, enum canvet_controller_state state) {
  return self->state->has_controller_state && self->state->phase == BOARD_RUNNING &&
         serve(self,
               &(board_request){.job = REQUEST_CONTROLLER_STATE, .time_us = now_us, .kind = state});
}

void board_mark(board *self, int64_t now_us) {
  memory_mark(&self->state->memory);
  self->marked_world = world_at(&self->state->world, now_us);
}

void board_rewind(board *self, int64_t now_us) {
  board_state *state = self->state;
  memory_rewind(&state->memory);
  state->world = self->marked_world;
  state->world.since_us = now_us;
  state->bytes_until_power_cut = -1;
  state->writes_fail = false;
  boot(self, now_us);
}

char *board_obituary(const board *self) {
  const char *raw = self->state->cause;
  g_autofree char *cause = text_printable(raw, (gssize)strnlen(raw, sizeof self->state->cause));
  const char *words =
      self->processor.last_words ? self->processor.last_words(self->processor.context) : "";
  return g_strconcat("the firmware ", cause, words, NULL);
}
