/* gb.integrator and gb.steps. */
#include "binding/module/module.h"
#include "binding/run/warnings.h"
#include "binding/values/names.h"
#include "binding/values/printing.h"
#include "driver/solver.h"

static gb_run *push_integrator(lua_State *L, const char *owner) {
  lua_settop(L, 1);
  gb_run *run = gb_push_run(L, 1, owner);
  gb_error error;
  gb_leave_run(L, run,
               gb_solver_new(&run->request.problem, &run->request.options, &run->solver, &error),
               &error);
  gb_add_gc_pressure(L, run->arena.total + run->solver->arena.total);
  return run;
}

/* Makes a DAE's y consistent before a script sees it. The next step reports a numerical failure. */
static void make_consistent(lua_State *L, gb_run *run, int index) {
  if (!run->request.problem.mass) return;
  gb_error error;
  gb_enter_run(L, run, index);
  gb_leave_run(L, run, gb_solver_settle(run->solver, &error), &error);
}

static int new_integrator(lua_State *L) {
  enum { RUN = 2 };
  make_consistent(L, push_integrator(L, "gb.integrator"), RUN);
  gb_send_new_warnings(L, RUN);
  return 1;
}

static int push_failure(lua_State *L, const gb_error *error) {
  lua_pushnil(L);
  lua_pushstring(L, error->message);
  return 2;
}

static int push_position(lua_State *L, const gb_run *run) {
  lua_pushnumber(L, gb_solver_time(run->solver));
  gb_push_state(L, &run->layout, gb_solver_state(run->solver));
  return 2;
}

/* Passes on the count of results of a call whose run is at index 1. They are pushed first, since
   `warn` may use the integrator. */
static int with_warnings_sent(lua_State *L, int results) {
  gb_send_new_warnings(L, 1);
  return results;
}

static int step(lua_State *L) {
  gb_run *run = gb_check_idle_run(L, 1);
  if (gb_solver_finished(run->solver)) {
    lua_pushnil(L);
    return 1;
  }
  gb_error error;
  gb_enter_run(L, run, 1);
  gb_status status = run->status = gb_solver_step(run->solver, &error);
  gb_leave_run(L, run, status, &error);
  return with_warnings_sent(L, status < 0 ? push_failure(L, &error) : push_position(L, run));
}

static int advance(lua_State *L) {
  gb_run *run = gb_check_idle_run(L, 1);
  double t = gb_check_number(L, 2, "time 't'");
  gb_error error;
  gb_enter_run(L, run, 1);
  gb_status status = run->status = gb_solver_advance(run->solver, t, &error);
  gb_progress_erase(&run->progress);
  gb_leave_run(L, run, status, &error);
  if (status < 0) return with_warnings_sent(L, push_failure(L, &error));
  gb_push_state(L, &run->layout, gb_solver_state(run->solver));
  return with_warnings_sent(L, 1);
}

static void move(lua_State *L, gb_run *run, int t_index, int y_index) {
  double t =
      lua_isnil(L, t_index) ? gb_solver_time(run->solver) : gb_check_number(L, t_index, "time 't'");
  const double *y = lua_isnil(L, y_index) ? NULL : run->scratch;
  if (y) gb_read_state(L, y_index, &run->layout, "state 'y'", run->scratch);
  gb_error error;
  gb_leave_run(L, run, gb_solver_reset(run->solver, t, y, &error), &error);
  run->status = GB_OK;
  make_consistent(L, run, 1);
  gb_send_new_warnings(L, 1);
}

static int reset(lua_State *L) {
  lua_settop(L, 3);
  move(L, gb_check_idle_run(L, 1), 2, 3);
  return 0;
}

static int checkpoint(lua_State *L) {
  size_t size = gb_solver_checkpoint(gb_check_idle_run(L, 1)->solver, NULL, 0);
  void *bytes = lua_newuserdatauv(L, size, 0);
  /* A finalizer may have used the integrator meanwhile. */
  if (gb_solver_checkpoint(gb_check_idle_run(L, 1)->solver, bytes, size) != size)
    return checkpoint(L);
  lua_pushlstring(L, bytes, size);
  return 1;
}

