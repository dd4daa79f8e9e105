/* gb.DiffOpIMEX and gb.CoeffSolverIMEX as Lua values. */
#include "binding/imex/imex.h"

#include "base/limits.h"
#include "base/vector.h"
#include "binding/method/update.h"
#include "binding/module/module.h"
#include "binding/optimizer/optimizer.h"
#include "binding/values/printing.h"
#include "binding/values/vectors.h"

/* In the order of the user values. */
static const char *const operator_keys[] = {"evalF", "evalF2", "fSolve", "u0", NULL};

/* The user value that the key at index 2 names, or 0. */
static int slot_of_key(lua_State *L) {
  for (int k = 0; operator_keys[k] && lua_type(L, 2) == LUA_TSTRING; k++)
    if (strcmp(lua_tostring(L, 2), operator_keys[k]) == 0) return k + 1;
  return 0;
}

/* ---- The operator's functions, as scripts call them ---- */

enum { OPERATOR = 1, FUNCTION = 2 }; /* their upvalues */

/* Both op:evalF(...) and op.evalF(...) work. */
static const gb_layout *begin_call(lua_State *L, int arguments) {
  if (lua_type(L, 1) == LUA_TUSERDATA) lua_remove(L, 1);
  lua_settop(L, arguments);
  return lua_touserdata(L, lua_upvalueindex(OPERATOR));
}

/* Returns the state, which also goes into `out` if that is a table. */
static int deliver(lua_State *L, int out, const gb_layout *layout, const double *state) {
  if (layout->is_scalar || !lua_istable(L, out)) {
    gb_push_state(L, layout, state);
  } else {
    gb_write_state(L, out, layout, state);
    lua_pushvalue(L, out);
  }
  return 1;
}

/* Replaces a state on the stack by a checked copy. */
static void copy_state(lua_State *L, int index, const gb_layout *layout, const char *what) {
  double *state = gb_push_scratch(L, layout->n);
  gb_read_finite_vector(L, index, layout->n, what, state);
  gb_push_state(L, layout, state);
  lua_replace(L, index);
  lua_pop(L, 1);
}

static int evaluate(lua_State *L) {
  enum { F = 1, T, U, OUT };
  const gb_layout *layout = begin_call(L, OUT - 1);
  lua_pushvalue(L, lua_upvalueindex(FUNCTION));
  lua_insert(L, F);
  gb_check_number(L, T, "time 't' (the arguments are t, u, out)");
  copy_state(L, U, layout, "state 'u'");
  double *value = gb_push_scratch(L, layout->n);
  gb_evaluate_rhs(L, F, layout, value);
  return deliver(L, OUT, layout, value);
}

static int solve_stage(lua_State *L) {
  enum { A = 1, RHS, T, OUT, GUESS };
  const gb_layout *layout = begin_call(L, OUT);
  gb_check_number(L, A, "factor 'a'");
  gb_check_number(L, T, "time 't'");
  copy_state(L, RHS, layout, "state 'rhs'");
  bool has_guess = lua_istable(L, OUT) ? lua_rawlen(L, OUT) > 0 : !lua_isnil(L, OUT);
  lua_pushvalue(L, has_guess ? OUT : RHS);
  copy_state(L, GUESS, layout, "guess 'out'");
  double *root = gb_push_scratch(L, layout->n);
  if (lua_isnil(L, lua_upvalueindex(FUNCTION))) {
    gb_push_newton(L, 0);
    lua_getiuservalue(L, lua_upvalueindex(OPERATOR), GB_IMEX_EVAL_F);
    const int rest[] = {T, A, RHS, GUESS};
    for (size_t k = 0; k < GB_LENGTH(rest); k++) lua_pushvalue(L, rest[k]);
    if (gb_solve_implicit(L, layout) == 3) return 3;
  } else {
    lua_pushvalue(L, lua_upvalueindex(FUNCTION));
    const int rest[] = {A, RHS, T, GUESS};
    for (size_t k = 0; k < GB_LENGTH(rest); k++) lua_pushvalue(L, rest[k]);
    lua_call(L, 4, 3);
    if (!lua_toboolean(L, -3) && !(lua_isnil(L, -3) && lua_isnil(L, -2))) return 3;
    lua_pushvalue(L, lua_isnil(L, -3) && !layout->is_scalar ? GUESS : -3);
  }
  gb_read_state(L, -1, layout, "result of fSolve", root);
  return deliver(L, OUT, layout, root);
}

/* ---- DiffOpIMEX ---- */

/* A function is bound to its present value, so that its replacement can call it. */
static int get_operator_field(lua_State *L) {
  const gb_layout *layout = luaL_checkudata(L, 1, GB_IMEX_OPERATOR);
  int slot = slot_of_key(L);
  if (!slot) return 0;
  lua_settop(L, OPERATOR);
  lua_getiuservalue(L, OPERATOR, slot);
  if (slot == GB_IMEX_U0)
    copy_state(L, 2, layout, "'u0'");
  else
    lua_pushcclosure(L, slot == GB_IMEX_F_SOLVE ? solve_stage : evaluate, FUNCTION);
  return 1;
}

static bool takes_self(lua_State *L, int index) {
  lua_pushvalue(L, index);
  const char *first = lua_getlocal(L, NULL, 1);
  lua_pop(L, 1);
  return first && strcmp(first, "self") == 0;
}

