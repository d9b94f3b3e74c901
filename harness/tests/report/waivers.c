#include "support.h"

TestSuite(waivers, .init = scratch_enter, .fini = scratch_leave);

#define HEAD "format = 1\n[waiver]\n"

Test(waivers, read_the_same_however_they_were_saved) {
  static const char *const files[] = {
      HEAD "case = sdo.*\nrule = SDO-06\nreason = see #12: too slow\n",
      "\xEF\xBB\xBF; known\r\nFormat: 1\r\n\r\n[ Waiver ] # one\r\n\tCASE=\"sdo.*\"  # all\r\n  "
      "Rule : SDO-06\r\n Reason = 'see #12: too slow'",
      "format=1\r[[waiver]]\rcase\xA0=\xA0\x93sdo.*\x94\rrule = SDO-06\rreason = see\r   #  a "
      "comment\r",
      HEAD "reason =\n  see #12:\n\ttoo slow\n  case = sdo.*\n  rule = SDO-06\n"};
  for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
    g_autoptr(report) out = new_report(files[i], false);
    json_t *waiver = json_array_get(field(report_record(out), "waivers"), 0);
    cr_assert_str_eq(field_text(waiver, "case"), "sdo.*");
    cr_assert_str_eq(field_text(waiver, "rule"), "SDO-06");
    cr_assert_str_eq(field_text(waiver, "reason"), i == 2 ? "see" : "see #12: too slow");
  }
}

Test(waivers, errors_name_the_line) {
  static const char *const files[][2] = {
      {"\n[waiver]\n", "w.ini:2: a waivers file starts with"},
      {"format = 2\n", "w.ini:1: this canvet reads format 1"},
      {HEAD "case = a\n", "w.ini:2: this waiver needs a reason"},
      {HEAD "case = a\nreason =\n[waiver]\n", "w.ini:2: this waiver needs a reason"},
      {HEAD "reason = r\n", "w.ini:2: this waiver needs a case"},
      {HEAD "case = a\nreson = r\n", "w.ini:4: unknown key (did you mean 'reason'?)"},
      {HEAD "case = a\ncase = b\n", "w.ini:4: given twice"},
      {HEAD "case =\n", "w.ini:3: the value is missing"},
      {HEAD "rule = A-1, A-2\n", "w.ini:3: a waiver takes one"},
      {HEAD "sdo.*\n", "w.ini:3: expected"},
      {"format = 1\ncase = a\n", "w.ini:2: a [waiver] line is missing"}};
  for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
    g_autoptr(GError) error = NULL;
    cr_assert_null(try_report(files[i][0], false, &error));
    cr_assert_eq(error_status(error), STATUS_BAD_INPUT);
    ASSERT_HOLDS(error->message, files[i][1]);
  }
  cr_assert_not(g_file_test("out", G_FILE_TEST_EXISTS));
}

static verdict waived(const char *scope, json_t *result) {
  g_autofree char *file = g_strdup_printf(HEAD "%s\nreason = r\n", scope);
  g_autoptr(report) out = new_report(file, false);
  report_add_case(out, result);
  return field_verdict(result, "verdict");
}

Test(waivers, cover_only_what_they_name) {
  cr_assert_eq(waived("case = a.*", new_case("a.b", VERDICT_FAIL, "R-1")), VERDICT_WAIVED);
  cr_assert_eq(waived("rule = r-1", new_case("a.b", VERDICT_WARN, "R-1")), VERDICT_WAIVED);
  cr_assert_eq(waived("case = a.b\nmessage = 1017h", new_case("a.b", VERDICT_FAIL, NULL)),
               VERDICT_WAIVED);
  cr_assert_eq(waived("case = a.b\nmessage = 1018h", new_case("a.b", VERDICT_FAIL, NULL)),
               VERDICT_FAIL);
  cr_assert_eq(waived("case = b.*\nrule = R-1", new_case("a.b", VERDICT_FAIL, "R-1")),
               VERDICT_FAIL);
  cr_assert_eq(waived("rule = R-1", new_case("a.b", VERDICT_FAIL, NULL)), VERDICT_FAIL);
  cr_assert_eq(waived("case = *", new_case("a.b", VERDICT_ERROR, NULL)), VERDICT_ERROR);
  cr_assert_eq(waived("case = *", new_case("a.b", VERDICT_INCONCLUSIVE, NULL)),
               VERDICT_INCONCLUSIVE);
  json_t *both = new_case("a.b", VERDICT_FAIL, "R-1");
  case_result_add_finding(both,
                          &(finding){.level = VERDICT_FAIL, .rule = "R-10", .message = "another"});
  cr_assert_eq(waived("rule = R-1", both), VERDICT_FAIL);
}

static void assert_state(const char *case_glob, const char *rule, int not_selected,
                         const char *state, bool flagged) {
  g_autoptr(report) out = new_report(NULL, true);
  field_count_up(report_record(out), "not_selected", not_selected);
  report_declare_deviation(out, case_glob, rule, "r", "the manual");
  report_add_case(out, new_case("a.warns", VERDICT_WARN, "R-1"));
  report_add_case(out, new_case("a.passes", VERDICT_PASS, "R-2"));
  report_add_case(out, new_case("b.skipped", VERDICT_SKIP, "R-3"));
  report_finish(out);
  g_autoptr(json_t) record = read_record();
  json_t *waiver = json_array_get(field(record, "waivers"), 0);
  cr_assert_str_eq(field_text(waiver, "state"), state);
  cr_assert_eq(field_flag(waiver, "flagged"), flagged);
  cr_assert_eq(field_integer(record, "exit_status"), field_size(waiver, "waived") > 0 ? 0 : 1);
}

Test(waivers, those_that_no_longer_apply_are_flagged) {
  assert_state("a.warns", NULL, 0, "applied", false);
  assert_state("a.*", "R-1", 0, "applied", false);
  assert_state("a.*", NULL, 0, "too_wide", true);
  assert_state("a.passes", NULL, 5, "now_passes", true);
  assert_state(NULL, "R-2", 0, "now_passes", true);
  assert_state("b.*", NULL, 0, "not_run", false);
  assert_state("c.*", NULL, 5, "not_run", false);
  assert_state("c.*", NULL, 0, "unmatched", true);
  assert_state(NULL, "R-9", 0, "unmatched", true);
  g_autofree char *console = read_file("console");
  ASSERT_HOLDS(console, "case a.passes (the manual) no longer applies: a.passes now passes");
  ASSERT_HOLDS(console, "rule R-9 (the manual) matches no case");
}
