/* Lua states for the test programs that act as a host. */
#ifndef SPEC_SANDBOX_H
#define SPEC_SANDBOX_H

#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>

#include "gearbox_lua.h"
#include "harness.h"

static const char prelude[] =
    "function oscillator(t, y, dydt) dydt[1], dydt[2] = y[2], -y[1] end\n"
    "function model(options)\n"
    "  options.f, options.y0 = options.f or oscillator, options.y0 or {0, 1}\n"
    "  options.tspan = options.tspan or {0, 3}\n"
    "  return options\n"
    "end\n"
    "function solve(options)\n"
    "  local sol = assert(gb.solve(model(options)))\n"
    "  assert(math.abs(sol.y_end[1] - math.sin(3)) < 1e-3)\n"
    "  return sol\n"
    "end";

static inline void check_lua(lua_State *L, int status) {
  if (status != LUA_OK) fprintf(stderr, "%s\n", lua_tostring(L, -1));
  CHECK(status == LUA_OK);
}

static inline void load(lua_State *L, const char *script) {
  check_lua(L, luaL_loadstring(L, script));
}

static inline void run(lua_State *L, const char *script) {
  load(L, script);
  check_lua(L, lua_pcall(L, 0, 0, 0));
}

/* A state without io, os, debug, load or package. */
static inline lua_State *open_bare_state(ledger *book) {
  lua_State *L = lua_newstate(ledger_alloc, book);
  luaL_requiref(L, LUA_GNAME, luaopen_base, 1);
  luaL_requiref(L, LUA_MATHLIBNAME, luaopen_math, 1);
  luaL_requiref(L, LUA_STRLIBNAME, luaopen_string, 1);
  luaL_requiref(L, LUA_TABLIBNAME, luaopen_table, 1);
  run(L, "load, loadfile, dofile = nil");
  return L;
}

/* One with the globals gb and native, and the prelude. */
static inline lua_State *open_sandbox(ledger *book) {
  lua_State *L = open_bare_state(book);
  luaL_requiref(L, "gearbox", luaopen_gearbox, 0);
  lua_setglobal(L, "gb");
  static double w = 1;
  gb_lua_push_native(L, 2, oscillator, &w);
  lua_setglobal(L, "native");
  lua_settop(L, 0);
  run(L, prelude);
  return L;
}

static inline void close_sandbox(lua_State *L, const ledger *book) {
  lua_close(L);
  CHECK(book->live_bytes == 0);
}

static inline void run_in_sandbox(const char *script) {
  ledger book = {0};
  lua_State *L = open_sandbox(&book);
  run(L, script);
  close_sandbox(L, &book);
}

#endif