static int restore(lua_State *L) {
  gb_run *run = gb_check_idle_run(L, 1);
  if (lua_type(L, 2) != LUA_TSTRING)
    gb_refuse_value(L, 2, "checkpoint", "give the string that :checkpoint() returned");
  gb_error error;
  gb_leave_run(L, run, gb_solver_restore(run->solver, lua_tostring(L, 2), lua_rawlen(L, 2), &error),
               &error);
  gb_send_restore_warnings(L, 1);
  return 0;
}

static int use_file(lua_State *L, gb_status (*action)(gb_solver *, const char *, gb_error *)) {
  gb_run *run = gb_check_idle_run(L, 1);
  const char *path = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  if (!*path || strlen(path) != lua_rawlen(L, 2))
    gb_refuse_value(L, 2, "path", "give a file's name");
  gb_error error;
  gb_status status = action(run->solver, path, &error);
  if (status == GB_FILE_ERROR) return push_failure(L, &error);
  gb_leave_run(L, run, status, &error);
  if (action == gb_solver_load) gb_send_restore_warnings(L, 1);
  lua_pushboolean(L, true);
  return 1;
}

static int save(lua_State *L) { return use_file(L, gb_solver_save); }
static int load(lua_State *L) { return use_file(L, gb_solver_load); }

static int close_integrator(lua_State *L) {
  gb_run *run = luaL_checkudata(L, 1, GB_INTEGRATOR);
  if (!run->is_closed) gb_close_run(gb_check_idle_run(L, 1));
  return 0;
}

static int collect(lua_State *L) {
  gb_run *run = luaL_checkudata(L, 1, GB_INTEGRATOR);
  gb_close_run(run);
  gb_release_names(L, &run->layout);
  return 0;
}

