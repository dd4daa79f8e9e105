/* Calls a script's jac. The rows of J are sparse tables in which missing entries read as 0. */
#include "binding/run/callbacks.h"
#include "binding/run/warnings.h"
#include "binding/values/names.h"

#define JACOBIAN_ROW "gearbox.jacobian_row"

static int zero(lua_State *L) {
  lua_pushnumber(L, 0);
  return 1;
}

/* With names, J's rows are stored by name. This finds one by its index, or refuses a misspelling.
 */
static int find_row(lua_State *L) {
  gb_run *run = lua_touserdata(L, lua_upvalueindex(1));
  const gb_layout *layout = &run->layout;
  luaL_checktype(L, 1, LUA_TTABLE);
  if (lua_isinteger(L, 2) && lua_tointeger(L, 2) == (lua_Integer)layout->n + 1)
    return 0; /* as ipairs does at the end */
  gb_push_key(L, layout, gb_check_component(L, 2, layout, "row of J in jac"));
  if (!run->is_closed) gb_warn_of_positions(run, "'jac'");
  lua_rawget(L, 1);
  return 1;
}

static void set_empty_row(lua_State *L, int matrix, const gb_layout *keys, size_t i) {
  gb_push_key(L, keys, i);
  lua_newtable(L);
  luaL_setmetatable(L, JACOBIAN_ROW);
  lua_rawset(L, matrix);
}

static void push_empty_matrix(lua_State *L, const gb_layout *layout) {
  static const luaL_Reg named[] = {{"__index", find_row}, {0}};
  gb_push_empty_state(L, layout);
  for (size_t i = 0; i < layout->n; i++) set_empty_row(L, lua_gettop(L), layout, i);
  if (layout->names) gb_guard_with_run(L, "gearbox.jacobian", named);
}

/* Reads the row on top of the stack. One of ours is left as zeros for the next call. */
static void read_row(lua_State *L, size_t i, gb_matrix *jacobian, bool is_ours) {
  gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) {
    size_t j = gb_check_component(L, -2, &run->layout, "column of J from jac");
    if (run->layout.names && lua_type(L, -2) == LUA_TNUMBER) gb_warn_of_positions(run, "'jac'");
    if (lua_type(L, -1) != LUA_TNUMBER)
      gb_raise(L, "bad J[%zu][%zu] from jac (%s): give a number", i + 1, j + 1, gb_describe(L, -1));
    if (lua_tonumber(L, -1) == 0) continue; /* it must not undo an entry under j's other key */
    gb_matrix_set(jacobian, i, j, lua_tonumber(L, -1));
    if (!is_ours) continue;
    lua_pushvalue(L, -2);
    lua_pushnumber(L, 0);
    lua_rawset(L, -5);
  }
}

static void read_rows(lua_State *L, int matrix, gb_matrix *jacobian, bool is_ours) {
  gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  size_t n = run->layout.n;
  gb_layout keys = {.n = n};
  if (run->layout.names) {
    keys = gb_check_per_component(L, matrix, &run->layout, "J from jac");
    if (!keys.names) gb_warn_of_positions(run, "'jac'");
  } else {
    size_t rows = gb_check_list(L, matrix, "J from jac");
    if (rows != n) gb_raise(L, "bad J from jac (%zu rows, but y0 has %zu components)", rows, n);
  }
  luaL_getmetatable(L, JACOBIAN_ROW);
  for (size_t i = 0; i < n; i++) {
    gb_push_key(L, &keys, i);
    if (lua_rawget(L, matrix) != LUA_TTABLE)
      gb_refuse_value(L, -1, "row of J from jac", "set J[i][j]");
    bool is_our_row = lua_getmetatable(L, -1);
    if (is_our_row) {
      is_our_row = is_ours && lua_rawequal(L, -1, -3);
      lua_pop(L, 1);
    }
    read_row(L, i, jacobian, is_our_row);
    lua_pop(L, 1);
    if (is_ours && !is_our_row) set_empty_row(L, matrix, &keys, i);
  }
}

static int jac_body(lua_State *L) {
  enum { J = 3, RETURNED = 4 };
  const gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  /* The run drops its reference to J until J has been read back, which clears it. */
  if (lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_J) == LUA_TNIL && !run->layout.is_scalar) {
    push_empty_matrix(L, &run->layout);
    lua_replace(L, J);
  }
  lua_pushnil(L);
  lua_setiuservalue(L, GB_BODY_RUN, GB_RUN_J);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_JAC);
  const gb_call *c = gb_push_t_and_y(L);
  lua_pushvalue(L, J);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  lua_call(L, 4, 1);
  if (run->layout.is_scalar) {
    gb_matrix_set(c->result, 0, 0, gb_check_number(L, RETURNED, "value returned by jac"));
  } else if (lua_isnil(L, RETURNED) || lua_rawequal(L, RETURNED, J)) {
    read_rows(L, J, c->result, true);
    lua_pushvalue(L, J);
    lua_setiuservalue(L, GB_BODY_RUN, GB_RUN_J);
  } else {
    read_rows(L, RETURNED, c->result, false);
  }
  return 0;
}

int gb_call_jac(void *context, double t, const double *y, gb_matrix *jacobian) {
  gb_run *run = context;
  if (gb_ready_routine(run, GB_ROUTINE_JAC)) return 1;
  if (gb_routine_fill_matrix(&run->routines.all[GB_ROUTINE_JAC], t, y, jacobian)) return 0;
  return gb_run_protected(run, jac_body, (gb_call){.t = t, .y = y, .result = jacobian});
}

void gb_open_jac_callback(lua_State *L) {
  static const luaL_Reg row[] = {{"__index", zero}, {0}};
  gb_new_type(L, JACOBIAN_ROW, row);
  lua_pop(L, 1);
}
