#include "runner/sandbox.h"

#include <lauxlib.h>
#include <lualib.h>
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

#define MEMORY_LIMIT ((size_t)128 << 20)
#define LIBRARY_PREFIX "@" BUILT_IN_SUITES "/lib/"

/* The watchdog ticks in processor time, so that a busy machine trips nothing. */
enum { TICKS_PER_SECOND = 4, STALL_TICKS = 3 * TICKS_PER_SECOND, ESCAPE_TICKS = TICKS_PER_SECOND };

struct sandbox {
  lua_State *lua;
  script_store *scripts;
  size_t memory;
  volatile sig_atomic_t allocating;
  bool abandoned; /* left by a jump, and no longer fit to be touched */
  const volatile int64_t *clock;
  int64_t last_clock;
  unsigned ticks, tick_limit, stalled_ticks, ticks_since_alarm;
  sigjmp_buf escape;
  void (*body)(lua_State *lua, void *context);
  void *context;
  script_error *error;
};

static sandbox *volatile running;

static sandbox *sandbox_of(lua_State *lua) {
  return *(sandbox **)lua_getextraspace(lua);
}

static void *allocate(void *data, void *block, size_t old_size, size_t new_size) {
  sandbox *self = data;
  size_t after = self->memory - (block != NULL ? old_size : 0) + new_size;
  if (after > MEMORY_LIMIT && after > self->memory)
    return NULL;
  self->allocating = 1;
  void *moved = NULL;
  if (new_size == 0)
    free(block);
  else
    moved = realloc(block, new_size);
  self->allocating = 0;
  if (moved != NULL || new_size == 0)
    self->memory = after;
  return moved;
}

char *sandbox_where(lua_State *lua) {
  lua_Debug frame;
  for (int level = 0; lua_getstack(lua, level, &frame) && level < 200; level++) {
    lua_getinfo(lua, "Sl", &frame);
    if (frame.source[0] == '@' && !g_str_has_prefix(frame.source, LIBRARY_PREFIX))
      return g_strdup_printf("%s:%d", frame.source + 1, frame.currentline);
  }
  return NULL;
}

/* Stays armed for every instruction, so that no pcall can swallow it. */
static void stop_looping(lua_State *lua, lua_Debug *frame) {
  (void)frame;
  lua_pushliteral(lua, "the script runs without end");
  lua_error(lua);
}

static void on_tick(int number) {
  (void)number;
  sandbox *self = running;
  if (self == NULL)
    return;
  int64_t clock = self->clock != NULL ? *self->clock : 0;
  self->stalled_ticks = clock == self->last_clock ? self->stalled_ticks + 1 : 0;
  self->last_clock = clock;
  if (++self->ticks < self->tick_limit && self->stalled_ticks < STALL_TICKS)
    return;
  lua_sethook(self->lua, stop_looping, LUA_MASKCOUNT, 1); /* which Lua allows in a handler */
  /* No hook runs inside a library function, such as a pattern match that backtracks for ever. */
  if (++self->ticks_since_alarm > ESCAPE_TICKS && self->stalled_ticks > ESCAPE_TICKS &&
      !self->allocating)
    siglongjmp(self->escape, 1);
}

static void start_watchdog(void) {
  static bool started;
  if (started)
    return;
  started = true;
  struct sigaction action = {.sa_handler = on_tick, .sa_flags = SA_RESTART | SA_NODEFER};
  sigaction(SIGVTALRM, &action, NULL);
  struct timeval tick = {.tv_usec = 1000000 / TICKS_PER_SECOND};
  setitimer(ITIMER_VIRTUAL, &(struct itimerval){tick, tick}, NULL);
}

void sandbox_run_file(lua_State *lua, const char *path) {
  if (!script_store_load(sandbox_of(lua)->scripts, lua, path))
    lua_error(lua);
  lua_call(lua, 0, 1);
}

static int require(lua_State *lua) {
  const char *name = luaL_checkstring(lua, 1);
  luaL_getsubtable(lua, LUA_REGISTRYINDEX, "modules");
  if (lua_getfield(lua, -1, name) != LUA_TNIL)
    return 1;
  lua_pop(lua, 1);
  const char *path = script_store_find_module(sandbox_of(lua)->scripts, name);
  if (path == NULL)
    return luaL_error(lua, "no module '%s' in the suites", name);
  sandbox_run_file(lua, path);
  lua_pushvalue(lua, -1);
  lua_setfield(lua, -3, name);
  return 1;
}

void sandbox_push_function(lua_State *lua, const char *module, const char *function) {
  lua_pushcfunction(lua, require);
  lua_pushstring(lua, module);
  lua_call(lua, 1, 1);
  lua_getfield(lua, -1, function);
  lua_remove(lua, -2);
}

