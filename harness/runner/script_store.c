#include "runner/script_store.h"

#include "base/file.h"

#include <lauxlib.h>
#include <string.h>

#define SCRIPT_SIZE_LIMIT MIB(4)

struct script_store {
  GPtrArray *directories;
  GHashTable *modules; /* name -> path */
  GHashTable *chunks;  /* path -> GByteArray of bytecode */
};

script_store *script_store_new(const char *built_in_directory) {
  script_store *self = g_new0(script_store, 1);
  self->directories = g_ptr_array_new_with_free_func(g_free);
  self->modules = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
  self->chunks =
      g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_byte_array_unref);
  script_store_add_directory(self, built_in_directory);
  return self;
}

void script_store_free(script_store *self) {
  g_ptr_array_unref(self->directories);
  g_hash_table_unref(self->modules);
  g_hash_table_unref(self->chunks);
  g_free(self);
}

const char *script_store_built_in_directory(const script_store *self) {
  return self->directories->pdata[0];
}

void script_store_add_directory(script_store *self, const char *directory) {
  g_ptr_array_add(self->directories, g_strdup(directory));
}

const char *script_store_find_module(script_store *self, const char *name) {
  const char *known = g_hash_table_lookup(self->modules, name);
  if (known != NULL || name[strspn(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-.")] != '\0')
    return known;
  g_autofree char *relative = g_strdelimit(g_strdup(name), ".", '/');
  for (guint i = 0; i < self->directories->len; i++) {
    char *path = g_strconcat(self->directories->pdata[i], "/", relative, ".lua", NULL);
    if (g_file_test(path, G_FILE_TEST_IS_REGULAR)) {
      g_hash_table_insert(self->modules, g_strdup(name), path);
      return path;
    }
    g_free(path);
  }
  return NULL;
}

char *script_store_display_name(const script_store *self, const char *path) {
  const char *built_in = script_store_built_in_directory(self);
  size_t length = strlen(built_in);
  if (strncmp(path, built_in, length) == 0 && path[length] == '/')
    return g_strconcat(BUILT_IN_SUITES, path + length, NULL);
  return g_strdup(path);
}

static int keep_bytecode(lua_State *lua, const void *bytes, size_t size, void *chunk) {
  (void)lua;
  g_byte_array_append(chunk, bytes, (guint)size);
  return 0;
}

static bool compile(script_store *self, lua_State *lua, const char *path) {
  g_autoptr(GError) error = NULL;
  g_autoptr(GString) text = file_read_text(path, SCRIPT_SIZE_LIMIT, &error);
  if (text == NULL) {
    lua_pushstring(lua, error->message);
    return false;
  }
  g_autofree char *shown = script_store_display_name(self, path);
  g_autofree char *name = g_strconcat("@", shown, NULL);
  if (luaL_loadbufferx(lua, text->str, text->len, name, "t") != LUA_OK)
    return false;
  GByteArray *chunk = g_byte_array_new();
  lua_dump(lua, keep_bytecode, chunk, 0);
  g_hash_table_insert(self->chunks, g_strdup(path), chunk);
  return true;
}

bool script_store_load(script_store *self, lua_State *lua, const char *path) {
  const GByteArray *chunk = g_hash_table_lookup(self->chunks, path);
  if (chunk == NULL)
    return compile(self, lua, path);
  return luaL_loadbufferx(lua, (const char *)chunk->data, chunk->len, path, "b") == LUA_OK;
}
