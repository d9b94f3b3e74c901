#include "campaign/stage.h"

#include "base/interrupt.h"
#include "scenario/generator.h"

#include <inttypes.h>
#include <string.h>

/* Flash wears, and a fuzzer would write it thousands of times. */
enum { MOST_LASTING_ACTIONS = 50, TRIES_PER_FINDING = 5 };

static bool may_write(void *context, const eds_entry *entry) {
  const tester *client = context;
  uint32_t harmless = 0x80000000;
  return tester_permits(client,
                        guard_rule_write(&client->guard, entry->index, entry->sub, &harmless));
}

/* Where it is real, only so many actions may reach the device's memory. */
static void spare_the_memory(stage *on, scenario *next, unsigned *lasting) {
  const guard *rules = &on->session->tester->guard;
  for (unsigned i = next->count; on->session->on_bench && i-- > 0;) {
    const action *step = &next->actions[i];
    bool writes = step->kind == ACTION_WRITE ||
                  (step->kind == ACTION_FRAME && step->index == 0x600) || step->bend_frame != 0;
    uint16_t index = step->kind == ACTION_FRAME ? (uint16_t)(step->value >> 8) : step->index;
    bool lasts =
        step->kind == ACTION_SAVE_AND_RESTART || step->kind == ACTION_LSS || step->index == 0x7E5 ||
        (writes && write_policy_classes(&rules->policy, index, step->sub, NULL) > SAFETY_VOLATILE);
    if (lasts && ++*lasting > MOST_LASTING_ACTIONS)
      scenario_remove(next, i, 1);
  }
}

static int64_t time_to_minimise(const stage *on, guint findings) {
  int64_t needed_us =
      (int64_t)(1 + findings * TRIES_PER_FINDING) * on->playing_us / (int64_t)MAX(on->plays, 1);
  return MIN(needed_us + (findings > 0 ? 200000 : 0), (int64_t)(on->plan->duration_s * 1e6 / 2));
}

static guint count_uncut(const GPtrArray *exhibits) {
  guint count = 0;
  for (guint i = 0; i < exhibits->len; i++)
    count += !((const exhibit *)exhibits->pdata[i])->is_cut;
  return count;
}

/* Returns how many scenarios were played. */
static uint64_t explore(stage *on, GPtrArray *exhibits) {
  const campaign_plan *plan = on->plan;
  bool is_virtual = bus_has(on->session->bus, BUS_VIRTUAL_TIME);
  g_autoptr(generator) source = generator_new(
      on->session->dictionary, &(generator_options){FOCUS_ALL, is_virtual ? 1100000 : 30000,
                                                    may_write, on->session->tester});
  unsigned lasting = 0;
  uint64_t number = 0;
  for (; (plan->most_scenarios == 0 || number < plan->most_scenarios) &&
         !(plan->fail_fast && exhibits->len > 0) &&
         stage_has_time(on, time_to_minimise(on, count_uncut(exhibits)));
       number++) {
    scenario next = {0};
    generator_seed(source, (uint64_t)plan->seed << 32 ^ number);
    for (unsigned length = 4 + (unsigned)(number % (is_virtual ? 29 : 13)); next.count < length;)
      generator_insert(source, &next, next.count);
    if (number % 2 == 1)
      generator_mutate(source, &next);
    spare_the_memory(on, &next, &lasting);
    exhibit *shown = stage_play(on, &next);
    if (shown == NULL)
      continue;
    shown->scenario_number = number + 1;
    player_ignore(on->player, shown->finding.signature);
    g_ptr_array_add(exhibits, shown);
    /* In virtual time that is quick, unless the firmware hangs: so a quarter of the time at most.
     */
    if (is_virtual)
      exhibit_minimise(shown, on, stage_time_left(on) / 4 * 3);
  }
  return number;
}

static int crashes_first(gconstpointer left, gconstpointer right) {
  const exhibit *a = *(exhibit *const *)left;
  const exhibit *b = *(exhibit *const *)right;
  return (strcmp(b->finding.id, "fuzz.crash") == 0) - (strcmp(a->finding.id, "fuzz.crash") == 0);
}

