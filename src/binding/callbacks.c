/* Calls from the core into a script. Each runs protected, conversions included: the core sees a
   status and unwinds, and the error waits on the stack for gb_leave_run to raise it again. */
#include <string.h>

#include "binding/run.h"

#define Y_GUARD "gearbox.y"
#define DYDT_GUARD "gearbox.dydt"
#define JACOBIAN_ROW "gearbox.jacobian_row"
#define IDLE_LOOP "gearbox.idle_loop"
#define PLACE_OF_P "p is the fourth argument: write f = function(t, y, dydt, p)"

typedef struct {
  double t;
  const double *y;
  void *result;
} call;

enum { RUN = 1, CALL = 2 }; /* the arguments of each protected body */

static int name_the_yield(lua_State *L) {
  lua_pushliteral(L, "attempt to yield inside a callback of gearbox: use gb.steps or "
                     "gb.integrator, and yield between steps");
  return 1;
}

static int run_protected(gb_run *run, lua_CFunction body, call arguments) {
  lua_State *L = run->L;
  lua_pushcfunction(L, body);
  lua_pushvalue(L, run->index);
  lua_pushlightuserdata(L, &arguments);
  if (lua_pcall(L, 2, 0, 0) == LUA_OK) return 0;
  if (lua_type(L, -1) == LUA_TSTRING &&
      strcmp(lua_tostring(L, -1), "attempt to yield across a C-call boundary") == 0) {
    lua_pushcfunction(L, name_the_yield);
    (void)lua_pcall(L, 0, 1, 0);
  }
  return 1;
}

/* Pushes the run's table from `slot`, holding `values`. One that has lost its guard is replaced. */
static void push_reused(lua_State *L, int slot, const char *guard, const double *values) {
  const gb_run *run = lua_touserdata(L, RUN);
  if (lua_getiuservalue(L, RUN, slot) == LUA_TTABLE && lua_getmetatable(L, -1)) {
    lua_pop(L, 1);
    gb_write_state(L, -1, &run->layout, values);
    return;
  }
  lua_pop(L, 1);
  gb_push_state(L, &run->layout, values);
  if (run->layout.is_scalar) return;
  luaL_setmetatable(L, guard);
  lua_pushvalue(L, -1);
  lua_setiuservalue(L, RUN, slot);
}

/* Pushes the function from `slot`, t and y. */
static const call *begin_call(lua_State *L, int slot) {
  const call *c = lua_touserdata(L, CALL);
  lua_getiuservalue(L, RUN, slot);
  lua_pushnumber(L, c->t);
  push_reused(L, GB_RUN_Y, Y_GUARD, c->y);
  return c;
}

/* ---- f ---- */

void gb_check_place_of_p(lua_State *L, int index, bool returned_result) {
  if (!lua_isfunction(L, index)) return;
  lua_Debug shape;
  lua_pushvalue(L, index);
  lua_getinfo(L, ">u", &shape);
  if (shape.nparams != 3 || shape.isvararg) return;
  lua_pushvalue(L, index);
  const char *name = lua_getlocal(L, NULL, 3);
  lua_pop(L, 1);
  if (!name) name = "?";
  bool means_p = strcmp(name, "p") == 0 || strncmp(name, "par", 3) == 0;
  bool means_dydt = name[0] == '_' || name[0] == 'd' || strcmp(name, "out") == 0;
  if (means_p || (returned_result && !means_dydt))
    gb_raise(L, "f takes dydt for p (its third argument is '%s'): " PLACE_OF_P, name);
}

static void check_returned_result(lua_State *L) {
  gb_run *run = lua_touserdata(L, RUN);
  if (run->knows_place_of_p) return;
  lua_getiuservalue(L, RUN, GB_RUN_F);
  if (lua_getiuservalue(L, RUN, GB_RUN_P) != LUA_TNIL) gb_check_place_of_p(L, -2, true);
  lua_pop(L, 2);
  run->knows_place_of_p = true;
}

