#include "support.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static bus *open_exec(const char *spec) {
  return open_bus((bus_options){.spec = spec});
}

Test(exec, frames_travel_both_ways) {
  g_autoptr(bus) wire = open_exec("exec:cat");
  const char *frames[] = {"601#4000100000000000", "701#R1", "1FFFFFFF#01", "080#"};
  for (size_t i = 0; i < G_N_ELEMENTS(frames); i++) {
    send_text(wire, frames[i]);
    frame_record sent = expect(wire, frames[i]), answer = expect(wire, frames[i]);
    cr_assert(sent.origin == ORIGIN_TESTER && answer.origin == ORIGIN_DEVICE);
    cr_assert_leq(sent.time_us, answer.time_us);
  }
  expect_silence(wire, 5000);
  cr_assert_not(bus_sim_rewind(wire));
}

Test(exec, acknowledgements_and_junk_are_passed_over) {
  g_autoptr(bus) wire =
      open_exec("exec:printf 'ready\\033\\r\\nz\\r\\a\\000t701100\\nt70\\r%0999d\\rt1812ab'; sleep "
                "0.05; printf 'cd1234\\r'; cat");
  expect(wire, "701#00");
  expect(wire, "181#ABCD");
  assert_contains(logged(), "ready\\x1B\nt70\n");
}

Test(exec, an_exit_is_named_with_the_last_words) {
  g_autoptr(bus) wire = open_exec("exec:printf 't701100\\r'; seq 100 >&2; printf oops >&2; exit 7");
  for (int run = 0; run < 2; run++) {
    expect(wire, "701#00");
    const char *trouble = expect_trouble(wire, BUS_DEVICE_DIED);
    assert_contains(trouble, "exited with status 7\nIt printed:\n  82\n");
    assert_contains(trouble, "100\n  oops");
    cr_assert(bus_power(wire, true, NULL));
  }
  assert_contains(logged(), "1\n2\n3\n");
}

Test(exec, each_way_of_ending_has_its_message) {
  const char *const endings[][2] = {{"exec:kill -ABRT $$", "SIGABRT"},
                                    {"exec:./no-such-device", "check the command"},
                                    {"exec:sleep 60 & exit 1", "status 1"},
                                    {"exec:exec >&-; sleep 60", "closed its standard output"}};
  for (size_t i = 0; i < G_N_ELEMENTS(endings); i++) {
    g_autoptr(bus) wire = open_exec(endings[i][0]);
    const char *trouble = expect_trouble(wire, BUS_DEVICE_DIED);
    assert_contains(trouble, endings[i][1]);
  }
}

Test(exec, a_process_that_never_reads_blocks_nothing) {
  g_autoptr(bus) wire = open_exec("exec:sleep 60");
  while (bus_send(wire, &(canvet_frame){.dlc = 8}) == BUS_OK)
    continue;
  assert_contains(bus_trouble(wire), "stopped reading");
}

/* The first frame of FAMILY carries the process ID of a grandchild. */
static pid_t start_grandchild(bus *wire) {
  frame_record record;
  if (bus_receive(wire, SECONDS(30), &record) != BUS_OK)
    return 0;
  return (pid_t)GUINT32_SWAP_LE_BE(frame_number(&record.frame, 0, 4));
}

static void expect_gone(pid_t pid) {
  cr_assert_gt(pid, 0);
  g_autofree char *path = g_strdup_printf("/proc/%d/cwd", pid); /* a zombie has none */
  for (int tries = 0; access(path, F_OK) == 0; tries++) {
    cr_assert_lt(tries, 3000, "process %d lives on", pid);
    g_usleep(10000);
  }
}

#define FAMILY "exec:trap '' HUP TERM; sleep 60 & printf 't0014%08X\\r' $!; wait"

Test(exec, switching_off_ends_every_process) {
  g_autoptr(bus) wire = open_exec(FAMILY);
  pid_t grandchild = start_grandchild(wire);
  cr_assert(bus_power(wire, false, NULL));
  expect_gone(grandchild);
  send_text(wire, "123#");
  expect(wire, "123#");
  expect_silence(wire, 5000);
}

Test(exec, no_process_outlives_a_killed_tester) {
  int ends[2];
  cr_assert_eq(pipe(ends), 0);
  pid_t tester = fork(), grandchild = 0;
  if (tester == 0) {
    grandchild = start_grandchild(try_open((bus_options){.spec = FAMILY}, NULL));
    _exit(write(ends[1], &grandchild, sizeof grandchild) > 0 && raise(SIGKILL));
  }
  cr_assert_eq(read(ends[0], &grandchild, sizeof grandchild), sizeof grandchild);
  waitpid(tester, NULL, 0);
  expect_gone(grandchild);
}

Test(exec, a_frame_that_waited_unread_counts_as_jitter) {
  g_autoptr(bus) wire = open_exec("exec:cat");
  send_text(wire, "123#");
  expect(wire, "123#");
  g_usleep(100000);
  expect(wire, "123#");
  cr_assert_geq(bus_take_jitter_us(wire), 100000);
}
