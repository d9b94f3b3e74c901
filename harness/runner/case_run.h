/* One case while it runs: what the Lua bindings work on. Verdicts are kept here, out of the
 * script's reach. */
#ifndef RUNNER_CASE_RUN_H
#define RUNNER_CASE_RUN_H

#include "runner/catalogue.h"
#include "runner/session.h"

#include <lauxlib.h>

typedef struct {
  session *session;
  const test_case *declared;
  uint32_t seed;
  json_t *result;
  unsigned checks;
  unsigned findings[VERDICT_COUNT];
  unsigned notes;
  bool has_ended; /* by a verdict or by trouble; every binding then raises again */
  bool keeps_changes;
  bool cleaning_up; /* skips no longer count */
  tester_status trouble;
  char *trouble_place;
  char *summary;
  GByteArray *data; /* for uploads */
} case_run;

/* Runs a case in a fresh Lua state, puts the device back, and returns the concluded result. With
 * `keep_changes` the device is left as the case made it. */
json_t *case_run_execute(session *on, const test_case *declared, uint32_t seed, bool keep_changes);

/* For the bindings, whose first upvalue is the case_run. */

/* Raises if the case has ended. */
case_run *case_run_of(lua_State *lua);
/* Ends the case if the status says so. */
void case_run_check(lua_State *lua, case_run *self, tester_status status);
int case_run_end(lua_State *lua, case_run *self);

lua_Integer check_range(lua_State *lua, int argument, lua_Integer low, lua_Integer high);
/* Milliseconds from Lua, as microseconds. */
int64_t check_duration(lua_State *lua, int argument);
void set_integer(lua_State *lua, const char *key, lua_Integer value);
void set_boolean(lua_State *lua, const char *key, bool value);
void set_string(lua_State *lua, const char *key, const char *value);
void push_frame(lua_State *lua, const canvet_frame *frame);

extern const luaL_Reg bus_bindings[], sdo_bindings[], device_bindings[], dictionary_bindings[],
    verdict_bindings[];

#endif
