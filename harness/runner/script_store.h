/* Finds Lua scripts and compiles each once, so that a fresh state per case stays cheap. */
#ifndef RUNNER_SCRIPT_STORE_H
#define RUNNER_SCRIPT_STORE_H

#include <glib.h>
#include <lua.h>
#include <stdbool.h>

/* How reports name the folder of the built-in suites, wherever it is. */
#define BUILT_IN_SUITES "suites"

typedef struct script_store script_store;

script_store *script_store_new(const char *built_in_directory);
void script_store_free(script_store *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(script_store, script_store_free)

const char *script_store_built_in_directory(const script_store *self);
/* Modules are looked for in the built-in folder first, and then in these. */
void script_store_add_directory(script_store *self, const char *directory);
/* The file of a module such as "lib.sdo", or NULL. It cannot lie outside the folders. */
const char *script_store_find_module(script_store *self, const char *name);
/* A path as reports show it. */
char *script_store_display_name(const script_store *self, const char *path);

/* Pushes the script as a function, or else the reason why not. */
bool script_store_load(script_store *self, lua_State *lua, const char *path);

#endif
