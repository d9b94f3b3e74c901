/* The process that loads a firmware library and runs it for canvet. */
#include "base/error.h"
#include "bus/lib/channel.h"
#include "bus/lib/loading.h"
#include "bus/virtual/host.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BACKTRACE_DEPTH = 16, SIGNAL_STACK_SIZE = 1 << 17 };

static const char *library_path;

static void print_backtrace(int signal_number) {
  void *addresses[BACKTRACE_DEPTH];
  /* NOLINTBEGIN(bugprone-signal-handler,cert-sig30-c): the process is lost, and has a watchdog. */
  int count = backtrace(addresses, BACKTRACE_DEPTH);
  for (int i = 0; i < count; i++) {
    Dl_info place;
    if (dladdr(addresses[i], &place) && strcmp(place.dli_fname, library_path) == 0)
      dprintf(STDERR_FILENO, "at %s+0x%tx%s%s\n", basename(library_path),
              (char *)addresses[i] - (char *)place.dli_fbase, place.dli_sname ? " in " : "",
              place.dli_sname ? place.dli_sname : "");
  }
  /* NOLINTEND(bugprone-signal-handler,cert-sig30-c) */
  raise(signal_number);
}

/* A sanitizer has handlers of its own, which say more. */
static void trace_crashes(void) {
  static char stack[SIGNAL_STACK_SIZE];
  static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
  if (dlsym(RTLD_DEFAULT, "__asan_init"))
    return;
  void *address;
  backtrace(&address, 1); /* loads the unwinder while the heap is sound */
  sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
  struct sigaction action = {.sa_handler = print_backtrace,
                             .sa_flags = (int)(SA_ONSTACK | SA_RESETHAND)};
  for (size_t i = 0; i < G_N_ELEMENTS(signals); i++)
    sigaction(signals[i], &action, NULL);
}

static void print_log(void *context, const char *line) {
  channel_memory *shared = context;
  puts(line);
  shared->logged = true;
}

static void leave(void) {
  _exit(EXIT_FAILURE);
}

/* A failure leaves its cause in the board's state. */
static void *load(firmware_host *host) {
  g_autoptr(GError) error = NULL;
  void *library = dlopen(library_path, RTLD_NOW | RTLD_LOCAL);
  const canvet_firmware *firmware = library_firmware(library, &error);
  if (firmware && host_attach(host, firmware, &error))
    return library;
  g_strlcpy(host->state->cause, error->message, sizeof host->state->cause);
  return NULL;
}

/* NULL if the library stays in memory, as one with C++ statics may: then only a new process helps.
 */
static void *reload(firmware_host *host, void *library) {
  host_release(host);
  dlclose(library);
  return dlopen(library_path, RTLD_NOW | RTLD_NOLOAD) ? NULL : load(host);
}

/* glibc gives constructors the arguments of main(). A new program rather than a fork, so that a
 * sanitizer's runtime can be loaded first and nothing of canvet's own state is within reach. */
__attribute__((constructor)) void firmware_process_main(int argc, char **argv) {
  if (argc != 3 || strcmp(argv[1], FIRMWARE_PROCESS_OPTION) != 0)
    return;
  channel link = {.shared = channel_map(FIRMWARE_PROCESS_MEMORY),
                  .side = SIDE_FIRMWARE,
                  .socket = FIRMWARE_PROCESS_SOCKET};
  channel_memory *shared = link.shared;
  if (!shared)
    return;
  library_path = argv[2];
  setvbuf(stdout, NULL, _IONBF, 0);
  trace_crashes();

  firmware_host host = {
      .state = &shared->state, .log = print_log, .log_context = shared, .on_fatal = leave};
  void *library = load(&host);
  shared->accepted = library != NULL;
  channel_pass_turn(&link);
  while (library && channel_await_turn(&link, NULL, NULL)) {
    board_request request = shared->request;
    if (request.job == REQUEST_BOOT && host_needs_reload(&host))
      library = reload(&host, library);
    shared->accepted = library && host_serve(&host, &request);
    channel_pass_turn(&link);
  }
  host_release(&host);
  exit(EXIT_SUCCESS);
}
