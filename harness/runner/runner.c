#include "runner/runner.h"

#include "base/interrupt.h"
#include "base/text.h"
#include "report/fields.h"
#include "runner/case_run.h"

#include <string.h>

enum { MOST_TRIES = 3 };

static bool prepare(session *on, const run_plan *plan, GError **error) {
  /* In virtual time this sets up a simulation, which the classes need not protect. */
  safety_set allowed = on->tester->guard.allowed;
  if (bus_has(on->bus, BUS_VIRTUAL_TIME))
    on->tester->guard.allowed = SAFETY_EVERY_CLASS | SAFETY_EXCLUSIVE;
  for (guint i = 0; i < plan->preparation->len; i++) {
    g_autoptr(json_t) result = case_run_execute(on, plan->preparation->pdata[i], plan->seed, true);
    if (strcmp(json_string_value(json_object_get(result, "verdict")), verdict_name(VERDICT_PASS)) !=
        0)
      return error_incomplete(error, "--prepare did not succeed: %s",
                              json_string_value(json_object_get(result, "message")));
  }
  on->tester->guard.allowed = allowed;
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

typedef struct {
  report *report;
  const run_plan *plan;
} round_context;

static void add_result(const round_context *round, json_t *result, const char *case_to_rerun) {
  g_autofree char *id = text_shell_word(case_to_rerun);
  g_autofree char *rerun = g_strdup_printf("%s --only %s", round->plan->command, id);
  json_object_set_new(result, "rerun", json_text(rerun));
  report_add_case(round->report, result);
}

/* What the monitor saw in passing is a result of its own, under the id that `canvet check` uses. */
static void add_monitor_result(void *context, const monitor_check *check, const finding *found,
                               const char *during) {
  json_t *result =
      case_result_new(check->id, check->title, (const char *const[]){check->rule, NULL},
                      safety_list(SAFETY_READ).names);
  case_result_add_finding(result, found);
  g_autofree char *note =
      g_strdup_printf("First seen during %s.", during != NULL ? during : "the start of the run");
  case_result_add_note(result, note);
  case_result_conclude(result, "");
  add_result(context, result, during != NULL ? during : "sdo.upload.device-type");
}

static bool has_failed(const json_t *result) {
  return field_verdict(result, "verdict") == VERDICT_FAIL;
}

/* A second try costs a bench nothing only where the case leaves nothing behind. */
static bool deserves_another_try(session *on, const test_case *tried, const json_t *result) {
  verdict outcome = field_verdict(result, "verdict");
  safety_set lasting =
      on->on_bench ? SAFETY_EVERY_CLASS - SAFETY_READ - SAFETY_VOLATILE : SAFETY_IRREVERSIBLE;
  bool is_in_doubt =
      outcome == VERDICT_FAIL || outcome == VERDICT_WARN || outcome == VERDICT_INCONCLUSIVE;
  return is_in_doubt && !((tried->safety | on->tester->used) & lasting) && !on->device_died &&
         !on->is_lost && !interrupt_requested() &&
         (session_ran_late(on) || session_lost_frames(on));
}

/* In real time, a case that went wrong while the tester itself was disturbed is run again. */
static json_t *run_case(session *on, const test_case *next, uint32_t seed) {
  json_t *result = case_run_execute(on, next, seed, false);
  for (int tries = 1; tries < MOST_TRIES && deserves_another_try(on, next, result); tries++) {
    g_autofree char *note = g_strdup_printf(
        "Run %d times, as the tester was disturbed. The try before this one said: %s", tries + 1,
        field_text(result, "message"));
    json_decref(result);
    result = case_run_execute(on, next, seed, false);
    case_result_add_note(result, note);
  }
  return result;
}

/* Returns false if the run is to end here. */
static bool run_round(session *on, const run_plan *plan) {
  bool goes_on = true;
  round_context round = {on->options.report, plan};
  for (guint i = 0; i < plan->cases->len && goes_on; i++) {
    const test_case *next = plan->cases->pdata[i];
    report_case_starts(round.report, next->id);
    g_autoptr(json_t) result = run_case(on, next, plan->seed);
    add_result(&round, json_incref(result), next->id);
    /* By now the report has applied its waivers to the result. */
    goes_on = !(plan->fail_fast && has_failed(result));
  }
  witness_conclude(on->witness, add_monitor_result, &round);
  if (!goes_on)
    report_set_incomplete(round.report, "--fail-fast left the remaining cases out");
  return goes_on && !on->is_lost && !interrupt_requested();
}

bool runner_run(const session_options *options, const run_plan *plan, GError **error) {
  g_autoptr(session) on = session_open(options, error);
  if (on == NULL || (plan->preparation != NULL && !prepare(on, plan, error)))
    return false;
  session_record_costs(on);
  report_begin(options->report, (size_t)plan->cases->len * plan->repeat);
  g_autoptr(GRand) random = g_rand_new_with_seed(plan->seed);
  bool goes_on = true;
  for (unsigned round = 0; round < plan->repeat && goes_on; round++) {
    if (plan->shuffle)
      shuffle(plan->cases, random);
    goes_on = run_round(on, plan);
  }
  if (interrupt_requested())
    report_set_incomplete(options->report, "the run was interrupted");
  return true;
}
