/* The device's surroundings: its bus, its power and its simulated world. suites/lib/core.lua has
 * the signatures. */
#include "runner/case_run.h"

#include "client/nmt_master.h"
#include "runner/hook.h"

static void set_milliseconds(lua_State *lua, const char *key, int64_t microseconds) {
  lua_pushnumber(lua, (lua_Number)microseconds / 1000);
  lua_setfield(lua, -2, key);
}

static void push_bus(lua_State *lua, const session *on) {
  static const struct {
    const char *name;
    bus_feature feature;
  } features[] = {{"hardware", BUS_HARDWARE},      {"remote_frames", BUS_REMOTE_FRAMES},
                  {"bitrate_change", BUS_BITRATE}, {"wire_time", BUS_WIRE_TIME},
                  {"stimulus", BUS_STIMULUS},      {"controller_state", BUS_CONTROLLER_STATE}};
  lua_newtable(lua);
  for (size_t i = 0; i < G_N_ELEMENTS(features); i++)
    set_boolean(lua, features[i].name, bus_has(on->bus, features[i].feature));
  /* A rehearsal takes as long as the bench run would. */
  set_boolean(lua, "virtual_time", on->rewinds);
  set_boolean(lua, "power", session_can_power(on));
  set_boolean(lua, "simulation", on->rewinds);
  set_string(lua, "kind", bus_kind(on->bus));
  if (on->home_bitrate != 0)
    set_integer(lua, "bitrate", on->home_bitrate);
}

static int facts(lua_State *lua) {

  const case_run *self = case_run_of(lua);
  const session *on = self->session;
  const json_t *must_run = profile_get(on->options.profile, "must_run");
  const tester_timing *timing = &on->tester->timing;
  lua_newtable(lua);
  set_integer(lua, "node", tester_node(on->tester));
  set_integer(lua, "device_type", on->device_type);
  set_boolean(lua, "has_device_type", on->has_device_type);
  set_boolean(lua, "fresh", on->is_fresh);
  /* On a configured device, a setting may be why a case does not apply. */
  set_boolean(lua, "must_run", on->is_fresh && catalogue_must_run(must_run, self->declared->id));
  set_boolean(lua, "on_bench", on->on_bench);
  set_milliseconds(lua, "sdo_timeout_ms", timing->sdo_timeout_us);
  set_milliseconds(lua, "store_timeout_ms", timing->store_timeout_us);
  set_milliseconds(lua, "boot_timeout_ms", timing->boot_us);
  set_milliseconds(lua, "settle_ms", timing->settle_us);
  push_bus(lua, on);
  lua_setfield(lua, -2, "bus");
  lua_newtable(lua);
  for (size_t i = 0; i < IDENTITY_PARTS; i++) {
    if (on->identity.known[i])
      set_integer(lua, identity_part_names[i], on->identity.parts[i]);
  }
  lua_setfield(lua, -2, "identity");
  return 1;
}

static int await_boot_up(lua_State *lua) {
  case_run *self = case_run_of(lua);
  frame_record record;
  tester_status status = nmt_await_boot_up(self->session->tester, lua_toboolean(lua, 1), &record);
  case_run_check(lua, self, status);
  if (status != TESTER_OK)
    return 0;
  push_frame(lua, &record.frame);
  set_milliseconds(lua, "time", record.time_us);
  return 1;
}

static int await_answer(lua_State *lua) {
  case_run *self = case_run_of(lua);
  tester_status status = nmt_await_answer(self->session->tester, check_duration(lua, 1));
  case_run_check(lua, self, status);
  lua_pushboolean(lua, status == TESTER_OK);
  return 1;
}

static void require_class(lua_State *lua, const tester *client, safety_set class,
                          const char *what) {
  if ((client->declared & client->guard.allowed & class) == 0)
    luaL_error(lua, "%s needs safety = \"%s\"", what, safety_list(class).names[0]);
}

static int follow_node(lua_State *lua) {
  session *on = case_run_of(lua)->session;
  uint8_t node = (uint8_t)check_range(lua, 1, 1, 127);
  /* On a shared bus the new node-ID might be a neighbour's. */
  if (node != on->home_node) {
    require_class(lua, on->tester, SAFETY_ADDRESS, "following the device to another node-ID");
    luaL_argcheck(lua, on->tester->guard.allowed & SAFETY_EXCLUSIVE, 1,
                  "another node-ID needs exclusive = true");
  }
  session_follow_node(on, node);
  return 0;
}

static int set_bitrate(lua_State *lua) {
  session *on = case_run_of(lua)->session;
  uint32_t rate = (uint32_t)check_range(lua, 1, 1000, 1000000);
  require_class(lua, on->tester, SAFETY_ADDRESS, "changing the bit rate");
  luaL_argcheck(lua, on->tester->guard.allowed & SAFETY_EXCLUSIVE, 1,
                "another bit rate needs exclusive = true");
  witness_forget(on->witness);
  lua_pushboolean(lua, bus_set_bitrate(on->bus, rate, NULL));
  return 1;
}

static int power(lua_State *lua) {
  case_run *self = case_run_of(lua);
  if (!session_can_power(self->session))
    return luaL_error(lua, "this bus cannot switch the power: add \"power\" to the case's needs");
  /* A crash must not pass for the power cut that follows it. */
  case_run_check(lua, self, tester_wait(self->session->tester, 0));
  case_run_check(lua, self, session_power(self->session, lua_toboolean(lua, 1)));
  return 0;
}

