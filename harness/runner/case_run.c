#include "runner/case_run.h"

#include "base/interrupt.h"
#include "runner/lua_json.h"
#include "runner/sandbox.h"

#include <string.h>

/* Processor time for each second of a case's budget of bus time. */
#define CPU_SHARE 0.1

static void push_core(lua_State *lua, case_run *self) {
  const luaL_Reg *const groups[] = {bus_bindings, sdo_bindings, device_bindings,
                                    dictionary_bindings, verdict_bindings};
  lua_newtable(lua);
  for (size_t i = 0; i < G_N_ELEMENTS(groups); i++) {
    lua_pushlightuserdata(lua, self);
    luaL_setfuncs(lua, groups[i], 1);
  }
}

static void check_needs(lua_State *lua, void *context) {
  case_run *self = context;
  sandbox_run_file(lua, self->declared->path);
  sandbox_push_function(lua, "lib.life_cycle", "prepare");
  push_core(lua, self);
  lua_pushstring(lua, self->declared->id);
  lua_push_json(lua, self->session->options.profile->data);
  /* Each case has its own stream of numbers, so that it is the same when run alone. */
  lua_pushinteger(lua, (lua_Integer)((uint64_t)self->seed << 31 ^ g_str_hash(self->declared->id)));
  lua_call(lua, 4, 0);
}

static void run_body(lua_State *lua, void *context) {
  (void)context;
  sandbox_push_function(lua, "lib.life_cycle", "run");
  lua_call(lua, 0, 0);
}

static void clean_up(lua_State *lua, void *context) {
  sandbox_push_function(lua, "lib.life_cycle", "clean_up_one");
  lua_call(lua, 0, 1);
  *(bool *)context = lua_toboolean(lua, -1);
}

static void add_error(case_run *self, const char *message, const char *where, const char *detail) {
  g_autofree char *declaration =
      g_strdup_printf("%s:%d", self->declared->source, self->declared->line);
  if (where == NULL)
    where = declaration;
  g_autofree char *placed = g_str_has_prefix(message, where)
                                ? g_strdup(message)
                                : g_strdup_printf("%s: %s", where, message);
  case_result_add_finding(
      self->result,
      &(finding){.level = VERDICT_ERROR, .message = placed, .where = where, .detail = detail});
}

static void skip_as_not_allowed(case_run *self, safety_set needed, const char *reason) {
  safety_set allowed = self->session->tester->guard.allowed;
  safety_set missing = needed & ~allowed;
  const char *class = missing & SAFETY_EVERY_CLASS ? safety_highest_name(missing) : NULL;
  g_autofree char *all =
      safety_options(needed | (self->session->on_bench ? allowed : allowed & SAFETY_EVERY_CLASS));
  g_autofree char *plain =
      class == NULL ? g_strdup("the case reaches other nodes")
                    : g_strdup_printf("the case is of the class %s%s", class,
                                      missing & SAFETY_EXCLUSIVE ? " and reaches other nodes" : "");
  g_autofree char *hint = g_strdup_printf("run with %s", all);
  case_result_skip(self->result, SKIP_NOT_ALLOWED, plain, hint);
  if (reason != NULL)
    case_result_add_note(self->result, reason);
  self->has_ended = true;
}

static void judge_denial(case_run *self, const char *trouble) {
  const tester *client = self->session->tester;
  safety_set undeclared = client->denial.ruling.foreseeable & ~client->declared;
  if (undeclared == 0) {
    skip_as_not_allowed(self, client->denial.ruling.classes & ~client->guard.allowed, trouble);
    return;
  }
  char frame[FRAME_TEXT_SIZE];
  frame_format(&client->denial.frame, frame);
  g_autofree char *message = g_strdup_printf(
      "the guard stopped %s: it needs safety = \"%s\", which the case does not declare", frame,
      safety_list(undeclared).names[0]);
  add_error(self, message, self->trouble_place, NULL);
}

/* A device that died is reported by the health check, which also sees a death after the last call.
 */
static void judge_trouble(case_run *self) {
  if (self->trouble == TESTER_OK || self->trouble == TESTER_DEVICE_DIED)
    return;
  g_autofree char *trouble = session_describe_trouble(self->session, self->trouble);
  if (self->trouble == TESTER_DENIED) {
    judge_denial(self, trouble);
  } else if (self->trouble == TESTER_CANCELLED && !interrupt_requested() &&
             self->session->journal_error == NULL) {
    g_autofree char *message =
        g_strdup_printf("the script runs without end: it used up its %g s of bus time (budget_s)",
                        self->declared->budget_s);
    add_error(self, message, self->trouble_place, NULL);
  } else {
    trouble[strcspn(trouble, "\n")] = '\0';
    session_add_finding(
        self->session, self->result,
        (finding){.level = VERDICT_INCONCLUSIVE, .message = trouble, .where = self->trouble_place},
        0);
  }
}

