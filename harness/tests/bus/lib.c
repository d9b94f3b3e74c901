#include "support.h"

#define LIBRARY(name) "lib:" BUILD_DIR "/harness/tests/puppets/" name ".so"

Test(lib, no_tick_is_jumped_over) {
  g_autoptr(bus) wire = open_puppet(LIBRARY("puppet"));
  cr_assert_str_eq(bus_kind(wire), "lib");
  cr_assert(bus_has(wire, BUS_STIMULUS) && !bus_has(wire, BUS_REMOTE_FRAMES));
  expect_silence(wire, SECONDS(600) - bus_now(wire));
  cr_assert_eq(ask(wire, PUPPET_ADVANCES, 0), 600000);
}

Test(lib, a_power_cycle_clears_globals_and_keeps_the_memory) {
  const char *libraries[] = {LIBRARY("puppet"), LIBRARY("puppet_resident")};
  for (size_t i = 0; i < G_N_ELEMENTS(libraries); i++) {
    g_autoptr(bus) wire = open_puppet(libraries[i]);
    ask(wire, PUPPET_STORE, 42);
    power_cycle(wire);
    expect(wire, "701#01");
    ask(wire, PUPPET_RESET, 0);
    expect(wire, "701#01");
    cr_assert_eq(ask(wire, PUPPET_LOAD, 0), 42);
    bus_sim_rewind(wire);
    expect(wire, "701#01");
    cr_assert_eq(ask(wire, PUPPET_LOAD, 0), 0xFFFFFFFF);
  }
}

Test(lib, each_death_is_named_and_survived) {
  const struct {
    enum puppet_order order;
    const char *cause;
  } deaths[] = {{PUPPET_CRASH, "was killed by SIGSEGV"},
                {PUPPET_FATAL_SPIN, "gave up: assertion"},
                {PUPPET_EXIT, "exited with status 9"},
                {PUPPET_BAD_FRAME, "DLC 9"}};
  g_autoptr(bus) wire = open_puppet(LIBRARY("puppet"));
  ask(wire, PUPPET_STORE, 42);
  for (size_t i = 0; i < G_N_ELEMENTS(deaths); i++) {
    order(wire, deaths[i].order, 9);
    assert_contains(expect_trouble(wire, BUS_DEVICE_DIED), deaths[i].cause);
    cr_assert(bus_power(wire, true, NULL));
    expect(wire, "701#01");
    cr_assert_eq(ask(wire, PUPPET_LOAD, 0), 42);
  }
}

Test(lib, the_watchdog_ends_an_endless_loop_and_says_where) {
  g_setenv("CANVET_WATCHDOG", "0.4", TRUE);
  g_autoptr(bus) wire = open_puppet(LIBRARY("puppet"));
  order(wire, PUPPET_SPIN, 0);
  assert_contains(expect_trouble(wire, BUS_DEVICE_DIED), "the firmware hangs");
  assert_contains(bus_trouble(wire), "puppet.");
  bus_sim_rewind(wire);
  expect(wire, "701#01");
}

Test(lib, a_sanitizer_report_is_the_cause) {
  g_autoptr(bus) wire = open_puppet(LIBRARY("puppet_sanitized"));
  power_cycle(wire);
  expect(wire, "701#01");
  order(wire, PUPPET_OVERFLOW, 1);
  assert_contains(expect_trouble(wire, BUS_DEVICE_DIED),
                  "was stopped by a sanitizer: AddressSanitizer: heap-buffer-overflow");
  assert_contains(bus_trouble(wire), "READ of size 1");
}

Test(lib, what_it_prints_goes_to_the_log) {
  g_autoptr(bus) wire = open_puppet(LIBRARY("puppet"));
  order(wire, PUPPET_PRINT, 0);
  cr_assert_str_eq(logged(), "on stdout\non stderr\nin the log\n");
}

Test(lib, a_wrong_library_is_refused_with_the_cause) {
  const char *const refused[][2] = {
      {LIBRARY("puppet_future"), "ABI version 2, and this canvet needs 1"},
      {LIBRARY("puppet_nameless"), "does not export canvet_firmware_entry"},
      {LIBRARY("absent"), "absent.so: No such file"},
      {"lib:" SOURCE_DIR "/CMakeLists.txt", "needs a shared library"},
      {"lib:" SOURCE_DIR, "not a file"}};
  for (size_t i = 0; i < G_N_ELEMENTS(refused); i++)
    expect_refusal((bus_options){.spec = refused[i][0]}, STATUS_BAD_INPUT, refused[i][1]);
}
