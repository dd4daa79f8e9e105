/* optimizer:solve(func, x0, options) and gb.solve_root(optimizer, func, x0, options). */
#include <math.h>
#include <stdio.h>

#include "binding/optimizer/object.h"
#include "binding/values/vectors.h"
#include "nonlinear/roots.h"

enum { SELF = 1, FUNC, X0, OPTIONS };
enum { MAX_ITERATIONS = 1000000, MAX_HALVINGS = 1000 };

/* The stack of the protected call. */
enum { CALL_SLOT = 1, FUNC_SLOT, JAC_SLOT, JAC_VALUES_SLOT };

typedef struct {
  lua_State *L;
  gb_layout layout;
  gb_status (*solver)(gb_root_search *search);
  gb_root_search search;
  gb_status status;
} root_call;

static void push_value_at(const root_call *call, int function, const double *x) {
  lua_pushvalue(call->L, function);
  gb_push_state(call->L, &call->layout, x);
  lua_call(call->L, 1, 1);
}

static void call_func(void *context, const double *x, double *value) {
  const root_call *call = context;
  push_value_at(call, FUNC_SLOT, x);
  gb_read_vector(call->L, -1, call->layout.n, "result of 'func'", value);
  lua_pop(call->L, 1);
}

static gb_jac call_jac(void *context, const double *x) {
  const root_call *call = context;
  lua_State *L = call->L;
  push_value_at(call, JAC_SLOT, x);
  if (lua_isnil(L, -1)) gb_refuse_value(L, -1, "result of 'jac'", "return the Jacobian");
  gb_jac jac = gb_read_jac(L, -1, call->layout.n, "result of 'jac'");
  lua_replace(L, JAC_VALUES_SLOT);
  lua_pop(L, 1);
  return jac;
}

static int run_solver(lua_State *L) {
  root_call *call = lua_touserdata(L, CALL_SLOT);
  lua_settop(L, JAC_VALUES_SLOT);
  call->status = call->solver(&call->search);
  return 0;
}

/* Whatever the callbacks do, the workspace is freed and the optimizer released. gb.Newton keeps
   nothing, so it may serve a nested solve. */
static void run_protected(lua_State *L, root_call *call, int jac) {
  gb_optimizer_object *object = lua_touserdata(L, SELF);
  gb_arena arena = {.allocator = gb_lua_allocator(L)};
  if (object->kind != GB_NEWTON) {
    call->search.optimizer = gb_check_optimizer(L, SELF, call->layout.n);
    object->is_busy = true;
  }
  call->search.arena = &arena;
  lua_pushcfunction(L, run_solver);
  lua_pushlightuserdata(L, call);
  lua_pushvalue(L, FUNC);
  lua_pushvalue(L, jac);
  int outcome = lua_pcall(L, JAC_SLOT, 0, 0);
  call->search.arena = NULL;
  gb_arena_free(&arena);
  object->is_busy = false;
  if (object->is_collected) gb_arena_free(&object->arena);
  if (outcome != LUA_OK) lua_error(L);
  if (call->status == GB_NO_MEMORY) gb_raise(L, "not enough memory");
}

static const char *explain(const root_call *call) {
  if (call->status == GB_SINGULAR) return "the Jacobian is singular: start from another point";
  if (call->status == GB_NOT_FINITE)
    return "the function or its Jacobian is not finite: start nearer a root";
  if (call->search.iterations < call->search.iterations_max)
    return "no step reduces the residual: start nearer a root";
  return "no convergence: start nearer a root, or raise iterations_max or tolerance";
}

