/* CoeffSolverIMEX:solve, as a fixed-step run of the Runge-Kutta stepper. */
#include "base/vector.h"
#include "binding/imex/imex.h"
#include "binding/run/warnings.h"
#include "binding/values/vectors.h"
#include "coeff/tableau.h"

enum { SOLVER = 1, QI, WI, QE, WE, U_NUM, T_INIT, OP, F_SOLVE, OPTIONS, RUN }; /* the stack */

/* ---- The coefficients ---- */

static void read_row(lua_State *L, int index, const char *what, size_t stages, double *row) {
  size_t count = gb_check_list(L, index, what);
  if (count != stages)
    gb_raise(L, "bad %s (%zu entries, but QI has %zu rows): give one per stage", what, count,
             stages);
  gb_read_numbers(L, index, what, stages, row);
}

static const double *read_matrix(lua_State *L, gb_run *run, int index, size_t stages) {
  double *matrix = gb_alloc_or_raise(L, &run->arena, stages * stages, sizeof *matrix);
  for (size_t i = 0; i < stages; i++) {
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    read_row(L, lua_gettop(L), index == QI ? "row of QI" : "row of QE", stages,
             matrix + i * stages);
    lua_pop(L, 1);
  }
  return matrix;
}

static const double *read_weights(lua_State *L, gb_run *run, int index, size_t stages) {
  double *weights = gb_alloc_or_raise(L, &run->arena, stages, sizeof *weights);
  read_row(L, index, index == WI ? "weights 'wI'" : "weights 'wE'", stages, weights);
  return weights;
}

static void use_last_rows_as_weights(lua_State *L, gb_tableau *tableau) {
  int last = tableau->stages - 1;
  double node = gb_tableau_node(tableau, last);
  if (fabs(node - 1) > 1e-5)
    gb_raise(L, "missing weights: the last node is %g, not 1, so give wI and wE", node);
  tableau->b = tableau->a + (size_t)last * tableau->stages;
  tableau->b_explicit = tableau->a_explicit + (size_t)last * tableau->stages;
}

static const gb_tableau *read_tableau(lua_State *L, gb_run *run) {
  size_t stages = gb_check_list(L, QI, "matrix 'QI'"), rows = gb_check_list(L, QE, "matrix 'QE'");
  if (stages < 1 || stages > GB_MAX_STAGES)
    gb_raise(L, "bad matrix 'QI' (%zu rows): give 1 to %d", stages, GB_MAX_STAGES);
  if (rows != stages)
    gb_raise(L, "bad matrix 'QE' (%zu rows, but QI has %zu): give them one shape", rows, stages);
  if (lua_isnil(L, WI) != lua_isnil(L, WE))
    gb_raise(L, "only one of the weights wI and wE is given: give both or neither");
  gb_tableau *tableau = gb_alloc_or_raise(L, &run->arena, 1, sizeof *tableau);
  *tableau = (gb_tableau){.size = sizeof *tableau, .name = "RK", .stages = (int)stages, .order = 1};
  tableau->a = read_matrix(L, run, QI, stages);
  tableau->a_explicit = read_matrix(L, run, QE, stages);
  if (lua_isnil(L, WI)) {
    use_last_rows_as_weights(L, tableau);
  } else {
    tableau->b = read_weights(L, run, WI, stages);
    tableau->b_explicit = read_weights(L, run, WE, stages);
  }
  gb_error error;
  if (gb_check_tableau(tableau, &error) != GB_OK)
    gb_raise(L, "QI, wI, QE and wE are no IMEX scheme: %s", error.message);
  return tableau;
}

/* ---- The user's fSolve ---- */

typedef struct {
  const gb_layout *layout;
  const gb_equation *equation;
  double *z;
  bool solved;
} stage_call;

static int f_solve_body(lua_State *L) {
  enum { CALL = 1, FUNCTION, OUT, RESULT, MESSAGE };
  stage_call *call = lua_touserdata(L, CALL);
  gb_push_state(L, call->layout, call->z);
  lua_pushvalue(L, FUNCTION);
  lua_pushnumber(L, call->equation->a);
  gb_push_state(L, call->layout, call->equation->base);
  lua_pushnumber(L, call->equation->t);
  lua_pushvalue(L, OUT);
  lua_call(L, 4, 2);
  bool returned_nothing = lua_isnil(L, RESULT) && lua_isnil(L, MESSAGE);
  if (!returned_nothing && !lua_toboolean(L, RESULT)) return 0;
  gb_read_state(L, returned_nothing && !call->layout->is_scalar ? OUT : RESULT, call->layout,
                "result of fSolve", call->z);
  call->solved = gb_all_finite(call->layout->n, call->z);
  return 0;
}

