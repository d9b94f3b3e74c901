#include "runner/hook.h"

#include "base/error.h"
#include "base/text.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define POLL_US 10000

static json_t *find(const profile *device, const char *name) {
  return json_object_get(profile_get(device, "bench.hooks"), name);
}

bool hook_is_usable(const profile *device, const char *name) {
  json_t *hook = find(device, name);
  return json_object_get(hook, "command") != NULL || (hook != NULL && isatty(STDIN_FILENO));
}

/* Frames that nobody fetches would be dropped. Virtual time has no need to pass. */
static tester_status idle(tester *client) {
  if (!bus_has(client->bus, BUS_VIRTUAL_TIME))
    return tester_wait(client, POLL_US);
  g_usleep(POLL_US);
  return tester_wait(client, 0);
}

static tester_status prompt(const char *text, const char *const *arguments, tester *client,
                            GError **error) {
  g_autoptr(GString) filled = g_string_new(text);
  for (unsigned i = 0; i < 9 && arguments[i] != NULL; i++)
    g_string_replace(filled, (const char[]){'$', (char)('1' + i), '\0'}, arguments[i], 0);
  g_autofree char *shown = text_printable(filled->str, -1);
  fflush(stdout);
  fprintf(stderr, "\n%s\nPress Enter when it is done, or n and Enter if it cannot be: ", shown);
  tester_status status = TESTER_OK;
  while (status == TESTER_OK && poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0) <= 0)
    status = idle(client);
  char reply[256];
  if (status == TESTER_OK &&
      (read(STDIN_FILENO, reply, sizeof reply) <= 0 || g_ascii_tolower(reply[0]) == 'n'))
    error_incomplete(error, "the operator declined");
  return status;
}

static void lead_a_group(gpointer unused) {
  (void)unused;
  setpgid(0, 0);
  signal(SIGPIPE, SIG_DFL);
}

static tester_status run_command(const profile *device, const char *name,
                                 const char *const *arguments, tester *client, GError **error) {
  json_t *hook = find(device, name);
  g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
  g_strv_builder_add_many(builder, "/bin/sh", "-c",
                          json_string_value(json_object_get(hook, "command")), name, NULL);
  g_strv_builder_addv(builder, (const char **)arguments);
  g_auto(GStrv) words = g_strv_builder_end(builder);
  GPid child = 0;
  if (!g_spawn_async_with_fds(device->directory, words, NULL, G_SPAWN_DO_NOT_REAP_CHILD,
                              lead_a_group, NULL, &child, -1, STDERR_FILENO, STDERR_FILENO, error))
    return TESTER_OK;
  double timeout_s = json_number_value(json_object_get(hook, "timeout_s"));
  int64_t deadline_us = g_get_monotonic_time() + (int64_t)(timeout_s * 1e6);
  tester_status status = TESTER_OK;
  int outcome = 0;
  while (waitpid(child, &outcome, WNOHANG) == 0) {
    status = idle(client);
    if (status != TESTER_OK || g_get_monotonic_time() > deadline_us) {
      kill(-child, SIGKILL);
      waitpid(child, NULL, 0);
      if (status == TESTER_OK)
        error_incomplete(error, "it did not end within %g s", timeout_s);
      return status;
    }
  }
  g_spawn_check_wait_status(outcome, error);
  return TESTER_OK;
}

tester_status hook_run(const profile *device, const char *name, const char *const *arguments,
                       tester *client, GError **error) {
  const char *text = json_string_value(json_object_get(find(device, name), "prompt"));
  tester_status status = text != NULL ? prompt(text, arguments, client, error)
                                      : run_command(device, name, arguments, client, error);
  g_prefix_error(error, "the hook %s failed: ", name);
  return status;
}
