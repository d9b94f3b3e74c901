/* Whole SDO transfers. suites/lib/core.lua has the signatures. */
#include "runner/case_run.h"

#include "client/sdo_client.h"

static bool is_false(lua_State *lua, int table, const char *key) {
  bool result = lua_getfield(lua, table, key) == LUA_TBOOLEAN && !lua_toboolean(lua, -1);
  lua_pop(lua, 1);
  return result;
}

static sdo_request check_request(lua_State *lua, int options) {
  static const char *const modes[] = {"normal", "segmented", "block", NULL};
  sdo_request request = {.index = (uint16_t)check_range(lua, 1, 0, 0xFFFF),
                         .sub = (uint8_t)check_range(lua, 2, 0, 0xFF)};
  if (lua_isnoneornil(lua, options))
    return request;
  luaL_checktype(lua, options, LUA_TTABLE);
  request.omit_size = is_false(lua, options, "sized");
  request.omit_crc = is_false(lua, options, "crc");
  lua_getfield(lua, options, "mode");
  request.mode = (sdo_mode)luaL_checkoption(lua, -1, "normal", modes);
  if (lua_getfield(lua, options, "block_size") != LUA_TNIL)
    request.block_size = (uint8_t)check_range(lua, -1, 1, 127);
  if (lua_getfield(lua, options, "timeout_ms") != LUA_TNIL)
    request.timeout_us = check_duration(lua, -1);
  lua_pop(lua, 3);
  return request;
}

static void push_answer(lua_State *lua, case_run *self, const sdo_request *request,
                        const sdo_result *result) {
  case_run_check(lua, self, result->status);
  lua_createtable(lua, 0, 8);
  set_integer(lua, "index", request->index);
  set_integer(lua, "sub", request->sub);
  set_boolean(lua, "ok", result->outcome == SDO_DONE);
  if (result->outcome == SDO_SILENT) {
    set_boolean(lua, "silent", true);
    return;
  }
  set_integer(lua, "command", result->first_command);
  lua_pushnumber(lua, (lua_Number)result->latency_us / 1000);
  lua_setfield(lua, -2, "latency_ms");
  if (result->outcome == SDO_ABORTED)
    set_integer(lua, "abort", result->abort_code);
  if (result->outcome == SDO_GARBLED)
    set_string(lua, "fault", result->fault);
  lua_pushlstring(lua, (const char *)result->last.data, result->last.dlc);
  lua_setfield(lua, -2, "response");
}

static int upload(lua_State *lua) {
  case_run *self = case_run_of(lua);
  sdo_request request = check_request(lua, 3);
  sdo_result result = sdo_upload(self->session->tester, &request, self->data);
  push_answer(lua, self, &request, &result);
  if (result.outcome != SDO_DONE)
    return 1;
  size_t size = self->data->len;
  if (result.size_is_open) {
    const eds_entry *entry = eds_find_entry(self->session->dictionary, request.index, request.sub);
    size_t typed = entry != NULL ? eds_type_of(entry->type)->size : 0;
    size = typed != 0 ? MIN(typed, size) : size;
    set_boolean(lua, "size_open", true);
  }
  lua_pushlstring(lua, (const char *)self->data->data, size);
  lua_setfield(lua, -2, "data");
  return 1;
}

static int download(lua_State *lua) {
  case_run *self = case_run_of(lua);
  sdo_request request = check_request(lua, 4);
  size_t size = 0;
  const char *data = luaL_checklstring(lua, 3, &size);
  sdo_result result = sdo_download(self->session->tester, &request, (const uint8_t *)data, size);
  push_answer(lua, self, &request, &result);
  set_boolean(lua, "is_write", true);
  return 1;
}

/* A sweep of 65,536 indices is too hot for Lua. */
static int next_answering(lua_State *lua) {
  case_run *self = case_run_of(lua);
  lua_Integer last = check_range(lua, 2, 0, 0xFFFF);
  for (lua_Integer index = check_range(lua, 1, 0, 0x10000); index <= last; index++) {
    sdo_request request = {.index = (uint16_t)index};
    if (eds_find_object(self->session->dictionary, request.index) != NULL)
      continue;
    sdo_result result = sdo_upload(self->session->tester, &request, self->data);
    if (result.outcome != SDO_ABORTED || result.abort_code != (uint32_t)lua_tointeger(lua, 3)) {
      push_answer(lua, self, &request, &result);
      return 1;
    }
  }
  return 0;
}

static int crc(lua_State *lua) {
  size_t size = 0;
  const char *data = luaL_checklstring(lua, 1, &size);
  lua_pushinteger(lua, sdo_crc((const uint8_t *)data, size));
  return 1;
}

const luaL_Reg sdo_bindings[] = {{"upload", upload},
                                 {"download", download},
                                 {"next_answering", next_answering},
                                 {"crc", crc},
                                 {NULL, NULL}};
