/* What a case finds. suites/lib/core.lua has the signatures. */
#include "runner/case_run.h"

#include "client/statistics.h"
#include "monitor/rules.h"
#include "runner/lua_json.h"
#include "runner/sandbox.h"

#include <math.h>

enum { MOST_FINDINGS = 20, MOST_NOTES = 200, MOST_KEPT_SAMPLES = 500, MOST_SAMPLES = 1 << 22 };

static int checked(lua_State *lua) {
  case_run_of(lua)->checks++;
  return 0;
}

static const char *text_field(lua_State *lua, int table, const char *key) {
  lua_getfield(lua, table, key);
  return lua_tostring(lua, -1); /* stays on the stack, so that it lives */
}

static int add_finding(lua_State *lua) {
  case_run *self = case_run_of(lua);
  finding found = {.level = verdict_from_name(luaL_checkstring(lua, 1)),
                   .message = luaL_checkstring(lua, 2)};
  luaL_argcheck(lua,
                found.level == VERDICT_FAIL || found.level == VERDICT_WARN ||
                    found.level == VERDICT_INCONCLUSIVE,
                1, "no level of a finding");
  luaL_checktype(lua, 3, LUA_TTABLE);
  found.rule = text_field(lua, 3, "rule");
  found.expected = text_field(lua, 3, "expected");
  found.actual = text_field(lua, 3, "actual");
  lua_getfield(lua, 3, "binding");
  const rule *broken = found.rule != NULL ? rules_find(found.rule) : NULL;
  if (found.level == VERDICT_FAIL && broken != NULL && !rule_is_binding(broken) &&
      !lua_toboolean(lua, -1))
    found.level = VERDICT_WARN;
  int64_t margin_us =
      lua_getfield(lua, 3, "margin_ms") != LUA_TNIL ? MAX(check_duration(lua, -1), 1) : 0;
  bool has_no_frames = lua_getfield(lua, 3, "frames") == LUA_TBOOLEAN && !lua_toboolean(lua, -1);
  frame_record none;
  found.frames = has_no_frames ? &none : NULL;
  self->checks++;
  /* Counted per level, so that a flood of warnings cannot crowd out a failure. */
  unsigned *count = &self->findings[found.level];
  if (++*count == MOST_FINDINGS + 1)
    case_result_add_note(self->result, "There were more findings than are listed.");
  if (*count > MOST_FINDINGS)
    return 0;
  char *where = sandbox_where(lua);
  found.where = where;
  session_add_finding(self->session, self->result, found, margin_us);
  g_free(where);
  return 0;
}

static int end_case(lua_State *lua) {
  return case_run_end(lua, case_run_of(lua));
}

static int skip(lua_State *lua) {
  static const char *const kinds[] = {"not_applicable", "not_allowed", "not_possible", NULL};
  case_run *self = case_run_of(lua);
  skip_kind kind = (skip_kind)luaL_checkoption(lua, 1, NULL, kinds);
  const char *reason = luaL_checkstring(lua, 2);
  const char *hint = luaL_optstring(lua, 3, NULL);
  if (self->cleaning_up)
    case_result_add_note(self->result, lua_pushfstring(lua, "While cleaning up: %s", reason));
  else
    case_result_skip(self->result, kind, reason, hint);
  return case_run_end(lua, self);
}

static int note(lua_State *lua) {
  case_run *self = case_run_of(lua);
  const char *text = luaL_checkstring(lua, 1);
  if (self->notes++ < MOST_NOTES)
    case_result_add_note(self->result, text);
  return 0;
}

static int summary(lua_State *lua) {
  case_run *self = case_run_of(lua);
  const char *text = luaL_checkstring(lua, 1);
  g_free(self->summary);
  self->summary = g_strdup(text);
  return 0;
}

static int add_table(lua_State *lua) {
  case_run *self = case_run_of(lua);
  luaL_checktype(lua, 1, LUA_TTABLE);
  case_result_add_table(self->result, lua_to_json(lua, 1));
  return 0;
}

static void set_number(lua_State *lua, const char *key, double value) {
  lua_pushnumber(lua, value);
  lua_setfield(lua, 1, key);
}

/* Fills the statistics into the table given, and records it with the first of the samples. */
static int measure(lua_State *lua) {
  case_run *self = case_run_of(lua);
  luaL_checktype(lua, 1, LUA_TTABLE);
  luaL_checktype(lua, 2, LUA_TTABLE);
  size_t count = lua_rawlen(lua, 2);
  luaL_argcheck(lua, count > 0 && count <= MOST_SAMPLES, 2, "no samples, or too many");
  double *samples = lua_newuserdatauv(lua, count * sizeof *samples, 0);
  lua_createtable(lua, (int)MIN(count, MOST_KEPT_SAMPLES), 0);
  for (size_t i = 0; i < count; i++) {
    lua_rawgeti(lua, 2, (lua_Integer)i + 1);
    samples[i] = round(luaL_checknumber(lua, -1) * 1e6) / 1e6;
    luaL_argcheck(lua, isfinite(samples[i]), 2, "a sample is not finite");
    lua_pop(lua, 1);
    if (i < MOST_KEPT_SAMPLES) {
      lua_pushnumber(lua, samples[i]);
      lua_rawseti(lua, -2, (lua_Integer)i + 1);
    }
  }
  lua_setfield(lua, 1, "samples");
  statistics found = statistics_of(samples, count);
  lua_pushinteger(lua, (lua_Integer)count);
  lua_setfield(lua, 1, "count");
  set_number(lua, "min", found.min);
  set_number(lua, "mean", found.mean);
  set_number(lua, "max", found.max);
  set_number(lua, "stddev", found.stddev);
  set_number(lua, "p50", found.p50);
  set_number(lua, "p95", found.p95);
  set_number(lua, "p99", found.p99);
  case_result_add_measurement(self->result, lua_to_json(lua, 1));
  return 0;
}

const luaL_Reg verdict_bindings[] = {
    {"checked", checked}, {"finding", add_finding}, {"stop", end_case},
    {"skip", skip},       {"note", note},           {"summary", summary},
    {"table", add_table}, {"measure", measure},     {NULL, NULL}};