static int push_outcome(lua_State *L, const root_call *call) {
  const gb_root_search *search = &call->search;
  if (call->status != GB_OK) {
    char message[200];
    (void)snprintf(message, sizeof message, "stopped after %d iterations (residual %.3g): %s",
                   search->iterations, search->residual, explain(call));
    lua_pushnil(L);
    lua_pushstring(L, message);
    lua_createtable(L, 0, 3);
  }
  gb_push_state(L, &call->layout, search->x);
  lua_pushnumber(L, search->residual);
  lua_pushinteger(L, search->iterations);
  if (call->status != GB_OK) {
    lua_setfield(L, -4, "iterations");
    lua_setfield(L, -3, "res");
    lua_setfield(L, -2, "x");
  }
  return 3;
}

/* Each solver takes the first `count` of the options. Returns the stack index of `jac`. */
static int read_options(lua_State *L, gb_root_search *search, int count, const char *owner) {
  enum { TOLERANCE, ITERATIONS, JAC, HALVINGS, ALL };
  const char *keys[] = {"tolerance", "iterations_max", "jac", "line_search_max", NULL};
  keys[count] = NULL;
  int first = lua_isnil(L, OPTIONS) ? OPTIONS + 1 : gb_unpack_options(L, OPTIONS, keys, owner);
  lua_settop(L, first + ALL - 1);
  if (!lua_isnil(L, first + TOLERANCE))
    search->tolerance = gb_check_positive(L, first + TOLERANCE, "option 'tolerance'");
  if (!lua_isnil(L, first + ITERATIONS))
    search->iterations_max =
        (int)gb_check_count(L, first + ITERATIONS, "option 'iterations_max'", 1, MAX_ITERATIONS);
  if (!lua_isnil(L, first + HALVINGS))
    search->line_search_max =
        (int)gb_check_count(L, first + HALVINGS, "option 'line_search_max'", 0, MAX_HALVINGS);
  if (!lua_isnil(L, first + JAC)) {
    gb_check_callable(L, first + JAC, "option 'jac'");
    search->jac = call_jac;
  }
  return first + JAC;
}

static int solve(lua_State *L, gb_status (*solver)(gb_root_search *), gb_root_search search,
                 int option_count, const char *owner) {
  lua_settop(L, OPTIONS);
  gb_check_callable(L, FUNC, "'func'");
  int jac = read_options(L, &search, option_count, owner);
  root_call call = {.L = L, .layout = gb_layout_of(L, X0, "'x0'"), .solver = solver};
  search.n = call.layout.n;
  if (solver != gb_root_by_iteration && search.n > GB_MAX_DENSE_UNKNOWNS)
    gb_raise(L, "bad 'x0' (%zu components): %s takes at most %d; gb.Anderson needs no matrix",
             search.n, owner, GB_MAX_DENSE_UNKNOWNS);
  search.x = gb_push_scratch(L, search.n);
  gb_read_finite_vector(L, X0, search.n, "'x0'", search.x);
  search.context = &call;
  search.f = call_func;
  search.residual = INFINITY;
  call.search = search;
  if (solver == gb_root_by_line_search) gb_reset_optimizer(L, SELF);
  run_protected(L, &call, jac);
  return push_outcome(L, &call);
}

int gb_solve_with_optimizer(lua_State *L) {
  const gb_optimizer_object *object = luaL_checkudata(L, SELF, GB_OPTIMIZER);
  gb_root_search search = {.tolerance = 1e-6, .iterations_max = 100};
  if (object->kind != GB_NEWTON) return solve(L, gb_root_by_iteration, search, 3, "solve");
  search.tolerance = object->tolerance;
  return solve(L, gb_root_by_newton, search, 2, "gb.Newton");
}

int gb_solve_root(lua_State *L) {
  const gb_optimizer_object *object = luaL_testudata(L, SELF, GB_OPTIMIZER);
  if (!object || object->kind == GB_NEWTON)
    gb_refuse_value(L, SELF, "optimizer", "give gb.Anderson{} or gb.NewtonAnderson{}");
  gb_root_search search = {.tolerance = 1e-9, .iterations_max = 200, .line_search_max = 20};
  return solve(L, gb_root_by_line_search, search, 4, "gb.solve_root");
}
