/* A Lua state with no access to files or processes, and with bounds on memory and time. It protects
 * against accidents; it is no security boundary. */
#ifndef RUNNER_SANDBOX_H
#define RUNNER_SANDBOX_H

#include "runner/script_store.h"

#include <stdint.h>

typedef struct sandbox sandbox;

typedef struct {
  char *message;
  char *where; /* "file:line"; may be NULL */
  char *traceback;
} script_error;

void script_error_clear(script_error *error);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(script_error, script_error_clear)

sandbox *sandbox_new(script_store *scripts);
void sandbox_free(sandbox *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(sandbox, sandbox_free)

/* A script counts as looping when it computes while this clock stands still, or past `cpu_seconds`.
 */
void sandbox_watch(sandbox *self, const volatile int64_t *clock, unsigned cpu_seconds);

/* The only way into Lua. `body` may raise errors. */
bool sandbox_call(sandbox *self, void (*body)(lua_State *lua, void *context), void *context,
                  script_error *error);

/* For use inside a body. */

/* Pushes a function of a module in suites/lib. */
void sandbox_push_function(lua_State *lua, const char *module, const char *function);
/* Runs a script and pushes its result. */
void sandbox_run_file(lua_State *lua, const char *path);
/* "file:line" of the innermost caller outside suites/lib, or NULL. */
char *sandbox_where(lua_State *lua);

#endif
