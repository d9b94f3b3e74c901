#include "runner/lua_json.h"

#include "base/text.h"

#include <lauxlib.h>
#include <math.h>
#include <string.h>

enum { DEEPEST = 16, MOST_VALUES = 1000000 };

typedef struct {
  lua_State *lua;
  unsigned values;
} conversion;

static json_t *convert(conversion *self, int index, int depth);

static char *valid_text(lua_State *lua, int index) {
  size_t size = 0;
  const char *text = lua_tolstring(lua, index, &size);
  return g_utf8_validate_len(text, size, NULL) ? g_strdup(text)
                                               : text_printable(text, (gssize)size);
}

static bool is_sequence(lua_State *lua, int index) {
  lua_Integer length = (lua_Integer)lua_rawlen(lua, index);
  lua_Integer count = 0;
  bool in_range = true;
  for (lua_pushnil(lua); lua_next(lua, index); lua_pop(lua, 1), count++)
    in_range = in_range && lua_isinteger(lua, -2) && lua_tointeger(lua, -2) >= 1 &&
               lua_tointeger(lua, -2) <= length;
  return in_range && count == length;
}

static int by_text(gconstpointer left, gconstpointer right) {
  return strcmp(left, right);
}

/* Lua's order of keys differs from run to run. */
static json_t *sorted(json_t *object) {
  GList *keys = NULL;
  for (void *member = json_object_iter(object); member;
       member = json_object_iter_next(object, member))
    keys = g_list_prepend(keys, (gpointer)json_object_iter_key(member));
  keys = g_list_sort(keys, by_text);
  json_t *result = json_object();
  for (GList *key = keys; key != NULL; key = key->next)
    json_object_set(result, key->data, json_object_get(object, key->data));
  g_list_free(keys);
  json_decref(object);
  return result;
}

static json_t *convert_table(conversion *self, int index, int depth) {
  lua_State *lua = self->lua;
  if (is_sequence(lua, index)) {
    json_t *array = json_array();
    for (lua_Integer i = 1; lua_rawgeti(lua, index, i) != LUA_TNIL; i++, lua_pop(lua, 1))
      json_array_append_new(array, convert(self, lua_gettop(lua), depth + 1));
    lua_pop(lua, 1);
    return array;
  }
  json_t *object = json_object();
  for (lua_pushnil(lua); lua_next(lua, index); lua_pop(lua, 1)) {
    g_autofree char *key = NULL;
    if (lua_type(lua, -2) == LUA_TSTRING)
      key = valid_text(lua, -2);
    else if (lua_isinteger(lua, -2))
      key = g_strdup_printf("%lld", lua_tointeger(lua, -2));
    if (key != NULL)
      json_object_set_new(object, key, convert(self, lua_gettop(lua), depth + 1));
  }
  return sorted(object);
}

static json_t *convert(conversion *self, int index, int depth) {
  lua_State *lua = self->lua;
  int type = ++self->values > MOST_VALUES ? LUA_TNIL : lua_type(lua, index);
  if (type == LUA_TBOOLEAN)
    return json_boolean(lua_toboolean(lua, index));
  if (type == LUA_TNUMBER && lua_isinteger(lua, index))
    return json_integer(lua_tointeger(lua, index));
  if (type == LUA_TNUMBER && isfinite(lua_tonumber(lua, index)))
    return json_real(lua_tonumber(lua, index));
  if (type == LUA_TSTRING) {
    g_autofree char *text = valid_text(lua, index);
    return json_string(text);
  }
  if (type == LUA_TTABLE && depth < DEEPEST && lua_checkstack(lua, 4))
    return convert_table(self, index, depth);
  return json_null();
}

json_t *lua_to_json(lua_State *lua, int index) {
  return convert(&(conversion){lua, 0}, lua_absindex(lua, index), 0);
}

static void push_key(lua_State *lua, const char *key) {
  gint64 number = 0;
  if (g_ascii_isdigit(key[0]) && g_ascii_string_to_signed(key, 10, 0, G_MAXINT64, &number, NULL))
    lua_pushinteger(lua, number);
  else
    lua_pushstring(lua, key);
}

void lua_push_json(lua_State *lua, json_t *value) {
  luaL_checkstack(lua, 4, NULL);
  if (json_is_object(value)) {
    lua_createtable(lua, 0, (int)json_object_size(value));
    for (void *member = json_object_iter(value); member;
         member = json_object_iter_next(value, member)) {
      push_key(lua, json_object_iter_key(member));
      lua_push_json(lua, json_object_iter_value(member));
      lua_rawset(lua, -3);
    }
  } else if (json_is_array(value)) {
    lua_createtable(lua, (int)json_array_size(value), 0);
    for (size_t i = 0; i < json_array_size(value); i++) {
      lua_push_json(lua, json_array_get(value, i));
      lua_rawseti(lua, -2, (lua_Integer)i + 1);
    }
  } else if (json_is_string(value)) {
    lua_pushlstring(lua, json_string_value(value), json_string_length(value));
  } else if (json_is_integer(value)) {
    lua_pushinteger(lua, json_integer_value(value));
  } else if (json_is_real(value)) {
    lua_pushnumber(lua, json_real_value(value));
  } else if (json_is_boolean(value)) {
    lua_pushboolean(lua, json_is_true(value));
  } else {
    lua_pushnil(lua);
  }
}
