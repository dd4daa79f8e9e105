/* gb.solve and its result. Fields become Lua values on first use, and are then kept. */
#include "driver/solution.h"

#include "binding/module/lua_parts.h"
#include "binding/module/module.h"
#include "binding/run/warnings.h"
#include "binding/sweep/sweep.h"
#include "binding/values/names.h"
#include "binding/values/printing.h"

static gb_solution_value *check_solution(lua_State *L) {
  gb_solution_value *solution = luaL_checkudata(L, 1, GB_SOLUTION);
  if (!solution->data) gb_raise(L, "the solution has been collected");
  return solution;
}

gb_solution_value *gb_push_empty_solution(lua_State *L, int index) {
  const gb_run *run = lua_touserdata(L, index);
  gb_solution_value *solution =
      lua_newuserdatauv(L, sizeof *solution + run->layout.n * sizeof(double), GB_SOLUTION_VALUES);
  *solution = (gb_solution_value){0};
  luaL_setmetatable(L, GB_SOLUTION);
  gb_copy_layout(L, &run->layout, &solution->layout);
  lua_getiuservalue(L, index, GB_RUN_EVENT_NAMES);
  lua_setiuservalue(L, -2, GB_SOLUTION_EVENT_NAMES);
  return solution;
}

void gb_finish_solution(lua_State *L, gb_solution_value *solution, gb_run *run) {
  gb_report_compiling(run, &solution->compiling);
  bool has_warnings_in_full = gb_solution_add_warnings(solution->data, &run->warnings);
  gb_close_run(run);
  if (!has_warnings_in_full) gb_raise(L, "not enough memory");
}

static void push_warnings(lua_State *L, const gb_solution_value *solution) {
  lua_newtable(L);
  for (size_t k = 0; solution->data && k < gb_solution_warning_count(solution->data); k++)
    gb_append_warning(L, gb_solution_warning(solution->data, k));
}

void gb_send_solution_warnings(lua_State *L, int index, const char *place) {
  const gb_solution_value *solution = luaL_checkudata(L, index, GB_SOLUTION);
  if (!solution->data || gb_solution_warning_count(solution->data) == 0) return;
  push_warnings(L, solution);
  gb_send_warnings(L, -1, 0, place);
  lua_pop(L, 1);
}

static int solve(lua_State *L) {
  enum { RUN = 2, RESULT = 3 };
  lua_settop(L, 1);
  gb_run *run = gb_push_run(L, 1, "gb.solve");
  gb_solution_value *solution = gb_push_empty_solution(L, RUN);

  gb_error error;
  gb_enter_run(L, run, RUN);
  gb_status status =
      gb_solve(&run->request.problem, &run->request.options, &solution->data, &error);
  gb_leave_run(L, run, status, &error);
  gb_finish_solution(L, solution, run);
  gb_add_gc_pressure(L, gb_solution_bytes(solution->data));
  gb_send_solution_warnings(L, RESULT, "");
  if (status >= 0) return 1;
  lua_pushnil(L);
  lua_pushstring(L, error.message);
  lua_pushvalue(L, RESULT);
  return 3;
}

static int interpolate(lua_State *L) {
  gb_solution_value *solution = check_solution(L);
  gb_error error;
  double t = gb_check_number(L, 2, "time 't'");
  if (gb_solution_at(solution->data, t, solution->scratch, &error) != GB_OK)
    gb_raise(L, "%s", error.message);
  gb_push_state(L, &solution->layout, solution->scratch);
  return 1;
}