static int stimulus(lua_State *lua) {
  session *on = case_run_of(lua)->session;
  uint32_t kind = (uint32_t)check_range(lua, 1, 1, UINT32_MAX);
  lua_Integer value = luaL_checkinteger(lua, 2);
  /* Under the bench rules nothing would turn the world back. */
  lua_pushboolean(lua, on->rewinds && bus_sim_stimulus(on->bus, kind, value));
  return 1;
}

static int disturb(lua_State *lua) {
  enum { CONTROLLER, ACKNOWLEDGE, CUT_POWER_AFTER, FAIL_NV_WRITES, DAMAGE_MEMORY };
  static const char *const kinds[] = {"controller",     "acknowledge",   "cut_power_after",
                                      "fail_nv_writes", "damage_memory", NULL};
  static const char *const states[] = {"active", "passive", "bus_off", "overrun", NULL};
  session *on = case_run_of(lua)->session;
  int kind = luaL_checkoption(lua, 1, NULL, kinds);
  bool done = on->rewinds;
  if (done && kind == CONTROLLER)
    done = bus_sim_controller_state(
        on->bus, (enum canvet_controller_state)luaL_checkoption(lua, 2, NULL, states));
  else if (done && kind == ACKNOWLEDGE)
    done = bus_sim_acknowledge(on->bus, lua_toboolean(lua, 2));
  else if (done && kind == CUT_POWER_AFTER)
    done = bus_sim_cut_power_after(on->bus, luaL_checkinteger(lua, 2));
  else if (done && kind == DAMAGE_MEMORY)
    done = bus_sim_damage_memory(on->bus, (unsigned)check_range(lua, 2, 0, 0xFFFF),
                                 (uint64_t)luaL_checkinteger(lua, 3));
  else if (done)
    done = bus_sim_fail_nv_writes(on->bus, lua_toboolean(lua, 2));
  witness_forget(on->witness);
  lua_pushboolean(lua, done);
  return 1;
}

static int rewind_device(lua_State *lua) {
  case_run *self = case_run_of(lua);
  if (!self->session->rewinds)
    return luaL_error(lua, "this bus cannot be turned back: add \"simulation\" to the needs");
  /* A crash must not be lost with the world that it happened in. */
  case_run_check(lua, self, tester_wait(self->session->tester, 0));
  case_run_check(lua, self, session_rewind(self->session));
  return 0;
}

static int add_neighbour(lua_State *lua) {
  case_run *self = case_run_of(lua);
  session *on = self->session;
  uint8_t node = (uint8_t)check_range(lua, 1, 1, 255);
  uint32_t serial = (uint32_t)check_range(lua, 2, 0, UINT32_MAX);
  lua_pushboolean(lua, (on->rewinds || self->keeps_changes) &&
                           bus_sim_add_neighbour(on->bus, node, serial));
  return 1;
}

static int has_hook(lua_State *lua) {
  const session *on = case_run_of(lua)->session;
  lua_pushboolean(lua, !on->options.is_stand_in &&
                           hook_is_usable(on->options.profile, luaL_checkstring(lua, 1)));
  return 1;
}

/* Gives true, or false and why not. */
static int run_hook(lua_State *lua) {
  case_run *self = case_run_of(lua);
  session *on = self->session;
  const char *words[11] = {NULL};
  luaL_argcheck(lua, lua_gettop(lua) < (int)G_N_ELEMENTS(words), 11, "too many arguments");
  for (int i = 0; i < MAX(lua_gettop(lua), 1); i++)
    words[i] = luaL_checkstring(lua, i + 1);
  luaL_argcheck(lua, !on->options.is_stand_in && hook_is_usable(on->options.profile, words[0]), 1,
                "the profile has no such hook");
  /* Switching the supply is a reset, and has to pass the guard as one. */
  luaL_argcheck(lua, !g_str_has_prefix(words[0], "power_"), 1, "use t:power");
  GError *error = NULL;
  char reason[256] = "";
  tester_status status = hook_run(on->options.profile, words[0], words + 1, on->tester, &error);
  if (error != NULL)
    g_strlcpy(reason, error->message, sizeof reason);
  g_clear_error(&error);
  case_run_check(lua, self, status);
  lua_pushboolean(lua, reason[0] == '\0');
  lua_pushstring(lua, reason);
  return 2;
}

static int counters(lua_State *lua) {
  bus_counters counted = bus_count(case_run_of(lua)->session->bus);
  lua_newtable(lua);
  set_integer(lua, "nv_writes", (lua_Integer)counted.nv_writes);
  set_integer(lua, "nv_bytes", (lua_Integer)counted.nv_bytes);
  set_integer(lua, "neighbour_nv_writes", (lua_Integer)counted.neighbour_nv_writes);
  return 1;
}

const luaL_Reg device_bindings[] = {{"facts", facts},
                                    {"await_boot_up", await_boot_up},
                                    {"await_answer", await_answer},
                                    {"follow_node", follow_node},
                                    {"set_bitrate", set_bitrate},
                                    {"power", power},
                                    {"stimulus", stimulus},
                                    {"disturb", disturb},
                                    {"rewind", rewind_device},
                                    {"add_neighbour", add_neighbour},
                                    {"has_hook", has_hook},
                                    {"run_hook", run_hook},
                                    {"counters", counters},
                                    {NULL, NULL}};