static int call_f_solve(void *context, void *unused, const gb_equation *equation, double *z,
                        bool *solved) {
  (void)unused;
  gb_run *run = context;
  stage_call call = {.layout = &run->layout, .equation = equation};
  call.z = z;
  lua_pushcfunction(run->L, f_solve_body);
  lua_pushlightuserdata(run->L, &call);
  lua_pushvalue(run->L, F_SOLVE);
  bool failed = lua_pcall(run->L, 2, 0, 0) != LUA_OK;
  gb_mark_stale(run);
  *solved = call.solved;
  return failed;
}

/* ---- The run ---- */

static void push_first_state(lua_State *L) {
  if (lua_isnil(L, U_NUM)) {
    lua_getiuservalue(L, OP, GB_IMEX_U0);
    return;
  }
  const gb_layout *layout = lua_touserdata(L, OP);
  if (!lua_istable(L, U_NUM)) gb_refuse_value(L, U_NUM, "states 'uNum'", "give a list of states");
  double *u = gb_push_scratch(L, layout->n);
  lua_rawgeti(L, U_NUM, 1);
  gb_read_finite_vector(L, lua_gettop(L), layout->n, "initial state 'uNum[1]'", u);
  gb_push_state(L, layout, u);
  lua_replace(L, -3);
  lua_pop(L, 1);
}

static void push_options(lua_State *L, const gb_imex_solver *solver) {
  double shift = lua_isnil(L, T_INIT) ? 0 : gb_check_number(L, T_INIT, "time 'tInit'");
  if (!isfinite(shift)) gb_refuse_value(L, T_INIT, "time 'tInit'", "give a finite number");
  lua_newtable(L);
  lua_getiuservalue(L, OP, GB_IMEX_EVAL_F);
  lua_setfield(L, OPTIONS, "f");
  lua_getiuservalue(L, OP, GB_IMEX_EVAL_F2);
  lua_setfield(L, OPTIONS, "f_explicit");
  push_first_state(L);
  lua_setfield(L, OPTIONS, "y0");
  gb_push_numbers(L, 2, (double[]){solver->t0 + shift, solver->t_end + shift});
  lua_setfield(L, OPTIONS, "tspan");
  lua_pushinteger(L, solver->steps);
  lua_setfield(L, OPTIONS, "steps");
}

static gb_run *push_imex_run(lua_State *L) {
  gb_run *run = gb_push_run(L, OPTIONS, "CoeffSolverIMEX:solve");
  lua_toclose(L, RUN);
  run->layout.is_of_operator = true;
  gb_method *method = gb_alloc_or_raise(L, &run->arena, 1, sizeof *method);
  *method = (gb_method)GB_METHOD_INIT("RK");
  method->tableau = read_tableau(L, run);
  if (!lua_isnil(L, F_SOLVE)) method->solve_equation = call_f_solve;
  run->request.options.method = method;
  gb_error error;
  gb_leave_run(L, run,
               gb_solver_new(&run->request.problem, &run->request.options, &run->solver, &error),
               &error);
  return run;
}

static void store_state(lua_State *L, const gb_run *run, lua_Integer position) {
  gb_push_state(L, &run->layout, gb_solver_state(run->solver));
  lua_rawseti(L, U_NUM, position);
}

/* Ends the list at `count`, so that it holds no state from an earlier run. */
static void push_states(lua_State *L, lua_Integer count) {
  while (lua_rawgeti(L, U_NUM, ++count) != LUA_TNIL) {
    lua_pop(L, 1);
    lua_pushnil(L);
    lua_rawseti(L, U_NUM, count);
  }
  lua_copy(L, U_NUM, -1);
}

int gb_imex_solve(lua_State *L) {
  const gb_imex_solver *solver = luaL_checkudata(L, SOLVER, GB_IMEX_SOLVER);
  lua_settop(L, T_INIT);
  lua_getiuservalue(L, SOLVER, 1);
  lua_getiuservalue(L, OP, GB_IMEX_F_SOLVE);
  push_options(L, solver);
  gb_run *run = push_imex_run(L);
  if (lua_isnil(L, U_NUM)) {
    lua_newtable(L);
    lua_replace(L, U_NUM);
  }
  lua_Integer count = 1;
  store_state(L, run, count);
  while (!gb_solver_finished(run->solver)) {
    gb_error error;
    gb_enter_run(L, run, RUN);
    gb_status status = gb_solver_step(run->solver, &error);
    gb_leave_run(L, run, status, &error);
    gb_send_new_warnings(L, RUN);
    if (status < 0) {
      lua_pushnil(L);
      lua_pushstring(L, error.message);
      push_states(L, count);
      return 3;
    }
    store_state(L, run, ++count);
  }
  if (count != solver->steps + 1)
    gb_raise(L, "bad time 'tInit': it is so large that the steps are lost in rounding");
  push_states(L, count);
  return 1;
}
