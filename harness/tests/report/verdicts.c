#include "support.h"

#include <malloc.h>

TestSuite(verdicts, .init = scratch_enter, .fini = scratch_leave);

/* A letter per case: pass, fail, warn, skip, waived (never given), inconclusive, error. */
static exit_status status_of(const char *letters, bool strict, bool incomplete) {
  static const char initials[] = "pfws-ie";
  g_autoptr(report) out = new_report(NULL, strict);
  for (size_t i = 0; letters[i] != '\0'; i++) {
    g_autofree char *id = g_strdup_printf("sdo.%zu", i);
    report_add_case(out, new_case(id, (verdict)(strchr(initials, letters[i]) - initials), NULL));
  }
  if (incomplete)
    report_set_incomplete(out, "the run was interrupted");
  return report_finish(out);
}

Test(verdicts, decide_the_exit_status) {
  static const struct {
    const char *letters;
    bool strict, incomplete;
    exit_status status;
  } runs[] = {{"p", false, false, 0}, {"pss", true, false, 0}, {"pw", false, false, 0},
              {"pw", true, false, 1}, {"pf", false, false, 1}, {"fei", false, true, 1},
              {"we", true, false, 1}, {"pe", false, false, 3}, {"pi", false, false, 3},
              {"p", false, true, 3},  {"s", false, false, 3},  {"w", false, false, 3},
              {"", false, false, 3}};
  for (size_t i = 0; i < G_N_ELEMENTS(runs); i++) {
    cr_assert_eq(status_of(runs[i].letters, runs[i].strict, runs[i].incomplete), runs[i].status,
                 "run %zu", i);
    g_autofree char *junit = read_file("out/junit.xml");
    cr_assert_eq(strstr(junit, "<failure") != NULL || strstr(junit, "<error") != NULL,
                 runs[i].status != 0, "JUnit disagrees on run %zu", i);
  }
}

Test(verdicts, the_gravest_finding_decides_even_after_a_skip) {
  g_autoptr(json_t) result = new_case("a.b", VERDICT_SKIP, NULL);
  static const verdict rising[] = {VERDICT_WARN, VERDICT_INCONCLUSIVE, VERDICT_ERROR, VERDICT_FAIL};
  for (size_t i = 0; i < G_N_ELEMENTS(rising); i++) {
    case_result_add_finding(result,
                            &(finding){.level = rising[i], .message = verdict_name(rising[i])});
    case_result_add_finding(result, &(finding){.level = VERDICT_WARN, .message = "later"});
    cr_assert_eq(case_result_conclude(result, ""), rising[i]);
    cr_assert_str_eq(field_text(result, "message"), verdict_name(rising[i]));
  }
}

Test(verdicts, a_failure_explains_itself) {
  g_autoptr(report) out = new_report(NULL, false);
  json_t *result = case_result_new("sdo.x", "A title", NULL, NULL);
  frame_record request = {.time_us = 1500, .origin = ORIGIN_TESTER};
  cr_assert(frame_parse("601#4017100000000000", 20, &request.frame));
  case_result_add_finding(result, &(finding){VERDICT_FAIL, "SDO-06", "no abort", "an abort",
                                             "a value", "x.lua:12", "one\ntwo\n", &request, 1});
  case_result_conclude(result, "");
  field_set_text(result, "rerun", "canvet run --only sdo.x");
  report_add_case(out, result);
  g_autofree char *console = read_file("console");
  static const char *const parts[] = {"FAIL sdo.x  A title",
                                      "rule      SDO-06: ",
                                      "expected  an abort",
                                      "actual    a value",
                                      "x.lua:12",
                                      "0.001500 -> 601#4017100000000000",
                                      "1017h",
                                      "| one\n    | two\n  rerun: canvet run --only sdo.x\n"};
  for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
    ASSERT_HOLDS(console, parts[i]);
}

Test(verdicts, the_console_says_what_a_run_costs_and_leaves_out) {
  g_autoptr(report) out = new_report(NULL, false);
  json_object_set_new(report_record(out), "safety",
                      json_pack("{s[s] s[s] si s{ss s[s]}}", "losses", "the preset", "unrestored",
                                "1017h", "nv_writes", 4, "next", "command",
                                "canvet run --allow all", "cost", "the scaling"));
  report_begin(out, 2);
  g_autofree char *start = read_file("console");
  ASSERT_HOLDS(start, "- the preset");
  report_add_case(out, new_case("nmt.a", VERDICT_SKIP, NULL));
  report_add_case(out, new_case("nmt.b", VERDICT_SKIP, NULL));
  report_finish(out);
  g_autofree char *console = read_file("console");
  static const char *const parts[] = {"2 not allowed: it needs volatile (add --allow volatile)",
                                      "2 cases were not allowed",
                                      "- 1017h",
                                      "4 writes",
                                      "canvet run --allow all",
                                      "- the scaling",
                                      "no case passed"};
  for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
    ASSERT_HOLDS(console, parts[i]);
}

Test(verdicts, rounds_fold_into_the_gravest) {
  g_autoptr(report) out = new_report(NULL, false);
  for (int round = 0; round < 4; round++) {
    report_add_case(out, new_case("a.steady", VERDICT_PASS, NULL));
    report_add_case(out, new_case("a.broken", VERDICT_FAIL, NULL));
    report_add_case(out, new_case("a.wavers", round == 2 ? VERDICT_FAIL : VERDICT_PASS, NULL));
  }
  json_t *not_run = new_case("a.steady", VERDICT_INCONCLUSIVE, NULL);
  field_count_up(not_run, "checks", 0);
  report_add_case(out, not_run);
  cr_assert_eq(report_finish(out), STATUS_DEVICE_FAILED);
  g_autoptr(json_t) record = read_record();
  cr_assert_eq(field_size(record, "cases"), 3);
  cr_assert_eq(field_integer(field(record, "summary"), "fail"), 2);
  g_autofree char *unstable = list_join(field(record, "unstable"), " ", 9);
  cr_assert_str_eq(unstable, "a.wavers");
  g_autofree char *console = read_file("console");
  ASSERT_HOLDS(console, "a.wavers: 3 pass, 1 fail");
}

Test(verdicts, memory_does_not_grow_with_rounds_or_frames) {
  g_autoptr(report) out = new_report(NULL, false);
  size_t early = 0;
  for (int round = 0; round < 20000; round++) {
    report_add_case(out, new_case("a.wavers", round % 2 ? VERDICT_FAIL : VERDICT_PASS, NULL));
    report_add_note(out, "the same note");
    report_trace(out, &(frame_record){.time_us = round});
    if (round == 100)
      early = mallinfo2().uordblks;
  }
  if (early == 0)
    cr_skip_test("a sanitizer has replaced the allocator");
  cr_assert_lt(mallinfo2().uordblks, early + 20000);
}
