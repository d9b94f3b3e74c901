/* A device that is a process, with slcan lines on its standard input and output. */
#include "bus/live/stream.h"

#include "base/text.h"
#include "can/slcan.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
  EXIT_PATIENCE_MS = 1000,
  CLOSE_PATIENCE_MS = 100,
  SHELL_CANNOT_RUN = 126,
  SHELL_NOT_FOUND = 127
};

typedef struct {
  stream stream;
  char *command;
  int child_input; /* held open, so that writing to a dead child raises no SIGPIPE */
} exec_bus;

static void stop(exec_bus *self) {
  g_clear_pointer(&self->stream.child, process_free);
  stream_disconnect(&self->stream);
  close_descriptor(&self->child_input);
  waiter_watch(&self->stream.waiter, 0);
}

static void forward_log(void *context, const char *line) {
  bus_log(context, line);
}

static bool start(exec_bus *self, GError **error) {
  stream *link = &self->stream;
  int to_child[2] = {-1, -1}, from_child[2] = {-1, -1};
  if (pipe2(to_child, O_CLOEXEC) != 0 || pipe2(from_child, O_CLOEXEC) != 0) {
    error_incomplete(error, "cannot make a pipe: %s", g_strerror(errno));
  } else {
    char *argv[] = {"sh", "-c", self->command, NULL};
    int descriptors[] = {to_child[0], from_child[1], PROCESS_MESSAGES};
    link->child = process_start("/bin/sh", argv, NULL, descriptors, 3, forward_log, self, error);
  }
  close_descriptor(&from_child[1]);
  self->child_input = to_child[0];
  link->output = to_child[1];
  link->input = from_child[0];
  if (!link->child) {
    stop(self);
    return false;
  }
  fcntl(link->input, F_SETFL, O_NONBLOCK);
  fcntl(link->output, F_SETFL, O_NONBLOCK);
  link->drained_us = bus_now(&link->base);
  waiter_watch(&link->waiter, link->child->pid);
  return true;
}

static void on_message(stream *link, const char *text, size_t length, char ending G_GNUC_UNUSED) {
  bool acknowledgement = length == 0 || (length == 1 && g_ascii_tolower(*text) == 'z');
  if (acknowledgement || stream_heard_slcan(link, text, length))
    return;
  g_autofree char *line = text_printable(text, (gssize)length);
  bus_log(&link->base, line);
}

static void on_lost(stream *link, int cause) {
  g_autofree char *end = NULL;
  const char *advice = "";
  if (cause == ENOBUFS) {
    end = g_strdup("has stopped reading its standard input");
  } else if (!process_ended(link->child, EXIT_PATIENCE_MS)) {
    end = g_strdup("closed its standard output");
  } else {
    end = process_describe_end(link->child);
    int status = WEXITSTATUS(link->child->wait_status);
    if (status == SHELL_NOT_FOUND || status == SHELL_CANNOT_RUN)
      advice = ", so the shell could not run it; check the command after exec:";
  }
  g_autofree char *words = process_last_words(link->child);
  bus_fail(&link->base, BUS_DEVICE_DIED, "the device's process %s%s%s", end, advice, words);
  stop((exec_bus *)link);
}

/* Something that the process started may keep its output open after it has gone. */
static void on_idle(stream *link) {
  if (link->child && process_ended(link->child, 0) &&
      poll(&(struct pollfd){.fd = link->input, .events = POLLIN}, 1, 0) == 0)
    on_lost(link, 0);
}

static bool exec_power(bus *base, bool on, GError **error) {
  exec_bus *self = (exec_bus *)base;
  if (!on || (self->stream.child && process_ended(self->stream.child, 0)))
    stop(self);
  base->status = BUS_OK;
  return !on || self->stream.child || start(self, error);
}

/* The end of its input lets a device leave by itself, and write its coverage data. */
static void exec_close(bus *base) {
  exec_bus *self = (exec_bus *)base;
  close_descriptor(&self->stream.output);
  if (self->stream.child)
    process_ended(self->stream.child, CLOSE_PATIENCE_MS);
  stop(self);
  stream_close(base);
  g_free(self->command);
}

bus *exec_open(const char *address, const bus_options *options, GError **error) {
  static const bus_operations operations = {.send = stream_send,
                                            .receive = stream_receive,
                                            .close = exec_close,
                                            .power = exec_power,
                                            .take_jitter_us = stream_take_jitter_us};
  static const stream_protocol protocol = {"\r\n\a", slcan_format, on_message, on_lost, on_idle};
  exec_bus *self = bus_new(sizeof *self, &operations, "exec", options);
  g_autoptr(bus) base = &self->stream.base;
  base->features = BUS_REMOTE_FRAMES | BUS_POWER;
  stream_init(&self->stream, &protocol);
  self->command = g_strdup(address);
  self->child_input = -1;
  return start(self, error) ? g_steal_pointer(&base) : NULL;
}
