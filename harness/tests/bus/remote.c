/* slcan: and socketcand: against scripted far sides, on a pseudo-terminal and on the loopback. */
#include "support.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* A script is pairs of what to wait for and what to answer, ending with NULL. Then it hangs up. */
typedef struct {
  int file;
  bool listens;
  const char *const *script;
  GThread *thread;
  char *spec;
  char mismatch[200];
} far_side;

static void *follow_script(void *context) {
  far_side *self = context;
  int file = self->listens ? accept(self->file, NULL, NULL) : self->file;
  for (const char *const *step = self->script; *step; step += 2) {
    char heard[100] = "";
    for (size_t i = 0; i < strlen(step[0]) && read(file, heard + i, 1) == 1;)
      i++;
    if (strcmp(heard, step[0]) != 0 || write(file, step[1], strlen(step[1])) < 0) {
      g_snprintf(self->mismatch, sizeof self->mismatch, "\"%s\" for \"%s\"", heard, step[0]);
      break;
    }
  }
  close(file);
  return NULL;
}

static far_side *start(far_side side) {
  far_side *self = g_memdup2(&side, sizeof side);
  self->thread = g_thread_new("far side", follow_script, self);
  return self;
}

static void finish(far_side *self) {
  g_thread_join(self->thread);
  cr_assert_str_empty(self->mismatch, "heard %s", self->mismatch);
  g_free(self->spec);
  g_free(self);
}

#define SCRIPT(...) ((const char *const[]){__VA_ARGS__, NULL})

static far_side *start_adapter(const char *const *script) {
  int master = posix_openpt(O_RDWR | O_NOCTTY);
  cr_assert(master >= 0 && unlockpt(master) == 0);
  /* Held open to the end of the test, or the far side would read a hang-up at once. */
  cr_assert_geq(open(ptsname(master), O_RDWR | O_NOCTTY), 0);
  return start((far_side){
      .file = master, .script = script, .spec = g_strconcat("slcan:", ptsname(master), NULL)});
}

static int bind_loopback(char **spec) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  int file = socket(AF_INET, SOCK_STREAM, 0);
  cr_assert_eq(bind(file, (struct sockaddr *)&address, sizeof address), 0);
  getsockname(file, (struct sockaddr *)&address, &(socklen_t){sizeof address});
  *spec = g_strdup_printf("socketcand:127.0.0.1:%u/can1", ntohs(address.sin_port));
  return file;
}

static far_side *start_server(const char *const *script) {
  far_side side = {.listens = true, .script = script};
  side.file = bind_loopback(&side.spec);
  cr_assert_eq(listen(side.file, 1), 0);
  return start(side);
}

static bus_options at_250k(const far_side *side) {
  return (bus_options){.spec = side->spec, .bitrate = 250000, .bitrate_given = true};
}

Test(slcan, a_session_from_opening_to_unplugging) {
  far_side *adapter = start_adapter(SCRIPT(
      "C\r", "\a", "S5\r", "\r", "O\r", "\rt701100\r", "r7011\r", "z\rt70117F1234\r", "t0000\r",
      "\at181\rt0800\r", "t7E50\r", "z\r", "C\r", "\r", "S4\r", "\r", "O\r", "\r", "t0010\r", ""));
  g_autoptr(bus) wire = open_bus(at_250k(adapter));
  cr_assert(bus_has(wire, BUS_HARDWARE | BUS_BITRATE | BUS_REMOTE_FRAMES));
  expect_refusal(at_250k(adapter), STATUS_INCOMPLETE, "in use");
  expect(wire, "701#00");
  send_text(wire, "701#R1");
  expect(wire, "701#R1");
  expect(wire, "701#7F");
  send_text(wire, "000#");
  expect(wire, "000#");
  expect(wire, "080#");
  cr_assert_eq(bus_count(wire).dropped_frames, 2);
  cr_assert_not(bus_set_bitrate(wire, 33333, NULL));
  send_text(wire, "7E5#");
  cr_assert(bus_set_bitrate(wire, 125000, NULL));
  send_text(wire, "001#");
  assert_contains(expect_trouble(wire, BUS_BROKEN), "unplugged");
  finish(adapter);
}

