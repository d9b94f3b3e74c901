/* The lib: bus: the virtual bus, with the firmware in a process of its own under a watchdog. */
#include "bus/lib/channel.h"
#include "bus/lib/loading.h"
#include "bus/lib/sanitizer.h"
#include "bus/process.h"
#include "bus/virtual/virtual.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
  WATCH_EVERY_MS = 50,
  /* A call that computes has the watchdog's time. One that is blocked, or starved by a busy
   * machine, has this many times as long. */
  BLOCKED_FACTOR = 10,
  END_PATIENCE_MS = 10000, /* a sanitizer takes a while to name the frames of a report */
  CLOSE_PATIENCE_MS = 2000,
  REQUESTS_PER_LOOK = 64 /* at what it has printed */
};

typedef struct {
  char *path;
  char **environment;
  int memory_file;
  channel link;
  process *child;
  double watchdog_s; /* 0 is off */
  bool hung;
  unsigned requests;
  char *last_words;
  void (*log)(void *context, const char *line);
  void *log_context;
} library;

static double processor_seconds(pid_t pid) {
  clockid_t clock;
  struct timespec time = {0};
  if (clock_getcpuclockid(pid, &clock) == 0)
    clock_gettime(clock, &time);
  return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static bool sleep_and_watch(void *context) {
  library *self = context;
  uint32_t calls = 0;
  double first_processor_s = -1, stuck_s = 0;
  for (int64_t looked_us = g_get_monotonic_time();;) {
    struct pollfd files[] = {{self->link.socket, POLLIN, 0}, {self->child->messages, POLLIN, 0}};
    poll(files, G_N_ELEMENTS(files), WATCH_EVERY_MS);
    if (files[1].revents)
      process_read_messages(self->child);
    if (files[0].revents)
      return true;
    if (g_get_monotonic_time() - looked_us < WATCH_EVERY_MS * 1000)
      continue;
    looked_us = g_get_monotonic_time();
    if (process_ended(self->child, 0))
      return false;

    /* Looks are counted, not the clock, so that a suspended canvet blames nobody. */
    stuck_s += WATCH_EVERY_MS / 1e3;
    double processor_s = processor_seconds(self->child->pid);
    if (first_processor_s < 0 || calls != self->link.shared->state.calls) {
      calls = self->link.shared->state.calls;
      first_processor_s = processor_s;
      stuck_s = 0;
    }
    self->hung = self->watchdog_s > 0 && (processor_s - first_processor_s > self->watchdog_s ||
                                          stuck_s > BLOCKED_FACTOR * self->watchdog_s);
    if (self->hung)
      return false;
  }
}

static void stop(library *self) {
  g_clear_pointer(&self->child, process_free);
  close_descriptor(&self->link.socket);
}

/* Finds out why the process did not answer, and ends it. */
static void bury(library *self) {
  board_state *state = &self->link.shared->state;
  if (self->hung)
    kill(self->child->pid, SIGABRT); /* for a backtrace */
  bool ended = process_ended(self->child, END_PATIENCE_MS);
  g_free(self->last_words);
  self->last_words = process_last_words(self->child);
  g_autofree char *end = ended ? process_describe_end(self->child) : g_strdup("stopped answering");
  g_autofree char *summary = sanitizer_summary(self->last_words);
  if (self->hung)
    g_snprintf(state->cause, sizeof state->cause,
               "hangs: a call did not return within %g s (CANVET_WATCHDOG sets the limit)",
               self->watchdog_s);
  else if (state->cause[0] == '\0')
    g_snprintf(state->cause, sizeof state->cause, "%s%s",
               summary ? "was stopped by a sanitizer: " : end, summary ? summary : "");
  board_state_halt(state, BOARD_DEAD);
  self->hung = false;
  stop(self);
}

static bool await_answer(library *self) {
  if (channel_await_turn(&self->link, sleep_and_watch, self))
    return true;
  bury(self);
  return false;
}

static bool spawn(library *self, GError **error) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
    return error_incomplete(error, "cannot make a socket: %s", g_strerror(errno));
  self->link.socket = ends[0];
  self->link.shared->turn = SIDE_FIRMWARE;
  int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
  char *argv[] = {"canvet", FIRMWARE_PROCESS_OPTION, self->path, NULL};
  int descriptors[] = {nothing, PROCESS_MESSAGES,
                       PROCESS_MESSAGES, [FIRMWARE_PROCESS_SOCKET] = ends[1],
                       [FIRMWARE_PROCESS_MEMORY] = self->memory_file};
  self->child = process_start("/proc/self/exe", argv, self->environment, descriptors,
                              G_N_ELEMENTS(descriptors), self->log, self->log_context, error);
  close_descriptor(&nothing);
  close(ends[1]);
  return self->child != NULL;
}