static void store(lua_State *L, int op, int slot, int value) {
  const char *name = operator_keys[slot - 1], *what = lua_pushfstring(L, "option '%s'", name);
  if (slot == GB_IMEX_U0)
    copy_state(L, value, lua_touserdata(L, op), what);
  else if (slot != GB_IMEX_F_SOLVE || !lua_isnil(L, value))
    gb_check_callable(L, value, what);
  if (takes_self(L, value))
    gb_raise(L, "bad %s (it takes self): write function op.%s, with a dot", what, name);
  lua_pushvalue(L, value);
  lua_setiuservalue(L, op, slot);
  lua_pop(L, 1);
}

static int set_operator_field(lua_State *L) {
  luaL_checkudata(L, 1, GB_IMEX_OPERATOR);
  int slot = slot_of_key(L);
  if (!slot)
    gb_raise(L, "cannot assign %s of a DiffOpIMEX: only u0, evalF, evalF2 and fSolve",
             gb_describe(L, 2));
  lua_settop(L, 3);
  store(L, 1, slot, 3);
  return 0;
}

static int new_operator(lua_State *L) {
  lua_settop(L, 1);
  int before = gb_unpack_options(L, 1, operator_keys, "gb.DiffOpIMEX") - 1;
  gb_layout *layout = lua_newuserdatauv(L, sizeof *layout, GB_IMEX_U0);
  *layout = gb_layout_of(L, before + GB_IMEX_U0, "option 'u0'");
  layout->is_of_operator = true;
  luaL_setmetatable(L, GB_IMEX_OPERATOR);
  for (int slot = 1; slot <= GB_IMEX_U0; slot++) store(L, lua_gettop(L), slot, before + slot);
  return 1;
}

/* ---- CoeffSolverIMEX ---- */

static int get_solver_field(lua_State *L) {
  const gb_imex_solver *solver = luaL_checkudata(L, 1, GB_IMEX_SOLVER);
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  lua_getiuservalue(L, 1, 1);
  if (strcmp(key, "solve") == 0)
    lua_pushcfunction(L, gb_imex_solve);
  else if (strcmp(key, "t0") == 0)
    lua_pushnumber(L, solver->t0);
  else if (strcmp(key, "tEnd") == 0)
    lua_pushnumber(L, solver->t_end);
  else if (strcmp(key, "nSteps") == 0)
    lua_pushinteger(L, solver->steps);
  else if (strcmp(key, "dt") == 0)
    lua_pushnumber(L, (solver->t_end - solver->t0) / (double)solver->steps);
  else if (strcmp(key, "diffOp") != 0)
    lua_getfield(L, -1, key);
  return 1;
}

static int new_solver(lua_State *L) {
  static const char *const keys[] = {"tEnd", "nSteps", "t0", NULL};
  enum { OP = 1, OPTIONS, T_END, STEPS, T0 };
  const gb_layout *layout = luaL_testudata(L, OP, GB_IMEX_OPERATOR);
  if (!layout) gb_refuse_value(L, OP, "operator for gb.CoeffSolverIMEX", "give a gb.DiffOpIMEX");
  lua_settop(L, OPTIONS);
  if (!lua_isnil(L, OPTIONS)) gb_unpack_options(L, OPTIONS, keys, "gb.CoeffSolverIMEX");
  lua_settop(L, T0);
  gb_imex_solver *solver = lua_newuserdatauv(L, sizeof *solver, 1);
  *solver = (gb_imex_solver){.t_end = 1, .steps = 1};
  if (!lua_isnil(L, T0)) solver->t0 = gb_check_number(L, T0, "option 't0'");
  if (!lua_isnil(L, T_END)) solver->t_end = gb_check_number(L, T_END, "option 'tEnd'");
  if (!lua_isnil(L, STEPS))
    solver->steps = gb_check_count(L, STEPS, "option 'nSteps'", 1,
                                   (lua_Integer)(GB_MAX_SAVED_NUMBERS / (double)(layout->n + 4)));
  if (!isfinite(solver->t_end - solver->t0) || solver->t_end == solver->t0)
    gb_raise(L, "bad options 't0' and 'tEnd' (%g and %g): give two different finite times",
             solver->t0, solver->t_end);
  luaL_setmetatable(L, GB_IMEX_SOLVER);
  lua_pushvalue(L, OP);
  lua_setiuservalue(L, -2, 1);
  return 1;
}

static int print_operator(lua_State *L) { return gb_print_as(L, "imex_operator"); }
static int print_solver(lua_State *L) { return gb_print_as(L, "imex_solver"); }

void gb_open_imex(lua_State *L) {
  static const luaL_Reg operator_type[] = {{"__index", get_operator_field},
                                           {"__newindex", set_operator_field},
                                           {"__tostring", print_operator},
                                           {0}};
  static const luaL_Reg solver_type[] = {
      {"__index", get_solver_field}, {"__tostring", print_solver}, {0}};
  static const luaL_Reg functions[] = {
      {"DiffOpIMEX", new_operator}, {"CoeffSolverIMEX", new_solver}, {0}};
  gb_new_type(L, GB_IMEX_OPERATOR, operator_type);
  gb_new_type(L, GB_IMEX_SOLVER, solver_type);
  lua_pop(L, 2);
  luaL_setfuncs(L, functions, 0);
}
