#include "bus/process.h"

#include "base/error.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
  LINE_LIMIT = 1000,
  TAIL_LINES = 20,
  REPORT_LINES = 60,
  READS_AT_ONCE = 16,
  SHELL_SIGNAL_BASE = 128
};

void close_descriptor(int *descriptor) {
  if (*descriptor >= 0)
    close(*descriptor);
  *descriptor = -1;
}

/* Returns an errno. A `group` of 0 starts a new one. */
static int spawn(pid_t *pid, pid_t group, const char *program, char *const *argv,
                 char *const *environment, const int *descriptors, int count, int messages) {
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setpgroup(&attributes, group);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);

  /* Each goes by way of a number above them all, so that none overwrites another. */
  int spare = MAX(count, messages + 1);
  for (int i = 0; i < count; i++)
    spare = MAX(spare, descriptors[i] + 1);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int i = 0; i < count; i++)
    posix_spawn_file_actions_adddup2(
        &actions, descriptors[i] == PROCESS_MESSAGES ? messages : descriptors[i], spare + i);
  for (int i = 0; i < count; i++)
    posix_spawn_file_actions_adddup2(&actions, spare + i, i);
  posix_spawn_file_actions_addclosefrom_np(&actions, count);

  int failure = posix_spawn(pid, program, &actions, &attributes, argv, environment);
  if (failure)
    *pid = 0;
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attributes);
  return failure;
}

/* The kernel closes the lifeline however canvet ends. A parent-death signal would reach only the
 * child, and not what a shell or a script starts in turn. */
static int start_guardian(process *self) {
  static char *const argv[] = {"sh", "-c", "trap '' HUP INT TERM; read -r _; kill -KILL 0", NULL};
  static char *const no_environment[] = {NULL};
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0)
    return errno;
  self->lifeline = ends[1];
  int failure = spawn(&self->guardian, 0, "/bin/sh", argv, no_environment, ends, 1, -1);
  close(ends[0]);
  return failure;
}

process *process_start(const char *program, char *const *argv, char *const *environment,
                       const int *descriptors, int descriptor_count,
                       void (*log)(void *context, const char *line), void *log_context,
                       GError **error) {
  process *self = g_new(process, 1);
  *self = (process){.lifeline = -1,
                    .messages = -1,
                    .line = g_string_new(NULL),
                    .log = log,
                    .log_context = log_context};
  int ends[2];
  int failure = pipe2(ends, O_CLOEXEC) == 0 ? 0 : errno;
  if (!failure) {
    self->messages = ends[0];
    fcntl(self->messages, F_SETFL, O_NONBLOCK);
    failure = start_guardian(self);
    if (!failure)
      failure = spawn(&self->pid, self->guardian, program, argv,
                      environment ? environment : environ, descriptors, descriptor_count, ends[1]);
    close(ends[1]);
  }
  if (!failure)
    return self;
  error_incomplete(error, "cannot start %s: %s", program, g_strerror(failure));
  process_free(self);
  return NULL;
}

static void kill_and_reap(pid_t pid) {
  if (pid > 0 && kill(pid, SIGKILL) == 0)
    TEMP_FAILURE_RETRY(waitpid(pid, NULL, 0));
}

void process_free(process *self) {
  if (!self)
    return;
  if (self->guardian > 0)
    kill(-self->guardian, SIGKILL);
  kill_and_reap(self->pid);
  kill_and_reap(self->guardian);
  close_descriptor(&self->lifeline);
  close_descriptor(&self->messages);
  g_string_free(self->line, TRUE);
  g_queue_clear_full(&self->tail, g_free);
  g_free(self);
}

/* A sanitizer's report is kept from its first line, which says the most. */
static bool starts_report(const char *line) {
  return line && ((strstr(line, "ERROR: ") && strstr(line, "Sanitizer")) ||
                  strstr(line, ": runtime error: "));
}

static void end_line(process *self) {
  char *line = text_printable(self->line->str, (gssize)self->line->len);
  g_string_truncate(self->line, 0);
  if (self->log)
    self->log(self->log_context, line);
  if (starts_report(line))
    g_queue_clear_full(&self->tail, g_free);
  g_queue_push_tail(&self->tail, line);
  if (starts_report(g_queue_peek_head(&self->tail))) {
    if (self->tail.length > REPORT_LINES)
      g_free(g_queue_pop_tail(&self->tail));
  } else if (self->tail.length > TAIL_LINES) {
    g_free(g_queue_pop_head(&self->tail));
  }
}

void process_read_messages(process *self) {
  for (int reads = 0; reads < READS_AT_ONCE && self->messages >= 0; reads++) {
    char bytes[4096];
    ssize_t size = read(self->messages, bytes, sizeof bytes);
    if (size == 0)
      close_descriptor(&self->messages);
    if (size <= 0)
      return;
    for (ssize_t i = 0; i < size; i++) {
      bool ends = bytes[i] == '\n' || bytes[i] == '\r';
      if (!ends)
        g_string_append_c(self->line, bytes[i] == '\t' ? ' ' : bytes[i]);
      if (self->line->len >= (ends ? 1 : LINE_LIMIT))
        end_line(self);
    }
  }
}

void process_forget_messages(process *self) {
  process_read_messages(self);
  g_queue_clear_full(&self->tail, g_free);
}

bool process_ended(process *self, int patience_ms) {
  int64_t deadline = g_get_monotonic_time() + patience_ms * 1000;
  while (self->pid > 0) {
    if (waitpid(self->pid, &self->wait_status, WNOHANG) != 0) {
      self->pid = 0;
    } else if (g_get_monotonic_time() >= deadline) {
      return false;
    } else {
      poll(&(struct pollfd){.fd = self->messages, .events = POLLIN}, 1, 1);
      process_read_messages(self);
    }
  }
  return true;
}

static char *name_signal(int number) {
  const char *name = sigabbrev_np(number);
  return name ? g_strdup_printf("SIG%s (%s)", name, sigdescr_np(number))
              : g_strdup_printf("signal %d", number);
}

char *process_describe_end(const process *self) {
  if (WIFSIGNALED(self->wait_status)) {
    g_autofree char *name = name_signal(WTERMSIG(self->wait_status));
    return g_strconcat("was killed by ", name, NULL);
  }
  int status = WEXITSTATUS(self->wait_status);
  if (status <= SHELL_SIGNAL_BASE || status > SHELL_SIGNAL_BASE + SIGSYS)
    return g_strdup_printf("exited with status %d", status);
  g_autofree char *name = name_signal(status - SHELL_SIGNAL_BASE);
  return g_strdup_printf("exited with status %d, which a shell gives for %s", status, name);
}

char *process_last_words(process *self) {
  process_read_messages(self);
  if (self->line->len > 0)
    end_line(self);
  GString *words = g_string_new(self->tail.length > 0 ? "\nIt printed:" : "");
  for (const GList *link = self->tail.head; link; link = link->next) {
    const char *line = link->data;
    g_string_append_printf(words, "\n  %s", line);
    if (g_str_has_prefix(line, "SUMMARY: ") && starts_report(g_queue_peek_head(&self->tail)))
      break;
  }
  return g_string_free(words, FALSE);
}
