/* gb.steady_state. */
#include <math.h>

#include "binding/module/module.h"
#include "binding/run/warnings.h"

/* A limit cycle uses them all, so there are fewer than in gb.solve. */
enum { DEFAULT_MAX_STEPS = 100000 };

static bool lacks(lua_State *L, const char *key) {
  bool is_absent = lua_getfield(L, -1, key) == LUA_TNIL;
  lua_pop(L, 1);
  return is_absent;
}

/* Replaces the table of options with a copy that has our defaults. */
static void add_defaults(lua_State *L, int index) {
  lua_newtable(L);
  for (lua_pushnil(L); lua_next(L, index);) {
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
    lua_rawset(L, -4);
  }
  if (lua_getmetatable(L, index)) lua_setmetatable(L, -2);
  if (lacks(L, "tspan")) {
    gb_push_numbers(L, 2, (const double[]){0, INFINITY});
    lua_setfield(L, -2, "tspan");
  }
  if (lacks(L, "max_steps")) {
    lua_pushinteger(L, DEFAULT_MAX_STEPS);
    lua_setfield(L, -2, "max_steps");
  }
  lua_replace(L, index);
}

enum { OPTIONS = 1, RUN, STATE, WARNINGS }; /* the stack */

static void push_info(lua_State *L, double t, const gb_stats *stats,
                      const gb_compile_report *report) {
  lua_createtable(L, 0, 3);
  lua_pushnumber(L, t);
  lua_setfield(L, -2, "t");
  gb_push_stats(L, *stats, report);
  lua_setfield(L, -2, "stats");
  lua_pushvalue(L, WARNINGS);
  lua_setfield(L, -2, "warnings");
}

static int steady_state(lua_State *L) {
  lua_settop(L, OPTIONS);
  if (lua_istable(L, OPTIONS)) add_defaults(L, OPTIONS);
  gb_run *run = gb_push_run(L, OPTIONS, "gb.steady_state");
  double t, *y = gb_alloc_or_raise(L, &run->arena, run->layout.n, sizeof *y);
  gb_stats stats;
  gb_error error;
  run->request.options.on_warning = gb_warn_run;
  gb_enter_run(L, run, RUN);
  gb_status status = gb_steady_state(&run->request.problem, &run->request.options, y, &t, &stats,
                                     sizeof stats, &error);
  gb_leave_run(L, run, status, &error);
  lua_settop(L, RUN);
  gb_push_state(L, &run->layout, y);
  gb_compile_report report;
  gb_report_compiling(run, &report);
  gb_push_run_warnings(L, run);
  gb_close_run(run);
  gb_send_warnings(L, WARNINGS, 0, "");
  if (status == GB_OK) {
    lua_pushvalue(L, STATE);
    push_info(L, t, &stats, &report);
    return 2;
  }
  lua_pushnil(L);
  lua_pushstring(L, error.message);
  push_info(L, t, &stats, &report);
  lua_pushvalue(L, STATE);
  lua_setfield(L, -2, "y");
  return 3;
}

void gb_open_steady_state(lua_State *L) {
  lua_pushcfunction(L, steady_state);
  lua_setfield(L, -2, "steady_state");
}
