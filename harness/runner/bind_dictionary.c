/* The dictionary and the safety classes. suites/lib/core.lua has the signatures. */
#include "runner/case_run.h"

static const eds_dictionary *dictionary_of(lua_State *lua) {
  return case_run_of(lua)->session->dictionary;
}

/* Values go over as the bytes that an upload would give. */
static void set_value(lua_State *lua, const char *key, const eds_entry *entry,
                      const eds_value *value) {
  if (!value->present)
    return;
  gsize size = eds_type_of(entry->type)->size;
  uint64_t little_endian =
      GUINT64_TO_LE(eds_value_number(value, tester_node(case_run_of(lua)->session->tester)));
  const void *bytes = value->bytes != NULL ? g_bytes_get_data(value->bytes, &size) : &little_endian;
  lua_pushlstring(lua, bytes, size);
  lua_setfield(lua, -2, key);
}

static void push_entry(lua_State *lua, const eds_entry *entry) {
  static const char *const kinds[] = {"unknown", "boolean", "unsigned", "signed",
                                      "real",    "time",    "string",   "domain"};
  const eds_type *type = eds_type_of(entry->type);
  lua_createtable(lua, 0, 16);
  set_integer(lua, "index", entry->index);
  set_integer(lua, "sub", entry->sub);
  set_string(lua, "name", entry->name);
  set_integer(lua, "type", entry->type);
  set_string(lua, "type_name", type->name);
  set_string(lua, "kind", kinds[type->kind]);
  if (type->size != 0) {
    set_integer(lua, "size", type->size);
    set_integer(lua, "bits", type->bits);
  }
  set_string(lua, "access", entry->access_unknown ? NULL : eds_access_name(entry->access));
  set_boolean(lua, "readable", eds_is_readable(entry->access));
  set_boolean(lua, "writable", eds_is_writable(entry->access));
  set_boolean(lua, "mappable", entry->mappable);
  if (entry->flags & EDS_FLAG_NO_DOWNLOAD)
    set_boolean(lua, "no_download", true);
  if (entry->flags & EDS_FLAG_NO_SCAN)
    set_boolean(lua, "no_scan", true);
  if (entry->default_value.adds_node_id)
    set_boolean(lua, "follows_node", true);
  set_value(lua, "default_data", entry, &entry->default_value);
  set_value(lua, "configured_data", entry, &entry->parameter_value);
  set_value(lua, "low_data", entry, &entry->low_limit);
  set_value(lua, "high_data", entry, &entry->high_limit);
}

static int entry(lua_State *lua) {
  const eds_entry *found =
      eds_find_entry(dictionary_of(lua), (uint16_t)check_range(lua, 1, 0, 0xFFFF),
                     (uint8_t)check_range(lua, 2, 0, 0xFF));
  if (found != NULL)
    push_entry(lua, found);
  return found != NULL;
}

static int object(lua_State *lua) {
  const eds_object *found =
      eds_find_object(dictionary_of(lua), (uint16_t)check_range(lua, 1, 0, 0xFFFF));
  if (found == NULL)
    return 0;
  lua_createtable(lua, 0, 4);
  set_integer(lua, "index", found->index);
  set_integer(lua, "code", found->code);
  set_string(lua, "name", found->name);
  lua_createtable(lua, (int)found->entries->len, 0);
  for (guint i = 0; i < found->entries->len; i++) {
    lua_pushinteger(lua, ((const eds_entry *)found->entries->pdata[i])->sub);
    lua_rawseti(lua, -2, i + 1);
  }
  lua_setfield(lua, -2, "subs");
  return 1;
}

static int indices(lua_State *lua) {
  const GPtrArray *objects = dictionary_of(lua)->objects;
  lua_Integer first = luaL_checkinteger(lua, 1);
  lua_Integer last = luaL_checkinteger(lua, 2);
  lua_Integer count = 0;
  lua_newtable(lua);
  for (guint i = 0; i < objects->len; i++) {
    lua_Integer index = ((const eds_object *)objects->pdata[i])->index;
    if (index >= first && index <= last) {
      lua_pushinteger(lua, index);
      lua_rawseti(lua, -2, ++count);
    }
  }
  return 1;
}

