/* Plain data between Lua and JSON. Whole-number keys become strings, and back again. */
#ifndef RUNNER_LUA_JSON_H
#define RUNNER_LUA_JSON_H

#include <jansson.h>
#include <lua.h>

/* Raises no error. Functions, and whatever is nested too deeply or too large, become null. An empty
 * table is an array. */
json_t *lua_to_json(lua_State *lua, int index);
void lua_push_json(lua_State *lua, json_t *value);

#endif
