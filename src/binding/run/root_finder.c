/* Lets a root finder written in Lua solve the equation of a step. */
#include "binding/method/method.h"
#include "binding/run/callbacks.h"

typedef struct {
  const void *method;
  const gb_equation *equation;
  double *z;
  bool *solved;
} request;

/* What `func` needs. It may outlive its equation, and then refuses to run. */
typedef struct {
  const gb_equation *equation;
  bool is_running;
  double numbers[]; /* the argument, then the residual */
} open_equation;

/* A root finder is given lists, even when y0 has names. */
static gb_layout without_names(const gb_run *run) {
  return (gb_layout){.n = run->layout.n, .is_scalar = run->layout.is_scalar};
}

static int residual(lua_State *L) {
  open_equation *open = lua_touserdata(L, lua_upvalueindex(2));
  lua_settop(L, 1);
  lua_pushvalue(L, lua_upvalueindex(1));
  gb_run *run = lua_touserdata(L, 2);
  if (!open->equation || open->is_running)
    gb_raise(L, "func can be called only by the root finder's solve, while that is running");
  gb_layout layout = without_names(run);
  double *z = open->numbers, *r = z + layout.n;
  gb_read_state(L, 1, &layout, "argument of func", z);

  lua_State *outer = run->L; /* f must run on this thread, which may be a coroutine */
  int outer_index = run->index;
  gb_enter_run(L, run, 2);
  open->is_running = true;
  int failed = open->equation->residual(open->equation, z, r);
  open->is_running = false;
  run->L = outer;
  run->index = outer_index;
  if (failed) return lua_error(L);
  gb_push_state(L, &layout, r);
  return 1;
}

static int root_finder_body(lua_State *L) {
  enum { OPEN = 3, METHOD, FINDER };
  const gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  gb_layout layout = without_names(run);
  const request *asked = ((const gb_call *)lua_touserdata(L, GB_BODY_CALL))->result;
  open_equation *open = lua_newuserdatauv(L, sizeof *open + 2 * layout.n * sizeof(double), 0);
  *open = (open_equation){0};
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_METHOD);
  gb_push_solver_of(L, METHOD, asked->method);
  lua_getfield(L, FINDER, "solve");
  lua_pushvalue(L, FINDER);
  lua_pushvalue(L, GB_BODY_RUN);
  lua_pushvalue(L, OPEN);
  lua_pushcclosure(L, residual, 2);
  gb_push_state(L, &layout, asked->z);
  open->equation = asked->equation;
  int outcome = lua_pcall(L, 3, 1, 0);
  open->equation = NULL;
  if (outcome != LUA_OK) return lua_error(L);
  *asked->solved = lua_toboolean(L, -1);
  if (*asked->solved) gb_read_state(L, -1, &layout, "result of the root_finder", asked->z);
  return 0;
}

int gb_call_root_finder(void *problem_context, void *method_context, const gb_equation *equation,
                        double *z, bool *solved) {
  request asked = {method_context, equation, z, solved};
  return gb_run_protected(problem_context, root_finder_body, (gb_call){.result = &asked});
}