static void call(case_run *self, sandbox *box, void (*body)(lua_State *, void *), void *context) {
  g_auto(script_error) failure = {0};
  self->trouble = TESTER_OK;
  if (!sandbox_call(box, body, context, &failure) && !self->has_ended) {
    add_error(self, failure.message, failure.where, failure.traceback);
    self->has_ended = true;
  }
  judge_trouble(self);
}

static void run_clean_ups(case_run *self, sandbox *box) {
  tester *client = self->session->tester;
  bool device_is_there = self->trouble != TESTER_DEVICE_DIED && self->trouble != TESTER_BUS_BROKEN;
  self->cleaning_up = client->winding_down = true;
  tester_clear(client);
  /* Each has a call of its own, so that one that fails does not keep the others from running. */
  unsigned failures = 0;
  for (bool more = device_is_there; more && failures < 16; failures += self->has_ended) {
    self->has_ended = false;
    call(self, box, clean_up, &more);
  }
  client->winding_down = false;
}

/* Returns whether the case got as far as the bus. */
static bool run_script(case_run *self) {
  session *on = self->session;
  tester *client = on->tester;
  const test_case *declared = self->declared;
  g_autoptr(sandbox) box = sandbox_new(on->options.scripts);
  sandbox_watch(box, &client->clock_us, (unsigned)MAX(declared->budget_s * CPU_SHARE, 60));
  call(self, box, check_needs, self);
  if (!self->has_ended && (declared->safety & ~client->guard.allowed))
    skip_as_not_allowed(self, declared->safety & ~client->guard.allowed, NULL);
  if (self->has_ended)
    return false;
  self->trouble =
      declared->safety & SAFETY_VOLATILE ? session_prepare_for_writes(on) : tester_wait(client, 0);
  judge_trouble(self);
  if (self->trouble != TESTER_OK)
    return true;
  tester_clear(client);
  client->used = 0;
  client->declared = declared->safety;
  client->budget_end_us = tester_now(client) + (int64_t)(declared->budget_s * 1e6);
  call(self, box, run_body, NULL);
  client->budget_end_us = INT64_MAX;
  run_clean_ups(self, box);
  client->declared = SAFETY_EVERY_CLASS;
  return true;
}

static void take_testimony(void *context, const monitor_check *check, const finding *found,
                           const char *during) {
  (void)during;
  case_run *self = context;
  /* What the monitor says of states rests on time stamps. */
  bool is_timed = g_str_has_prefix(check->rule, "NMT-");
  session_add_finding(self->session, self->result, *found,
                      is_timed ? self->session->tester->timing.settle_us : 0);
}

static json_t *new_result(const test_case *declared) {
  json_t *result =
      case_result_new(declared->id, declared->title, (const char *const *)declared->rules,
                      safety_list(declared->safety).names);
  json_object_set_new(
      result, "source",
      json_pack("{sosi}", "file", json_text(declared->source), "line", declared->line));
  return result;
}

static void use_device(case_run *self) {
  session *on = self->session;
  int64_t start_us = tester_now(on->tester);
  session_take_stock(on);
  if (!run_script(self))
    return;

  json_object_set_new(self->result, "classes_used",
                      json_texts(safety_list(on->tester->used).names));
  json_object_set_new(self->result, "bus_time_us", json_integer(tester_now(on->tester) - start_us));
  if (!self->keeps_changes)
    session_put_back(on, self->result);
  witness_doubt(on->witness, session_ran_late(on), session_lost_frames(on));
  witness_testify(on->witness, self->declared->id, (const char *const *)self->declared->rules,
                  take_testimony, self);
}

json_t *case_run_execute(session *on, const test_case *declared, uint32_t seed, bool keep_changes) {
  case_run self = {.session = on,
                   .declared = declared,
                   .seed = seed,
                   .keeps_changes = keep_changes,
                   .result = new_result(declared),
                   .data = g_byte_array_new()};
  if (declared->load_error != NULL)
    add_error(&self, declared->load_error, NULL, NULL);
  else if (on->is_lost || interrupt_requested())
    case_result_add_finding(
        self.result, &(finding){.level = VERDICT_INCONCLUSIVE,
                                .message = on->is_lost ? "not run: the device is unreachable"
                                                       : "not run: the run was interrupted"});
  else
    use_device(&self);
  json_object_set_new(self.result, "checks", json_integer(self.checks));
  g_autofree char *held =
      g_strdup_printf(self.checks == 1 ? "%u check held" : "%u checks held", self.checks);
  verdict outcome = case_result_conclude(self.result, self.summary != NULL ? self.summary : held);
  if (outcome == VERDICT_PASS && self.checks == 0 && !keep_changes) {
    add_error(&self, "the case checks nothing", NULL, NULL);
    case_result_conclude(self.result, "");
  }
  for (GList *line = on->log.head; line != NULL && outcome == VERDICT_FAIL; line = line->next) {
    g_autofree char *note = g_strconcat("device: ", line->data, NULL);
    case_result_add_note(self.result, note);
  }
  g_byte_array_unref(self.data);
  g_free(self.summary);
  g_free(self.trouble_place);
  return self.result;
}