static void set_optional(lua_State *lua, const char *key, eds_optional number) {
  if (number.present)
    set_integer(lua, key, number.value);
}

static int eds_info(lua_State *lua) {
  const eds_dictionary *dictionary = dictionary_of(lua);
  const eds_device_info *info = &dictionary->info;
  if (dictionary->path == NULL)
    return 0;
  lua_newtable(lua);
  set_optional(lua, "vendor", info->vendor_number);
  set_optional(lua, "product", info->product_number);
  set_optional(lua, "revision", info->revision_number);
  set_optional(lua, "granularity", info->granularity);
  set_optional(lua, "rpdo_count", info->rpdo_count);
  set_optional(lua, "tpdo_count", info->tpdo_count);
  set_integer(lua, "dummy_usage", info->dummy_usage);
  set_boolean(lua, "lss", info->lss_supported);
  lua_newtable(lua);
  for (int i = 0; info->bitrates[i] != 0; i++) {
    lua_pushinteger(lua, info->bitrates[i]);
    lua_rawseti(lua, -2, i + 1);
  }
  lua_setfield(lua, -2, "bitrates");
  return 1;
}

static int eds_findings(lua_State *lua) {
  const GArray *findings = dictionary_of(lua)->findings;
  lua_newtable(lua);
  for (guint i = 0; i < findings->len; i++) {
    const eds_finding *found = &g_array_index(findings, eds_finding, i);
    lua_createtable(lua, 0, 4);
    set_integer(lua, "line", found->line);
    set_string(lua, "rule", found->rule);
    set_boolean(lua, "is_error", found->is_error);
    set_string(lua, "message", found->message);
    lua_rawseti(lua, -2, i + 1);
  }
  return 1;
}

/* Asking is how a case says that it knows what it does: a yes widens what it has declared. */
static int answer_for(lua_State *lua, tester *client, safety_set classes) {
  safety_set missing = classes & ~client->guard.allowed;
  if (missing == 0 && (client->declared & SAFETY_VOLATILE))
    client->declared |= classes;
  char options[96];
  char *text = safety_options(missing);
  g_strlcpy(options, text, sizeof options);
  g_free(text);
  lua_pushboolean(lua, missing == 0);
  lua_pushstring(lua, missing != 0 ? options : NULL);
  return 2;
}

static int may(lua_State *lua) {
  tester *client = case_run_of(lua)->session->tester;
  const char *name = luaL_checkstring(lua, 1);
  safety_set classes = g_str_equal(name, "exclusive") ? SAFETY_EXCLUSIVE
                       : g_str_equal(name, "reset")   ? SAFETY_VOLATILE | client->guard.reset_needs
                                                      : safety_from_name(name);
  luaL_argcheck(lua, classes != 0, 1, "no safety class");
  return answer_for(lua, client, classes);
}

static int may_write(lua_State *lua) {
  tester *client = case_run_of(lua)->session->tester;
  uint16_t index = (uint16_t)check_range(lua, 1, 0, 0xFFFF);
  uint8_t sub = (uint8_t)check_range(lua, 2, 0, 0xFF);
  uint32_t value = (uint32_t)luaL_optinteger(lua, 3, 0);
  return answer_for(
      lua, client,
      guard_rule_write(&client->guard, index, sub, lua_isnoneornil(lua, 3) ? NULL : &value)
          .classes);
}

static int write_class(lua_State *lua) {
  const write_policy *policy = &case_run_of(lua)->session->tester->guard.policy;
  uint16_t index = (uint16_t)check_range(lua, 1, 0, 0xFFFF);
  safety_set classes =
      write_policy_classes(policy, index, (uint8_t)check_range(lua, 2, 0, 0xFF), NULL);
  lua_pushstring(lua, safety_highest_name(classes));
  lua_pushboolean(lua, write_policy_is_command(policy->is_encoder, index));
  return 2;
}

const luaL_Reg dictionary_bindings[] = {{"entry", entry},
                                        {"object", object},
                                        {"indices", indices},
                                        {"eds_info", eds_info},
                                        {"eds_findings", eds_findings},
                                        {"may", may},
                                        {"may_write", may_write},
                                        {"write_class", write_class},
                                        {NULL, NULL}};