/* Starts the process and lets it load the library. */
static bool start(library *self, GError **error) {
  channel_memory *shared = self->link.shared;
  stop(self);
  shared->state.cause[0] = '\0';
  if (!spawn(self, error))
    return false;
  if (!await_answer(self))
    return error_input(error, "cannot load %s: while loading, it %s%s", self->path,
                       shared->state.cause, self->last_words);
  if (shared->accepted)
    return true;
  stop(self);
  const char *cause = shared->state.cause;
  if (g_str_has_prefix(cause, self->path) && cause[strlen(self->path)] == ':')
    cause += strlen(self->path) + 2;
  const char *advice =
      strstr(cause, "undefined symbol")
          ? "\nLink the file that defines it; -Wl,--no-undefined finds such gaps at build time."
      : strstr(cause, "ELF") || strstr(cause, "executable") || strstr(cause, "too short")
          ? "\nlib: needs a shared library for this machine (cc -shared -fPIC). For a program, use "
            "exec:."
          : "";
  return error_input(error, "cannot load %s: %s%s", self->path, cause, advice);
}

static bool call(library *self, const board_request *request) {
  channel_memory *shared = self->link.shared;
  bool cut_was_armed = shared->state.bytes_until_power_cut >= 0;
  shared->state.cause[0] = '\0';
  shared->request = *request;
  channel_pass_turn(&self->link);
  if (!await_answer(self)) {
    /* What a firmware does after its power has gone never happened. */
    if (cut_was_armed && shared->state.bytes_until_power_cut < 0)
      shared->state.phase = BOARD_OFF;
    return true;
  }
  if (shared->logged || ++self->requests % REQUESTS_PER_LOOK == 0)
    process_read_messages(self->child);
  shared->logged = false;
  return shared->accepted;
}

static bool serve(void *context, const board_request *request) {
  library *self = context;
  if (request->job != REQUEST_BOOT)
    return self->child && call(self, request);
  g_clear_pointer(&self->last_words, g_free);
  if (self->child) {
    process_forget_messages(self->child);
    if (call(self, request))
      return true;
  }
  g_autoptr(GError) error = NULL;
  if (start(self, &error))
    return call(self, request);
  board_state *state = &self->link.shared->state;
  g_snprintf(state->cause, sizeof state->cause, "did not start again: %s", error->message);
  board_state_halt(state, BOARD_DEAD);
  return false;
}

static const char *last_words(void *context) {
  const library *self = context;
  return self->last_words ? self->last_words : "";
}

/* The process leaves by itself when its socket closes, and writes its coverage data. */
static void library_free(void *context) {
  library *self = context;
  close_descriptor(&self->link.socket);
  if (self->child) {
    self->child->log = NULL;
    process_ended(self->child, CLOSE_PATIENCE_MS);
  }
  stop(self);
  if (self->link.shared)
    munmap(self->link.shared, sizeof(channel_memory));
  close_descriptor(&self->memory_file);
  g_strfreev(self->environment);
  g_free(self->last_words);
  g_free(self->path);
  g_free(self);
}

static bool check_request(library *self, GError **error) {
  const char *watchdog = g_getenv("CANVET_WATCHDOG");
  char *rest = "";
  self->watchdog_s = watchdog && *watchdog ? g_ascii_strtod(watchdog, &rest) : 1;
  if (*rest || !(self->watchdog_s >= 0))
    return error_input(error, "CANVET_WATCHDOG must be a number of seconds, or 0 for no limit");

  struct stat status;
  if (stat(self->path, &status) != 0)
    return error_input(error, "cannot load %s: %s", self->path, g_strerror(errno));
  if (!S_ISREG(status.st_mode))
    return error_input(error, "cannot load %s: it is not a file", self->path);
  self->environment = sanitizer_environment(self->path, error);
  return self->environment != NULL;
}

static channel_memory *share_memory(library *self, GError **error) {
  self->memory_file = memfd_create("canvet-board", MFD_CLOEXEC);
  bool made = self->memory_file >= 0 && ftruncate(self->memory_file, sizeof(channel_memory)) == 0;
  channel_memory *shared = made ? channel_map(self->memory_file) : NULL;
  if (!shared)
    error_incomplete(error, "cannot share memory with the firmware: %s", g_strerror(errno));
  return shared;
}

bus *lib_open(const char *address, const bus_options *options, GError **error) {
  /* Nothing calls it, so only this makes the linker keep the other process's half. */
  __attribute__((used)) static void (*const other_half)(int, char **) = firmware_process_main;

  if (options->in_process)
    return library_open_in_process(address, options, error);
  library *self = g_new(library, 1);
  *self = (library){.memory_file = -1,
                    .link = {.side = SIDE_CANVET, .socket = -1},
                    .log = options->log,
                    .log_context = options->log_context};
  self->path = library_full_path(address);
  self->link.shared = check_request(self, error) ? share_memory(self, error) : NULL;
  if (!self->link.shared || !start(self, error)) {
    library_free(self);
    return NULL;
  }
  board_processor processor = {&self->link.shared->state, self, serve, last_words, library_free};
  return virtual_open(board_with_processor(&processor, options, error), "lib", options);
}
