/* What every binding uses. A Lua error skips C's clean-up, so bindings check their arguments first
 * and hold no memory across a call that can raise one. */
#include "runner/case_run.h"

#include "runner/sandbox.h"

#define LONGEST_WAIT_MS 1e10

int case_run_end(lua_State *lua, case_run *self) {
  self->has_ended = true;
  lua_pushlightuserdata(lua, self);
  return lua_error(lua);
}

case_run *case_run_of(lua_State *lua) {
  case_run *self = lua_touserdata(lua, lua_upvalueindex(1));
  if (self->has_ended)
    case_run_end(lua, self);
  return self;
}

void case_run_check(lua_State *lua, case_run *self, tester_status status) {
  if (!tester_must_stop(status))
    return;
  self->trouble = status;
  g_free(self->trouble_place);
  self->trouble_place = sandbox_where(lua);
  case_run_end(lua, self);
}

lua_Integer check_range(lua_State *lua, int argument, lua_Integer low, lua_Integer high) {
  lua_Integer value = luaL_checkinteger(lua, argument);
  if (value < low || value > high)
    luaL_error(lua, "%I is outside %I to %I", value, low, high);
  return value;
}

int64_t check_duration(lua_State *lua, int argument) {
  lua_Number milliseconds = luaL_checknumber(lua, argument);
  luaL_argcheck(lua, milliseconds <= LONGEST_WAIT_MS, argument, "no usable time in ms");
  return milliseconds > 0 ? (int64_t)(milliseconds * 1000 + 0.5) : 0;
}

void set_integer(lua_State *lua, const char *key, lua_Integer value) {
  lua_pushinteger(lua, value);
  lua_setfield(lua, -2, key);
}

void set_boolean(lua_State *lua, const char *key, bool value) {
  lua_pushboolean(lua, value);
  lua_setfield(lua, -2, key);
}

void set_string(lua_State *lua, const char *key, const char *value) {
  lua_pushstring(lua, value);
  lua_setfield(lua, -2, key);
}

void push_frame(lua_State *lua, const canvet_frame *frame) {
  bool is_remote = frame->flags & CANVET_FRAME_REMOTE;
  lua_createtable(lua, 0, 6);
  set_integer(lua, "id", frame->id);
  set_integer(lua, "dlc", frame->dlc);
  lua_pushlstring(lua, (const char *)frame->data, is_remote ? 0 : frame->dlc);
  lua_setfield(lua, -2, "data");
  if (is_remote)
    set_boolean(lua, "remote", true);
  if (frame->flags & CANVET_FRAME_EXTENDED)
    set_boolean(lua, "extended", true);
}