static int f_body(lua_State *L) {
  enum { DYDT = 3, RETURNED = 4 };
  const gb_run *run = lua_touserdata(L, RUN);
  if (run->layout.is_scalar) {
    lua_pushnil(L);
    check_returned_result(L);
  } else {
    push_reused(L, GB_RUN_DYDT, DYDT_GUARD, NULL);
  }
  const call *c = begin_call(L, GB_RUN_F);
  lua_pushvalue(L, DYDT);
  lua_getiuservalue(L, RUN, GB_RUN_P);
  lua_call(L, 4, 1);
  if (!run->layout.is_scalar && (lua_isnil(L, RETURNED) || lua_rawequal(L, RETURNED, DYDT))) {
    gb_read_entries(L, DYDT, &run->layout, "dydt from f", c->result);
  } else {
    check_returned_result(L);
    gb_read_state(L, RETURNED, &run->layout, "value returned by f", c->result);
  }
  return 0;
}

int gb_call_f(void *context, double t, const double *y, double *dydt) {
  return run_protected(context, f_body, (call){t, y, dydt});
}

static int report_native_failure(lua_State *L) {
  const call *c = lua_touserdata(L, CALL);
  gb_raise(L, "the native f failed at t = %.15g, returning %d", c->t, *(int *)c->result);
}

int gb_call_native_f(void *context, double t, const double *y, double *dydt) {
  gb_run *run = context;
  int code = run->native.f(run->native.context, t, y, dydt);
  return code && run_protected(run, report_native_failure, (call){t, y, &code});
}

/* A new key in y must not show in the next call, so the table gives up its guard. */
static int extend_y(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_rawset(L, 1);
  lua_pushnil(L);
  lua_setmetatable(L, 1);
  return 0;
}

static int refuse_new_entry(lua_State *L) {
  gb_raise(L, "f wrote dydt[%s], but y0 has no such component (lists run from 1 to #y0)",
           gb_describe(L, 2));
}

static int read_missing_entry(lua_State *L) {
  if (lua_type(L, 2) == LUA_TNUMBER) return 0; /* as ipairs does at the end */
  gb_raise(L, "f read dydt[%s], which is no component; if it takes dydt for p: " PLACE_OF_P,
           gb_describe(L, 2));
}

static int refuse_arithmetic(lua_State *L) {
  gb_raise(L, "f did arithmetic on the table dydt; if it takes dydt for p: " PLACE_OF_P);
}

/* ---- jac ---- */

static int zero(lua_State *L) {
  lua_pushnumber(L, 0);
  return 1;
}

static void set_empty_row(lua_State *L, int matrix, size_t i) {
  lua_newtable(L);
  luaL_setmetatable(L, JACOBIAN_ROW);
  lua_rawseti(L, matrix, (lua_Integer)i + 1);
}

/* Reads the row on top of the stack. One of ours is left as zeros for the next call. */
static void read_row(lua_State *L, size_t i, gb_matrix *jacobian, bool is_ours) {
  const gb_run *run = lua_touserdata(L, RUN);
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    size_t j = gb_check_component(L, -2, &run->layout, "column of J from jac");
    if (lua_type(L, -1) != LUA_TNUMBER)
      gb_raise(L, "bad J[%zu][%zu] from jac (%s): give a number", i + 1, j + 1, gb_describe(L, -1));
    gb_matrix_set(jacobian, i, j, lua_tonumber(L, -1));
    if (!is_ours) continue;
    lua_pushvalue(L, -2);
    lua_pushnumber(L, 0);
    lua_rawset(L, -5);
  }
}

static void read_rows(lua_State *L, int matrix, gb_matrix *jacobian, bool is_ours) {
  const gb_run *run = lua_touserdata(L, RUN);
  size_t n = run->layout.n, rows = gb_check_list(L, matrix, "J from jac");
  if (rows != n) gb_raise(L, "bad J from jac (%zu rows, but y0 has %zu components)", rows, n);
  luaL_getmetatable(L, JACOBIAN_ROW);
  for (size_t i = 0; i < n; i++) {
    if (lua_rawgeti(L, matrix, (lua_Integer)i + 1) != LUA_TTABLE)
      gb_refuse_value(L, -1, "row of J from jac", "set J[i][j]");
    bool is_our_row = lua_getmetatable(L, -1);
    if (is_our_row) {
      is_our_row = is_ours && lua_rawequal(L, -1, -3);
      lua_pop(L, 1);
    }
    read_row(L, i, jacobian, is_our_row);
    lua_pop(L, 1);
    if (is_ours && !is_our_row) set_empty_row(L, matrix, i);
  }
}