static void push_events(lua_State *L, const gb_run *run) {
  lua_getiuservalue(L, 1, GB_RUN_EVENT_NAMES);
  int names = lua_gettop(L);
  lua_newtable(L);
  /* A finalizer may close the integrator meanwhile. */
  for (size_t k = 0; run->solver && k < gb_solver_event_count(run->solver); k++) {
    gb_push_occurrence(L, &run->layout, names, gb_solver_event(run->solver, k));
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
}

static void push_stats(lua_State *L, const gb_run *run) {
  gb_compile_report report;
  gb_report_compiling(run, &report);
  gb_push_stats(L, *gb_solver_stats(run->solver), &report);
}

/* They outlast the run, which a loop over gb.steps closes as it ends. */
static int get_warnings(lua_State *L, gb_run *run) {
  if (run->solver || lua_getiuservalue(L, 1, GB_RUN_WARNINGS) == LUA_TNIL)
    gb_push_run_warnings(L, run);
  return 1;
}

static int get_field(lua_State *L) {
  static const luaL_Reg functions[] = {{"step", step},
                                       {"advance", advance},
                                       {"reset", reset},
                                       {"checkpoint", checkpoint},
                                       {"restore", restore},
                                       {"save", save},
                                       {"load", load},
                                       {"close", close_integrator},
                                       {0}};
  gb_run *run = luaL_checkudata(L, 1, GB_INTEGRATOR);
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  if (gb_push_named_function(L, functions, key)) return 1;
  if (strcmp(key, "warnings") == 0) return get_warnings(L, run);
  if (!run->solver) gb_raise(L, "the integrator is closed");
  if (strcmp(key, "t") == 0)
    lua_pushnumber(L, gb_solver_time(run->solver));
  else if (strcmp(key, "y") == 0)
    gb_push_state(L, &run->layout, gb_solver_state(run->solver));
  else if (strcmp(key, "p") == 0)
    lua_getiuservalue(L, 1, GB_RUN_P);
  else if (strcmp(key, "status") == 0)
    lua_pushstring(L, gb_status_name(run->status));
  else if (strcmp(key, "events") == 0)
    push_events(L, run);
  else if (strcmp(key, "stats") == 0)
    push_stats(L, run);
  else
    return 0;
  return 1;
}

/* Assigning t or y is a reset. */
static int set_field(lua_State *L) {
  enum { VALUE = 3, NOTHING = 4 };
  gb_run *run = luaL_checkudata(L, 1, GB_INTEGRATOR);
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  lua_settop(L, NOTHING);
  if (strcmp(key, "p") == 0 && !run->is_closed) {
    lua_pushvalue(L, VALUE);
    lua_setiuservalue(L, 1, GB_RUN_P);
    gb_note_intervention(run);
    return 0;
  }
  gb_check_idle_run(L, 1);
  bool is_time = strcmp(key, "t") == 0;
  if (!is_time && strcmp(key, "y") != 0)
    gb_raise(L, "cannot assign %s of an integrator: only p, t and y", gb_describe(L, 2));
  if (lua_isnil(L, VALUE)) gb_raise(L, "cannot assign nil to an integrator's %s", key);
  move(L, run, is_time ? VALUE : NOTHING, is_time ? NOTHING : VALUE);
  return 0;
}

static int to_string(lua_State *L) {
  const gb_run *run = luaL_checkudata(L, 1, GB_INTEGRATOR);
  if (!run->solver) {
    lua_pushliteral(L, "integrator (closed)");
    return 1;
  }
  lua_settop(L, 1);
  lua_pushstring(L, run->solver->request.method.name);
  return gb_print_as(L, "integrator");
}

static int first_point(lua_State *L, gb_run *run) {
  make_consistent(L, run, 1);
  gb_error error;
  gb_enter_run(L, run, 1);
  gb_status status = gb_first_output(run->solver, &error);
  gb_leave_run(L, run, status, &error);
  if (status >= 0) return push_position(L, run);
  gb_close_run(run);
  gb_raise(L, "%s", error.message);
}

/* The iterator of gb.steps. Its upvalues are the run, and whether y0 has been given. */
static int next_point(lua_State *L) {
  lua_settop(L, 0);
  lua_pushvalue(L, lua_upvalueindex(1));
  if (((const gb_run *)lua_touserdata(L, 1))->is_closed) return 0;
  gb_run *run = gb_check_idle_run(L, 1);
  if (!lua_toboolean(L, lua_upvalueindex(2))) {
    lua_pushboolean(L, true);
    lua_replace(L, lua_upvalueindex(2));
    return with_warnings_sent(L, first_point(L, run));
  }
  gb_error error;
  double t;
  bool found;
  gb_enter_run(L, run, 1);
  gb_status status = gb_next_output(run->solver, &t, run->scratch, &found, &error);
  gb_leave_run(L, run, status, &error);
  if (found) {
    lua_pushnumber(L, t);
    gb_push_state(L, &run->layout, run->scratch);
  }
  gb_send_new_warnings(L, 1);
  if (!found || status < 0) gb_close_run(run);
  if (status < 0) gb_raise(L, "%s", error.message);
  return found ? 2 : 0;
}

static int steps(lua_State *L) {
  enum { RUN = 2 };
  push_integrator(L, "gb.steps");
  lua_pushvalue(L, RUN);
  lua_pushboolean(L, false);
  lua_pushcclosure(L, next_point, 2);
  lua_pushnil(L);
  lua_pushnil(L);
  lua_pushvalue(L, RUN); /* a for loop closes this when it ends */
  return 4;
}

void gb_open_integrators(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__index", get_field},    {"__newindex", set_field},
                                         {"__tostring", to_string}, {"__close", close_integrator},
                                         {"__gc", collect},         {0}};
  static const luaL_Reg functions[] = {{"integrator", new_integrator}, {"steps", steps}, {0}};
  gb_new_type(L, GB_INTEGRATOR, metamethods);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
}