static void conclude(stage *on, const char *id, const char *title, const char *message) {
  report *out = on->session->options.report;
  json_t *result = case_result_new(id, title, (const char *const[]){NULL},
                                   safety_list(on->session->tester->guard.allowed).names);
  json_object_set_new(result, "checks", json_integer((json_int_t)on->plays));
  if (on->plays == 0)
    case_result_add_finding(result,
                            &(finding){.level = VERDICT_INCONCLUSIVE,
                                       .message = "the time was up before the first scenario"});
  case_result_conclude(result, message);
  report_add_case(out, result);
  if (interrupt_requested())
    report_set_incomplete(out, "the run was interrupted");
}

bool campaign_fuzz(const session_options *options, const campaign_plan *plan, GError **error) {
  g_autoptr(stage) on = stage_open(options, plan, error);
  if (on == NULL)
    return false;
  g_autoptr(GPtrArray) exhibits = g_ptr_array_new_with_free_func((GDestroyNotify)exhibit_free);
  uint64_t sent_before = on->session->tester->sent;
  uint64_t scenarios = explore(on, exhibits);
  g_autofree char *effort =
      g_strdup_printf("%" PRIu64 " scenarios with %" PRIu64 " frames were played", scenarios,
                      on->session->tester->sent - sent_before);
  report_add_note(options->report, effort);
  g_ptr_array_sort(exhibits, crashes_first);
  for (guint i = 0; i < exhibits->len; i++) {
    exhibit *shown = exhibits->pdata[i];
    if (!shown->is_cut)
      exhibit_minimise(shown, on, time_to_minimise(on, 0));
    exhibit_report(shown, on);
  }
  if (exhibits->len == 0 || interrupt_requested())
    conclude(on, "fuzz.campaign", "No scenario finds a fault", effort);
  return true;
}

/* A finding ends a play, and may hide the one that the scenario was saved for. So it is played
 * until it shows nothing new. */
static bool show_findings(stage *on, const scenario *played) {
  bool was_muted = on->session->mutes_trace;
  on->session->mutes_trace = false;
  unsigned count = 0;
  for (exhibit *shown = NULL;
       (count == 0 || stage_has_time(on, 0)) && (shown = stage_play(on, played)) != NULL; count++) {
    shown->scenario_number = 1;
    on->session->mutes_trace = was_muted;
    if (!on->session->on_bench)
      exhibit_minimise(shown, on, 0);
    player_ignore(on->player, shown->finding.signature);
    /* Only the first play is in the trace already. */
    on->session->mutes_trace = was_muted && count > 0;
    exhibit_report(shown, on);
    exhibit_free(shown);
    on->session->mutes_trace = was_muted;
  }
  return count > 0;
}

bool campaign_replay(const session_options *options, const campaign_plan *plan,
                     const scenario *played, GError **error) {
  g_autoptr(stage) on = stage_open(options, plan, error);
  if (on == NULL)
    return false;
  on->session->tester->denial.ruling.classes = 0;
  if (show_findings(on, played))
    return true;
  safety_set missing =
      on->session->tester->denial.ruling.classes & ~on->session->tester->guard.allowed;
  bool needs_simulation = false;
  for (unsigned i = 0; i < played->count; i++) {
    action_kind kind = played->actions[i].kind;
    needs_simulation |= kind == ACTION_STIMULUS || kind == ACTION_CONTROLLER ||
                        kind == ACTION_STORAGE_FAULT || kind == ACTION_DAMAGE ||
                        (kind == ACTION_POWER_CYCLE && !session_can_power(on->session));
  }
  g_autofree char *options_needed = safety_options(missing);
  g_autofree char *denied =
      g_strdup_printf("some of the scenario's frames were not sent: they need %s", options_needed);
  if (missing != 0 || (needs_simulation && !on->session->rewinds))
    report_set_incomplete(options->report,
                          missing != 0 ? denied
                                       : "this bus cannot carry out every action of the scenario");
  conclude(on, "fuzz.replay", "The scenario finds no fault", "nothing was found");
  return true;
}
