#include "support.h"

#include <ftw.h>
#include <stdio.h>
#include <unistd.h>

static char *scratch;

void scratch_enter(void) {
  scratch = g_dir_make_tmp("canvet-report-XXXXXX", NULL);
  cr_assert(scratch != NULL && chdir(scratch) == 0);
  cr_assert_not_null(freopen("console", "w", stdout));
}

static int remove_entry(const char *path, const struct stat *status G_GNUC_UNUSED,
                        int type G_GNUC_UNUSED, struct FTW *walk G_GNUC_UNUSED) {
  return remove(path);
}

void scratch_leave(void) {
  nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
  g_free(scratch);
}

report *try_report(const char *waivers, bool strict, GError **error) {
  if (waivers != NULL)
    cr_assert(g_file_set_contents("w.ini", waivers, -1, NULL));
  return report_open(&(report_options){.kind = "run",
                                       .out_directory = "out",
                                       .command = (const char *const[]){"canvet", "run", NULL},
                                       .waivers_path = waivers != NULL ? "w.ini" : NULL,
                                       .strict = strict},
                     error);
}

report *new_report(const char *waivers, bool strict) {
  g_autoptr(GError) error = NULL;
  report *self = try_report(waivers, strict, &error);
  cr_assert_not_null(self, "%s", error != NULL ? error->message : "");
  return self;
}

json_t *new_case(const char *id, verdict value, const char *rule) {
  json_t *result = case_result_new(id, "A title", (const char *const[]){rule, NULL}, NULL);
  if (value == VERDICT_SKIP)
    case_result_skip(result, SKIP_NOT_ALLOWED, "it needs volatile", "add --allow volatile");
  else if (value != VERDICT_PASS)
    case_result_add_finding(result,
                            &(finding){.level = value, .rule = rule, .message = "1017h is wrong"});
  cr_assert_eq(case_result_conclude(result, "held"), value);
  return result;
}

char *read_file(const char *path) {
  char *content = NULL;
  cr_assert(g_file_get_contents(path, &content, NULL, NULL), "no %s", path);
  return content;
}

json_t *read_record(void) {
  json_error_t error;
  json_t *record = json_load_file("out/report.json", JSON_REJECT_DUPLICATES, &error);
  cr_assert_not_null(record, "%s", error.text);
  return record;
}