static int jac_body(lua_State *L) {
  enum { J = 3, RETURNED = 4 };
  const gb_run *run = lua_touserdata(L, RUN);
  /* The run lets go of J until it has been read back, and so cleared. */
  if (lua_getiuservalue(L, RUN, GB_RUN_J) == LUA_TNIL && !run->layout.is_scalar) {
    lua_createtable(L, (int)run->layout.n, 0);
    lua_replace(L, J);
    for (size_t i = 0; i < run->layout.n; i++) set_empty_row(L, J, i);
  }
  lua_pushnil(L);
  lua_setiuservalue(L, RUN, GB_RUN_J);
  const call *c = begin_call(L, GB_RUN_JAC);
  lua_pushvalue(L, J);
  lua_getiuservalue(L, RUN, GB_RUN_P);
  lua_call(L, 4, 1);
  if (run->layout.is_scalar) {
    gb_matrix_set(c->result, 0, 0, gb_check_number(L, RETURNED, "value returned by jac"));
  } else if (lua_isnil(L, RETURNED) || lua_rawequal(L, RETURNED, J)) {
    read_rows(L, J, c->result, true);
    lua_pushvalue(L, J);
    lua_setiuservalue(L, RUN, GB_RUN_J);
  } else {
    read_rows(L, RETURNED, c->result, false);
  }
  return 0;
}

int gb_call_jac(void *context, double t, const double *y, gb_matrix *jacobian) {
  return run_protected(context, jac_body, (call){t, y, jacobian});
}

/* ---- on_step and hooks ---- */

static int on_step_body(lua_State *L) {
  const gb_run *run = lua_touserdata(L, RUN);
  const call *c = lua_touserdata(L, CALL);
  lua_getiuservalue(L, RUN, GB_RUN_ON_STEP);
  lua_pushnumber(L, c->t);
  gb_push_state(L, &run->layout, c->y);
  lua_getiuservalue(L, RUN, GB_RUN_P);
  lua_call(L, 3, 1);
  *(bool *)c->result = lua_isboolean(L, -1) && !lua_toboolean(L, -1);
  return 0;
}

int gb_call_on_step(void *context, double t, const double *y, bool *stop) {
  return run_protected(context, on_step_body, (call){t, y, stop});
}

/* Hooks, and so Ctrl-C, fire only in Lua code. Runs some, in proportion to the work done in C. */
static int hooks_body(lua_State *L) {
  const gb_run *run = lua_touserdata(L, RUN);
  lua_Integer share = 1000 + 4 * (lua_Integer)run->layout.n, count = lua_gethookcount(L);
  lua_getfield(L, LUA_REGISTRYINDEX, IDLE_LOOP);
  lua_pushinteger(L, count < share ? count : share);
  lua_call(L, 1, 0);
  return 0;
}

int gb_call_hooks(void *context) {
  gb_run *run = context;
  return (lua_gethookmask(run->L) & LUA_MASKCOUNT) && run_protected(run, hooks_body, (call){0});
}

void gb_open_callbacks(lua_State *L) {
  static const luaL_Reg y_guard[] = {{"__newindex", extend_y}, {0}};
  static const luaL_Reg row[] = {{"__index", zero}, {0}};
  static const luaL_Reg dydt_guard[] = {{"__newindex", refuse_new_entry},
                                        {"__index", read_missing_entry},
                                        {"__add", refuse_arithmetic},
                                        {"__sub", refuse_arithmetic},
                                        {"__mul", refuse_arithmetic},
                                        {"__div", refuse_arithmetic},
                                        {"__pow", refuse_arithmetic},
                                        {"__unm", refuse_arithmetic},
                                        {0}};
  gb_new_type(L, Y_GUARD, y_guard);
  gb_new_type(L, JACOBIAN_ROW, row);
  gb_new_type(L, DYDT_GUARD, dydt_guard);
  lua_pop(L, 3);
  if (luaL_loadstring(L, "for _ = 1, ... do end") != LUA_OK) lua_error(L);
  lua_setfield(L, LUA_REGISTRYINDEX, IDLE_LOOP);
}
