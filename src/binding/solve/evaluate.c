/* gb.evaluate and gb.jacobian: f and its derivatives at one point, as a solve would see them. */
#include "binding/module/module.h"
#include "binding/run/run.h"
#include "binding/values/names.h"

enum { F = 1, T, Y, P, OPTIONS, RUN }; /* the stack */

enum { LARGEST_JACOBIAN = 4096 }; /* as a table of rows, it then takes a quarter of a gigabyte */

static gb_run *push_run_at_point(lua_State *L, const char *owner) {
  static const char *const keys[] = {"compile", NULL};
  lua_settop(L, OPTIONS);
  gb_run *run = gb_push_empty_run(L);
  lua_pushvalue(L, P);
  lua_setiuservalue(L, RUN, GB_RUN_P);
  run->request.problem.t0 = run->request.problem.t1 = gb_check_number(L, T, "time 't'");
  gb_read_first_state(L, Y, "state 'y'", run);
  run->request.problem.f = gb_read_rhs(L, F, "function 'f'", RUN, GB_RUN_F);
  if (!lua_isnil(L, OPTIONS))
    run->routines.mode = gb_check_compile_mode(L, gb_unpack_options(L, OPTIONS, keys, owner));
  lua_settop(L, RUN);
  gb_start_compiling(L, run);
  lua_toclose(L, RUN);
  return run;
}

static int evaluate(lua_State *L) {
  gb_run *run = push_run_at_point(L, "gb.evaluate");
  const gb_problem *problem = &run->request.problem;
  double *slope = gb_alloc_or_raise(L, &run->arena, problem->n, sizeof *slope);
  gb_routine *f = &run->routines.all[GB_ROUTINE_F];
  gb_backend backend = f->backend;
  if (!gb_routine_evaluate(f, problem->t0, problem->y0, slope)) {
    if (backend != GB_NATIVE) backend = GB_INTERPRETER;
    gb_enter_run(L, run, RUN);
    int failed = problem->f(run, problem->t0, problem->y0, slope);
    gb_leave_run(L, run, failed ? GB_CALLBACK_FAILED : GB_OK, NULL);
  }
  gb_push_state(L, &run->layout, slope);
  lua_pushstring(L, gb_backend_name(backend));
  return 2;
}

static void push_rows(lua_State *L, const gb_layout *layout, const gb_matrix *matrix, double *row) {
  if (!layout->is_scalar) gb_push_empty_state(L, layout);
  for (size_t i = 0; i < layout->n; i++) {
    for (size_t j = 0; j < layout->n; j++) {
      int place = gb_pattern_find(&matrix->pattern, (int)i, (int)j);
      row[j] = place < 0 ? 0 : matrix->values[place];
    }
    gb_push_state(L, layout, row);
    if (layout->is_scalar) return;
    gb_push_key(L, layout, i);
    lua_insert(L, -2);
    lua_rawset(L, -3);
  }
}

static int jacobian(lua_State *L) {
  gb_run *run = push_run_at_point(L, "gb.jacobian");
  size_t n = run->layout.n;
  if (n > LARGEST_JACOBIAN)
    gb_raise(L, "bad state 'y' (%zu components): gb.jacobian makes full rows, so give at most %d",
             n, LARGEST_JACOBIAN);
  double *f_t = gb_alloc_or_raise(L, &run->arena, 2 * n, sizeof *f_t), *row = f_t + n;
  gb_matrix matrix;
  bool is_exact = false;
  gb_enter_run(L, run, RUN);
  gb_status status = gb_linearize(&run->request.problem, &run->arena, &matrix, f_t, &is_exact);
  gb_leave_run(L, run, status,
               status == GB_NO_MEMORY ? &(gb_error){"not enough memory"}
                                      : &(gb_error){"the Jacobian is too large"});
  if (status != GB_OK) {
    lua_pushnil(L);
    lua_pushliteral(L, "f or its derivative is not finite at this point");
    return 2;
  }
  push_rows(L, &run->layout, &matrix, row);
  gb_push_state(L, &run->layout, f_t);
  lua_pushboolean(L, is_exact);
  return 3;
}

void gb_open_evaluation(lua_State *L) {
  static const luaL_Reg functions[] = {{"evaluate", evaluate}, {"jacobian", jacobian}, {0}};
  luaL_setfuncs(L, functions, 0);
}
