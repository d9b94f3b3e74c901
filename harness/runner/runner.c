#include "runner/runner.h"

#include "base/interrupt.h"
#include "base/text.h"
#include "runner/case_run.h"

#include <string.h>

static bool prepare(session *on, const run_plan *plan, GError **error) {
  for (guint i = 0; i < plan->preparation->len; i++) {
    g_autoptr(json_t) result = case_run_execute(on, plan->preparation->pdata[i], plan->seed, true);
    if (strcmp(json_string_value(json_object_get(result, "verdict")), verdict_name(VERDICT_PASS)) !=
        0)
      return error_incomplete(error, "--prepare did not succeed: %s",
                              json_string_value(json_object_get(result, "message")));
  }
  session_adopt_changes(on);
  return true;
}

static void shuffle(GPtrArray *cases, GRand *random) {
  for (guint i = cases->len; i > 1; i--) {
    gint32 other = g_rand_int_range(random, 0, (gint32)i);
    gpointer last = cases->pdata[i - 1];
    cases->pdata[i - 1] = cases->pdata[other];
    cases->pdata[other] = last;
  }
}

static void run_round(session *on, const run_plan *plan) {
  witness_new_round(on->witness);
  for (guint i = 0; i < plan->cases->len; i++) {
    const test_case *next = plan->cases->pdata[i];
    report_case_starts(on->options.report, next->id);
    json_t *result = case_run_execute(on, next, plan->seed, false);
    g_autofree char *id = text_shell_word(next->id);
    g_autofree char *rerun = g_strdup_printf("%s --only %s", plan->command, id);
    json_object_set_new(result, "rerun", json_text(rerun));
    report_add_case(on->options.report, result);
  }
}

bool runner_run(const session_options *options, const run_plan *plan, GError **error) {
  g_autoptr(session) on = session_open(options, error);
  if (on == NULL || (plan->preparation != NULL && !prepare(on, plan, error)))
    return false;
  session_record_costs(on);
  report_begin(options->report, (size_t)plan->cases->len * plan->repeat);
  g_autoptr(GRand) random = g_rand_new_with_seed(plan->seed);
  for (unsigned round = 0;
       round < plan->repeat && (round == 0 || !(on->is_lost || interrupt_requested())); round++) {
    if (plan->shuffle)
      shuffle(plan->cases, random);
    run_round(on, plan);
  }
  if (interrupt_requested())
    report_set_incomplete(options->report, "the run was interrupted");
  return true;
}