Test(slcan, a_mute_adapter_keeps_its_rate_and_gets_frames_at_wire_speed) {
  far_side *adapter = start_adapter(SCRIPT("C\rO\r", "t701100\r", "t0000\rt0000\rC\r", ""));
  bus *wire = open_bus((bus_options){.spec = adapter->spec, .bitrate = 250000});
  cr_assert(bus_bitrate(wire) == 0 && !bus_has(wire, BUS_BITRATE));
  expect(wire, "701#00");
  send_text(wire, "000#");
  send_text(wire, "000#");
  int64_t first_us = expect(wire, "000#").time_us;
  cr_assert_geq(expect(wire, "000#").time_us - first_us, 53 * 8);
  bus_close(wire);
  finish(adapter);
}

Test(slcan, an_adapter_without_a_rate_asks_for_one) {
  far_side *adapter =
      start_adapter(SCRIPT("C\r", "\a", "O\r", "\a", "C\r", "\a", "O\r", "\a", "!", ""));
  expect_refusal((bus_options){.spec = adapter->spec}, STATUS_INCOMPLETE, "Give --bitrate");
  cr_assert_eq(write(open(adapter->spec + strlen("slcan:"), O_WRONLY | O_NOCTTY), "!", 1), 1);
  finish(adapter);
}

Test(slcan, an_empty_bus_shows_in_the_status_flags) {
  far_side *adapter =
      start_adapter(SCRIPT("C\r", "\r", "S5\r", "\r", "O\r", "\r", "t0000\r", "z\r", "F\r", "F24\r",
                           "C\r", "\r", "S6\r", "\r", "O\r", "\rt701100\r", "C\r", "\r"));
  bus *wire = open_bus(at_250k(adapter));
  send_text(wire, "000#");
  assert_contains(expect_trouble(wire, BUS_BROKEN), "nobody acknowledges");
  cr_assert(bus_set_bitrate(wire, 500000, NULL));
  expect(wire, "701#00");
  bus_close(wire);
  finish(adapter);
}

Test(socketcand, a_session_from_greeting_to_hang_up) {
  far_side *server = start_server(SCRIPT(
      "", "< hi >", "< open can1 >", "< ok >", "< rawmode >",
      "< ok >< frame 701 23.424242 00 >< frame 0", "< send 601 2 1A 02 >",
      "80 23.424300  >< error 020 23.5 >< frame 1FFFFFFF 23.6 1A22 >", "< send 00000001 0 >", ""));
  g_autoptr(bus) wire = open_bus(at_250k(server));
  cr_assert(bus_has(wire, BUS_HARDWARE) && !bus_has(wire, BUS_REMOTE_FRAMES) &&
            !bus_has(wire, BUS_BITRATE));
  expect(wire, "701#00");
  send_text(wire, "601#1A02");
  expect(wire, "601#1A02");
  expect(wire, "080#");
  expect(wire, "1FFFFFFF#1A22");
  cr_assert_eq(bus_count(wire).error_frames, 1);
  send_text(wire, "00000001#");
  assert_contains(expect_trouble(wire, BUS_BROKEN), "closed the connection");
  finish(server);
}

Test(socketcand, each_refusal_has_its_message) {
  far_side *server =
      start_server(SCRIPT("", "< hi >", "< open can1 >", "< error could not open bus >"));
  expect_refusal(at_250k(server), STATUS_INCOMPLETE,
                 "does not open can1: error could not open bus");
  finish(server);
  server = start_server(SCRIPT("", "something else\r\n"));
  expect_refusal(at_250k(server), STATUS_INCOMPLETE, "does not greet");
  finish(server);
  g_autofree char *spec = NULL;
  bind_loopback(&spec);
  expect_refusal((bus_options){.spec = spec}, STATUS_INCOMPLETE, "cannot reach socketcand");
}
