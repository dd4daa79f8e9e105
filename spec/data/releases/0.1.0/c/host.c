/* A host that animates users' models: host MODEL.lua...
 *
 * A script returns options for gb.integrator. The host advances the model frame by frame, turns
 * p.input from 1 to 0 halfway, and prints the first component. A script that raises an error, loops
 * for ever or eats memory is reported, and the next one runs. */
#include <gearbox_lua.h>
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <stdio.h>
#include <stdlib.h>

enum { FRAMES = 20, FRAMES_PER_SECOND = 10, MAX_BYTES = 8 << 20, INSTRUCTIONS_PER_FRAME = 5000000 };

typedef struct {
  const char *path;
  size_t bytes;
  double input;
} scene;

static void *capped_alloc(void *context, void *block, size_t old_size, size_t new_size) {
  scene *s = context;
  if (!block) old_size = 0; /* Lua passes a type tag */
  if (new_size > old_size && new_size - old_size > MAX_BYTES - s->bytes) return NULL;
  void *resized = NULL;
  if (new_size == 0)
    free(block);
  else if (!(resized = realloc(block, new_size)))
    return NULL;
  s->bytes += new_size - old_size;
  return resized;
}

/* From here on every instruction raises, so a script's pcall cannot keep it going. */
static void out_of_time(lua_State *L, lua_Debug *event) {
  (void)event;
  lua_sethook(L, out_of_time, LUA_MASKCOUNT, 1);
  luaL_error(L, "the script took too long");
}

static void renew_budget(lua_State *L) {
  lua_sethook(L, out_of_time, LUA_MASKCOUNT, INSTRUCTIONS_PER_FRAME);
}

/* A model in C that scripts may use as their f: y' = input - y. */
static int lag(void *context, double t, const double *y, double *dydt) {
  (void)t;
  dydt[0] = ((const scene *)context)->input - y[0];
  return 0;
}

/* Hooks do not run in finalizers or in a message handler that a hook set off, so setmetatable and
   xpcall go too. Scripts do not get gearbox itself, whose integrators can write files. */
static void open_sandbox(lua_State *L, scene *s) {
  static const char *const removed[] = {"load", "loadfile", "dofile", "setmetatable", "xpcall"};
  luaL_requiref(L, LUA_GNAME, luaopen_base, 1);
  luaL_requiref(L, LUA_MATHLIBNAME, luaopen_math, 1);
  luaL_requiref(L, "gearbox", luaopen_gearbox, 0);
  for (size_t k = 0; k < sizeof removed / sizeof *removed; k++) {
    lua_pushnil(L);
    lua_setglobal(L, removed[k]);
  }
  gb_lua_push_native(L, 1, lag, s);
  lua_setglobal(L, "lag");
}

/* Replaces the module, on top of the stack, with an integrator of the script's model. */
static void load_model(lua_State *L, const char *path) {
  lua_getfield(L, -1, "integrator");
  lua_remove(L, -2);
  if (luaL_loadfilex(L, path, "t") != LUA_OK) lua_error(L);
  lua_call(L, 0, 1);
  lua_call(L, 1, 1);
}

/* The integrator is on top of the stack. */
static void set_input(lua_State *L, scene *s, double input) {
  s->input = input;
  if (lua_getfield(L, -1, "p") == LUA_TTABLE) {
    lua_pushnumber(L, input);
    lua_setfield(L, -2, "input");
  }
  lua_pop(L, 1);
}

static void advance(lua_State *L, double t) {
  lua_getfield(L, -1, "advance");
  lua_pushvalue(L, -2);
  lua_pushnumber(L, t);
  lua_call(L, 2, 2);
  if (lua_isnil(L, -2)) lua_error(L); /* a numerical failure: nil, message */
  lua_pop(L, 2);
}

/* Runs in protected mode, since any call into Lua may run out of memory. */
static int play(lua_State *L) {
  scene *s = lua_touserdata(L, 1);
  open_sandbox(L, s);
  renew_budget(L);
  load_model(L, s->path);
  const gb_solver *solver = gb_lua_to_solver(L, -1);
  for (int frame = 1; frame <= FRAMES; frame++) {
    renew_budget(L);
    set_input(L, s, frame <= FRAMES / 2);
    advance(L, (double)frame / FRAMES_PER_SECOND);
    printf("%.1f %.6f\n", gb_solver_time(solver), gb_solver_state(solver)[0]);
  }
  return 0;
}

static bool run_script(const char *path) {
  scene s = {.path = path};
  lua_State *L = lua_newstate(capped_alloc, &s);
  if (!L) return false;
  lua_pushcfunction(L, play);
  lua_pushlightuserdata(L, &s);
  bool succeeded = lua_pcall(L, 1, 0, 0) == LUA_OK;
  if (!succeeded)
    printf("%s failed: %s\n", path,
           lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "its error is not a string");
  lua_close(L);
  return succeeded;
}

int main(int argc, char **argv) {
  if (argc < 2) {
    fprintf(stderr, "usage: %s MODEL.lua...\n", argv[0]);
    return 2;
  }
  bool all_succeeded = true;
  for (int i = 1; i < argc; i++) all_succeeded &= run_script(argv[i]);
  return !all_succeeded;
}