static int column(lua_State *L) {
  const gb_solution_value *solution = check_solution(L);
  size_t i = gb_check_component(L, 2, &solution->layout, "component");
  size_t count = gb_solution_count(solution->data);
  lua_createtable(L, (int)count, 0);
  for (size_t k = 0; k < count; k++) {
    lua_pushnumber(L, gb_solution_states(solution->data)[k * solution->layout.n + i]);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  return 1;
}

/* Hands the solution and one argument to a function written in Lua. */
static int export(lua_State *L, const char *module, const char *function) {
  size_t n = check_solution(L)->layout.n;
  lua_settop(L, 2);
  lua_pushinteger(L, (lua_Integer)n);
  gb_push_part_function(L, module, function);
  lua_insert(L, 1);
  lua_call(L, 3, 0);
  return 0;
}

static int plot(lua_State *L) { return export(L, "gearbox.plot.solution", "draw"); }
static int write_csv(lua_State *L) { return export(L, "gearbox.csv", "write_solution"); }

static void push_orders(lua_State *L, const gb_solution *data) {
  lua_newtable(L);
  for (size_t k = 1; data->is_dense && k < gb_solution_count(data); k++) {
    lua_pushinteger(L, gb_solution_order(data, k));
    lua_rawseti(L, -2, (lua_Integer)k);
  }
}

static void push_states(lua_State *L, const gb_solution_value *solution) {
  size_t count = gb_solution_count(solution->data);
  lua_createtable(L, (int)count, 0);
  for (size_t k = 0; k < count; k++) {
    gb_push_state(L, &solution->layout,
                  gb_solution_states(solution->data) + k * solution->layout.n);
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
}

static void push_events(lua_State *L, const gb_solution_value *solution) {
  lua_getiuservalue(L, 1, GB_SOLUTION_EVENT_NAMES);
  int names = lua_gettop(L);
  lua_newtable(L);
  for (size_t k = 0; k < gb_solution_event_count(solution->data); k++) {
    gb_push_occurrence(L, &solution->layout, names, gb_solution_event(solution->data, k));
    lua_rawseti(L, -2, (lua_Integer)k + 1);
  }
  lua_remove(L, names);
}

static void push_stats(lua_State *L, const gb_solution_value *solution) {
  gb_push_stats(L, solution->data->stats, &solution->compiling);
  lua_getiuservalue(L, 1, GB_SOLUTION_SERIAL);
  lua_setfield(L, -2, "serial");
}

/* Pushes a field that is a table, if the key names one. */
static bool push_table_field(lua_State *L, const gb_solution_value *solution, const char *key) {
  const gb_solution *data = solution->data;
  if (strcmp(key, "y_end") == 0)
    gb_push_state(L, &solution->layout, data->y_end);
  else if (strcmp(key, "error") == 0 && gb_solution_error(data))
    gb_push_state(L, &solution->layout, gb_solution_error(data));
  else if (strcmp(key, "t") == 0)
    gb_push_numbers(L, gb_solution_count(data), gb_solution_times(data));
  else if (strcmp(key, "y") == 0)
    push_states(L, solution);
  else if (strcmp(key, "orders") == 0)
    push_orders(L, data);
  else if (strcmp(key, "events") == 0)
    push_events(L, solution);
  else if (strcmp(key, "warnings") == 0)
    push_warnings(L, solution);
  else if (strcmp(key, "names") == 0)
    gb_push_names(L, &solution->layout);
  else if (strcmp(key, "stats") == 0)
    push_stats(L, solution);
  else
    return false;
  return true;
}

static int get_cached_field(lua_State *L, const gb_solution_value *solution, const char *key) {
  if (lua_getiuservalue(L, 1, GB_SOLUTION_CACHE) == LUA_TNIL) {
    lua_newtable(L);
    lua_pushvalue(L, -1);
    lua_setiuservalue(L, 1, GB_SOLUTION_CACHE);
  }
  if (lua_getfield(L, -1, key) != LUA_TNIL) return 1;
  if (!push_table_field(L, solution, key)) return 0;
  lua_pushvalue(L, -1);
  lua_setfield(L, -4, key);
  return 1;
}

static int get_field(lua_State *L) {
  static const luaL_Reg functions[] = {
      {"column", column}, {"plot", plot}, {"write_csv", write_csv}, {0}};
  const gb_solution_value *solution = check_solution(L);
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  if (strcmp(key, "t_end") == 0)
    lua_pushnumber(L, solution->data->t_end);
  else if (strcmp(key, "status") == 0)
    lua_pushstring(L, gb_status_name(solution->data->status));
  else if (strcmp(key, "method") == 0)
    lua_pushstring(L, solution->data->method);
  else
    return gb_push_named_function(L, functions, key) || get_cached_field(L, solution, key);
  return 1;
}

/* For the printer: the time and the state of one stored row. */
static int read_row(lua_State *L) {
  const gb_solution_value *solution = check_solution(L);
  size_t count = gb_solution_count(solution->data);
  size_t k = (size_t)gb_check_count(L, 2, "row", 1, (lua_Integer)count) - 1;
  lua_pushnumber(L, gb_solution_times(solution->data)[k]);
  gb_push_state(L, &solution->layout, gb_solution_states(solution->data) + k * solution->layout.n);
  return 2;
}

/* For the printer: one event. */
static int read_event(lua_State *L) {
  const gb_solution_value *solution = check_solution(L);
  size_t count = gb_solution_event_count(solution->data);
  size_t k = (size_t)gb_check_count(L, 2, "event", 1, (lua_Integer)count) - 1;
  lua_getiuservalue(L, 1, GB_SOLUTION_EVENT_NAMES);
  gb_push_occurrence(L, &solution->layout, lua_gettop(L), gb_solution_event(solution->data, k));
  return 1;
}

/* The printer reads single rows, so a long run is never turned into tables to be shown. */
static int to_string(lua_State *L) {
  const gb_solution *data = check_solution(L)->data;
  lua_settop(L, 1);
  lua_pushnumber(L, data->t_start);
  lua_pushinteger(L, (lua_Integer)gb_solution_count(data));
  lua_pushcfunction(L, read_row);
  lua_pushinteger(L, (lua_Integer)gb_solution_event_count(data));
  lua_pushcfunction(L, read_event);
  return gb_print_as(L, "solution");
}

static int collect(lua_State *L) {
  gb_solution_value *solution = luaL_checkudata(L, 1, GB_SOLUTION);
  gb_solution_free(solution->data);
  solution->data = NULL;
  gb_release_names(L, &solution->layout);
  return 0;
}

void gb_open_solutions(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__index", get_field},
                                         {"__call", interpolate},
                                         {"__tostring", to_string},
                                         {"__gc", collect},
                                         {0}};
  gb_new_type(L, GB_SOLUTION, metamethods);
  lua_pop(L, 1);
  lua_pushcfunction(L, solve);
  lua_setfield(L, -2, "solve");
  gb_open_sweeps(L);
}