/* Finalizers run with hooks off, and after the case has ended. */
static int set_metatable(lua_State *lua) {
  luaL_checktype(lua, 1, LUA_TTABLE);
  lua_settop(lua, 2);
  if (!lua_isnil(lua, 2)) {
    luaL_checktype(lua, 2, LUA_TTABLE);
    lua_pushliteral(lua, "__gc");
    luaL_argcheck(lua, lua_rawget(lua, 2) == LUA_TNIL, 2, "__gc is not available in cases");
    lua_pop(lua, 1);
  }
  lua_setmetatable(lua, 1);
  return 1;
}

static void open_libraries(lua_State *lua) {
  static const luaL_Reg libraries[] = {{LUA_GNAME, luaopen_base},
                                       {LUA_STRLIBNAME, luaopen_string},
                                       {LUA_TABLIBNAME, luaopen_table},
                                       {LUA_MATHLIBNAME, luaopen_math},
                                       {LUA_UTF8LIBNAME, luaopen_utf8}};
  for (size_t i = 0; i < G_N_ELEMENTS(libraries); i++) {
    luaL_requiref(lua, libraries[i].name, libraries[i].func, 1);
    lua_pop(lua, 1);
  }
  static const char *const removed[] = {"load",           "loadfile", "dofile", "xpcall",
                                        "collectgarbage", "print",    "warn"};
  for (size_t i = 0; i < G_N_ELEMENTS(removed); i++) {
    lua_pushnil(lua);
    lua_setglobal(lua, removed[i]);
  }
  lua_register(lua, "setmetatable", set_metatable);
  lua_register(lua, "require", require);
  sandbox_push_function(lua, "lib.globals", "install");
  lua_call(lua, 0, 0);
}

static int run_body(lua_State *lua) {
  sandbox *self = sandbox_of(lua);
  if (lua_getglobal(lua, "require") == LUA_TNIL)
    open_libraries(lua);
  lua_settop(lua, 0);
  self->body(lua, self->context);
  return 0;
}

static int on_error(lua_State *lua) {
  script_error *error = sandbox_of(lua)->error;
  if (lua_islightuserdata(lua, 1))
    return 1; /* a case that ends itself */
  lua_sethook(lua, NULL, 0, 0);
  script_error_clear(error);
  error->where = sandbox_where(lua);
  luaL_traceback(lua, lua, NULL, 1);
  error->traceback = g_strdup(lua_tostring(lua, -1));
  lua_settop(lua, 1);
  return 1;
}

sandbox *sandbox_new(script_store *scripts) {
  sandbox *self = g_new0(sandbox, 1);
  self->scripts = scripts;
  self->lua = lua_newstate(allocate, self);
  if (self->lua == NULL)
    g_error("out of memory");
  /* Most cases then end before the first collection. */
  lua_gc(self->lua, LUA_GCINC, 800, 400, 0);
  *(sandbox **)lua_getextraspace(self->lua) = self;
  sandbox_watch(self, NULL, 60);
  start_watchdog();
  return self;
}

void sandbox_free(sandbox *self) {
  static GSList *abandoned; /* kept reachable, as their memory cannot be given back */
  if (self->abandoned) {
    abandoned = g_slist_prepend(abandoned, self);
    return;
  }
  lua_close(self->lua);
  g_free(self);
}

void sandbox_watch(sandbox *self, const volatile int64_t *clock, unsigned cpu_seconds) {
  self->clock = clock;
  self->tick_limit = cpu_seconds * TICKS_PER_SECOND;
}

static void describe_failure(sandbox *self, int status) {
  const char *text = lua_type(self->lua, -1) == LUA_TSTRING ? lua_tostring(self->lua, -1)
                                                            : "an error that is no text";
  self->error->message =
      status == LUA_ERRMEM
          ? g_strdup_printf("the script needs more than %zu MiB", MEMORY_LIMIT >> 20)
          : g_strdup(text);
}

bool sandbox_call(sandbox *self, void (*body)(lua_State *lua, void *context), void *context,
                  script_error *error) {
  script_error_clear(error);
  if (self->abandoned || sigsetjmp(self->escape, 0) != 0) {
    running = NULL;
    if (!self->abandoned)
      error->where = sandbox_where(self->lua);
    self->abandoned = true;
    error->message = g_strdup("the script runs without end inside a library function");
    return false;
  }
  self->body = body;
  self->context = context;
  self->error = error;
  self->ticks = self->stalled_ticks = self->ticks_since_alarm = 0;
  lua_sethook(self->lua, NULL, 0, 0);
  lua_settop(self->lua, 0);
  lua_pushcfunction(self->lua, on_error);
  lua_pushcfunction(self->lua, run_body);
  running = self;
  int status = lua_pcall(self->lua, 0, 0, 1);
  running = NULL;
  if (status != LUA_OK)
    describe_failure(self, status);
  return status == LUA_OK;
}

void script_error_clear(script_error *error) {
  g_clear_pointer(&error->message, g_free);
  g_clear_pointer(&error->where, g_free);
  g_clear_pointer(&error->traceback, g_free);
}
