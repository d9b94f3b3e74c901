/* Frames and time. suites/lib/core.lua has the signatures. */
#include "runner/case_run.h"

#include "monitor/decode.h"

#include <string.h>

static void push_milliseconds(lua_State *lua, int64_t microseconds) {
  lua_pushnumber(lua, (lua_Number)microseconds / 1000);
}

/* From `first` on: identifier, data, flags. The length of the data is a remote frame's DLC. */
static canvet_frame check_frame(lua_State *lua, int first) {
  canvet_frame frame = {.flags = (uint8_t)check_range(lua, first + 2, 0, 3)};
  frame.id = (uint32_t)check_range(lua, first, 0,
                                   frame.flags & CANVET_FRAME_EXTENDED ? 0x1FFFFFFF : 0x7FF);
  size_t size = 0;
  const char *data = luaL_checklstring(lua, first + 1, &size);
  if (size > 8)
    luaL_error(lua, "a frame holds 8 bytes at most, not %d", (int)size);
  frame.dlc = (uint8_t)size;
  if (!(frame.flags & CANVET_FRAME_REMOTE))
    memcpy(frame.data, data, size);
  return frame;
}

static frame_filter check_filter(lua_State *lua, int argument) {
  frame_filter filter = {0};
  if (lua_isnoneornil(lua, argument))
    return filter;
  if (!lua_istable(lua, argument))
    return filter_for((unsigned)check_range(lua, argument, 0, 0x7FF));
  for (; lua_rawgeti(lua, argument, filter.count + 1) != LUA_TNIL; lua_pop(lua, 1)) {
    luaL_argcheck(lua, filter.count < G_N_ELEMENTS(filter.ids), argument,
                  "more than 16 identifiers");
    filter.ids[filter.count++] = (uint16_t)check_range(lua, -1, 0, 0x7FF);
  }
  luaL_argcheck(lua, filter.count > 0, argument, "no identifiers");
  lua_pop(lua, 1);
  return filter;
}

static int send_frame(lua_State *lua) {
  case_run *self = case_run_of(lua);
  canvet_frame frame = check_frame(lua, 1);
  case_run_check(lua, self, session_send(self->session, &frame));
  push_milliseconds(lua, self->session->tester->last_echo_us);
  return 1;
}

static int receive_frame(lua_State *lua) {
  case_run *self = case_run_of(lua);
  tester *client = self->session->tester;
  frame_filter filter = check_filter(lua, 1);
  frame_record record;
  tester_status status =
      tester_receive(client, &filter, tester_now(client) + check_duration(lua, 2), &record);
  case_run_check(lua, self, status);
  if (status != TESTER_OK)
    return 0;
  push_frame(lua, &record.frame);
  push_milliseconds(lua, record.time_us);
  lua_setfield(lua, -2, "time");
  return 1;
}

static int flush(lua_State *lua) {
  case_run *self = case_run_of(lua);
  frame_filter filter = check_filter(lua, 1);
  case_run_check(lua, self, tester_flush(self->session->tester, &filter));
  return 0;
}

static int wait_for(lua_State *lua) {
  case_run *self = case_run_of(lua);
  case_run_check(lua, self, tester_wait(self->session->tester, check_duration(lua, 1)));
  return 0;
}

static int now(lua_State *lua) {
  push_milliseconds(lua, tester_now(case_run_of(lua)->session->tester));
  return 1;
}

static int jitter(lua_State *lua) {
  session *on = case_run_of(lua)->session;
  session_jitter_us(on);
  push_milliseconds(lua, on->lap_jitter_us);
  if (lua_toboolean(lua, 1))
    on->lap_jitter_us = 0;
  return 1;
}

static int start_repeating(lua_State *lua) {
  case_run *self = case_run_of(lua);
  tester *client = self->session->tester;
  int64_t period_us = check_duration(lua, 1);
  luaL_argcheck(lua, period_us >= 20, 1, "the period is too short");
  canvet_frame frame = check_frame(lua, 2);
  int slot = tester_repeat(client, &frame, period_us);
  if (slot < 0)
    return luaL_error(lua, "more than %d frames are repeated at once", TESTER_REPEATERS);
  /* The first one goes by the way that can teach the guard. */
  client->repeaters[slot].period_us = 0;
  case_run_check(lua, self, session_send(self->session, &frame));
  client->repeaters[slot] = (tester_repeater){frame, period_us, client->last_echo_us + period_us};
  lua_pushinteger(lua, slot);
  return 1;
}

static int stop_repeating(lua_State *lua) {
  tester *client = case_run_of(lua)->session->tester;
  int slot = (int)check_range(lua, 1, 0, TESTER_REPEATERS - 1);
  const tester_repeater *repeater = &client->repeaters[slot];
  push_milliseconds(lua, repeater->due_us - repeater->period_us);
  tester_stop_repeating(client, slot);
  return 1;
}

static int parse(lua_State *lua) {
  size_t length = 0;
  const char *text = luaL_checklstring(lua, 1, &length);
  canvet_frame frame;
  if (!frame_parse(text, length, &frame))
    return luaL_error(lua, "'%s' is no frame; write 601#4000100000000000 or 701#R1", text);
  push_frame(lua, &frame);
  return 1;
}

static int describe(lua_State *lua) {
  canvet_frame frame = check_frame(lua, 1);
  char text[512];
  decoder *reader = decoder_new();
  g_strlcpy(text, decoder_describe(reader, &frame), sizeof text);
  decoder_free(reader);
  lua_pushstring(lua, text);
  return 1;
}

static int abort_name(lua_State *lua) {
  lua_pushstring(lua, decode_abort_code((uint32_t)luaL_checkinteger(lua, 1)));
  return 1;
}

const luaL_Reg bus_bindings[] = {{"send", send_frame},
                                 {"receive", receive_frame},
                                 {"flush", flush},
                                 {"wait", wait_for},
                                 {"now", now},
                                 {"jitter", jitter},
                                 {"start_repeating", start_repeating},
                                 {"stop_repeating", stop_repeating},
                                 {"parse", parse},
                                 {"describe", describe},
                                 {"abort_name", abort_name},
                                 {NULL, NULL}};
