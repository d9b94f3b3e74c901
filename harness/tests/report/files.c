#include "support.h"

#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

TestSuite(files, .init = scratch_enter, .fini = scratch_leave);

static void trace(report *out, int64_t time_us, const char *text) {
  frame_record record = {.time_us = time_us};
  cr_assert(frame_parse(text, strlen(text), &record.frame));
  report_trace(out, &record);
}

static unsigned count_files(void) {
  g_autoptr(GDir) folder = g_dir_open("out", 0, NULL);
  unsigned count = 0;
  while (g_dir_read_name(folder) != NULL)
    count++;
  return count;
}

Test(files, traces_hold_every_kind_of_frame) {
  g_autoptr(report) out = new_report(NULL, false);
  report_set_epoch(out, 1700000000999999);
  trace(out, 0, "080#");
  trace(out, 1, "701#R1");
  trace(out, 43, "1ABCDEF0#0102030405060708");
  report_finish(out);
  g_autofree char *log = read_file("out/trace.log");
  cr_assert_str_eq(log, "(1700000000.999999) can0 080#\n(1700000001.000000) can0 "
                        "701#R1\n(1700000001.000042) can0 1ABCDEF0#0102030405060708\n");
  g_autofree char *pcap = read_file("out/trace.pcap");
  cr_assert_arr_eq(pcap + 24 + 32 + 16, "\x40\0\x07\x01\x01\0\0\0\0\0\0\0\0\0\0\0", 16);
  cr_assert_arr_eq(pcap + 24 + 64 + 16, "\x9A\xBC\xDE\xF0\x08\0\0\0\1\2\3\4\5\6\7\x08", 16);
  cr_assert_eq(count_files(), 5);
}

Test(files, a_long_trace_loses_nothing) {
  g_autoptr(report) out = new_report(NULL, false);
  g_autoptr(GString) expected = g_string_new(NULL);
  for (int i = 0; i < 30000; i++) {
    g_autofree char *text = g_strdup_printf("%03X#%.*s", i % 0x800, i % 9 * 2, "0011223344556677");
    trace(out, i * 1000, text);
    g_string_append_printf(expected, "(%010d.%03d000) can0 %s\n", i / 1000, i % 1000, text);
  }
  report_finish(out);
  g_autofree char *log = read_file("out/trace.log");
  cr_assert(g_str_equal(log, expected->str));
}

Test(files, an_abandoned_run_leaves_the_last_results_whole) {
  g_autoptr(report) first = new_report(NULL, false);
  trace(first, 0, "080#");
  report_finish(first);
  report *second = new_report(NULL, false);
  for (int i = 0; i < 10000; i++)
    trace(second, i, "701#05");
  report_free(second);
  g_autofree char *log = read_file("out/trace.log");
  cr_assert_str_eq(log, "(0000000000.000000) can0 080#\n");
  cr_assert_eq(count_files(), 5);
}

Test(files, a_full_disk_makes_the_run_incomplete) {
  g_autoptr(report) out = new_report(NULL, false);
  struct rlimit before;
  getrlimit(RLIMIT_FSIZE, &before);
  cr_assert(freopen("errors", "w", stderr) != NULL && signal(SIGXFSZ, SIG_IGN) != SIG_ERR);
  report_add_case(out, new_case("a.b", VERDICT_PASS, NULL));
  setrlimit(RLIMIT_FSIZE, &(struct rlimit){4000, before.rlim_max});
  for (int i = 0; i < 10000; i++)
    trace(out, i, "701#05");
  exit_status status = report_finish(out);
  setrlimit(RLIMIT_FSIZE, &before);
  cr_assert_eq(status, STATUS_INCOMPLETE);
  fflush(stderr);
  g_autofree char *errors = read_file("errors");
  ASSERT_HOLDS(errors, "cannot write out/trace.log");
  ASSERT_HOLDS(errors, "cannot write out/report.html");
  g_autoptr(json_t) record = read_record();
  cr_assert_str_eq(field_text(record, "outcome"), "incomplete");
  cr_assert_eq(count_files(), 2, "no part of a file is left");
}

Test(files, an_unusable_folder_is_refused_at_once) {
  g_autoptr(GError) error = NULL;
  cr_assert(g_file_set_contents("out", "mine", -1, NULL));
  cr_assert_null(try_report(NULL, false, &error));
  cr_assert_eq(error_status(error), STATUS_BAD_INPUT);
  ASSERT_HOLDS(error->message, "cannot write to out");
}

Test(files, any_bytes_that_a_caller_sets_stay_text) {
  static const char hostile[] = "<b>\033[2J\xFF\xC2\x9B\a";
  g_autoptr(report) out = new_report(NULL, false);
  g_autoptr(json_t) raw = json_string_nocheck(hostile);
  json_object_set_nocheck(report_record(out), hostile, raw);
  json_object_set_new(report_record(out), "device", json_pack("{sO}", "name", raw));
  report_begin(out, 1);
  report_add_note(out, hostile);
  json_t *result = new_case(hostile, VERDICT_FAIL, hostile);
  case_result_add_table(result, json_pack("{sO s[O] s[[O{sO}]]}", "title", raw, "columns", raw,
                                          "rows", raw, "text", raw));
  case_result_add_measurement(result,
                              json_pack("{sO sO s[i]}", "name", raw, "unit", raw, "samples", 1));
  json_object_set(result, "rerun", raw);
  report_add_case(out, result);
  report_finish(out);
  static const char *const paths[] = {"console", "out/report.json", "out/junit.xml",
                                      "out/report.html"};
  for (size_t i = 0; i < G_N_ELEMENTS(paths); i++) {
    g_autofree char *text = read_file(paths[i]);
    cr_assert(g_utf8_validate(text, -1, NULL) && strpbrk(text, "\033\a") == NULL &&
                  strstr(text, "\xC2\x9B") == NULL,
              "%s", paths[i]);
    ASSERT_HOLDS(text, i == 0   ? "<b>\\x1B[2J\\xFF"
                       : i == 1 ? "<b>\\\\x1B[2J"
                                : "&lt;b&gt;\\x1B[2J");
    cr_assert(i < 2 || strstr(text, "<b>\\x1B") == NULL);
  }
  g_autoptr(json_t) record = read_record();
  cr_assert_eq(field_size(record, "cases"), 1);
}
