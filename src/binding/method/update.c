/* method:update, one step of a fixed-step BDF method. */
#include "binding/method/update.h"

#include "base/vector.h"
#include "binding/method/method.h"
#include "binding/optimizer/optimizer.h"
#include "binding/values/vectors.h"
#include "methods/history.h"
#include "methods/stepper.h"

void gb_evaluate_rhs(lua_State *L, int f, const gb_layout *layout, double *value) {
  int out = lua_gettop(L) + 1;
  if (layout->is_scalar)
    lua_pushnil(L);
  else
    gb_push_state(L, layout, NULL);
  for (int k = 0; k < 3; k++) lua_pushvalue(L, f + k);
  lua_pushvalue(L, out);
  lua_call(L, 3, 1);
  gb_read_state(L, lua_isnil(L, -1) ? out : -1, layout, "value of the right-hand side", value);
  lua_settop(L, out - 1);
}

enum { F = 1, T, A, BASE, UPVALUES = BASE }; /* of the residual */

/* base + a f(t, x) - x, in the form that x came in. */
static int residual(lua_State *L) {
  enum { X = 1 };
  lua_settop(L, X);
  gb_layout layout = gb_layout_of(L, lua_upvalueindex(BASE), "base");
  gb_layout given = {.n = layout.n, .is_scalar = layout.n == 1 && lua_type(L, X) == LUA_TNUMBER};
  double *x = gb_push_scratch(L, 3 * layout.n), *base = x + layout.n, *r = base + layout.n;
  gb_read_state(L, X, &given, "point from the root finder", x);
  gb_read_state(L, lua_upvalueindex(BASE), &layout, "base", base);
  lua_pushvalue(L, lua_upvalueindex(F));
  lua_pushvalue(L, lua_upvalueindex(T));
  gb_push_state(L, &layout, x);
  gb_evaluate_rhs(L, lua_gettop(L) - 2, &layout, r);
  double a = lua_tonumber(L, lua_upvalueindex(A));
  for (size_t i = 0; i < layout.n; i++) r[i] = (base[i] - x[i]) + a * r[i];
  gb_push_state(L, &given, r);
  return 1;
}

int gb_solve_implicit(lua_State *L, const gb_layout *layout) {
  int guess = lua_gettop(L), finder = guess - UPVALUES - 1;
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  double *root = gb_push_scratch(L, layout->n);
  gb_reset_optimizer(L, finder);
  lua_getfield(L, finder, "solve");
  lua_pushvalue(L, finder);
  for (int k = 1; k <= UPVALUES; k++) lua_pushvalue(L, finder + k);
  lua_pushcclosure(L, residual, UPVALUES);
  lua_pushvalue(L, guess);
  lua_call(L, 3, 3);
  if (lua_toboolean(L, -3)) {
    gb_read_finite_vector(L, lua_absindex(L, -3), layout->n, "root from the root finder", root);
    gb_push_state(L, layout, root);
    return 1;
  }
  if (lua_isnil(L, -2)) {
    lua_pushliteral(L, "the root finder did not converge");
    lua_replace(L, -3);
  }
  return 3;
}

/* The built-in root finders may have been given as bare constructors. */
static void push_root_finder(lua_State *L, int index, const gb_method *method) {
  gb_method settings = *method;
  gb_push_method_solver(L, index);
  if (!lua_isnil(L, -1) && !gb_read_optimizer(L, lua_gettop(L), &settings)) return;
  lua_pop(L, 1);
  if (settings.iteration == GB_NEWTON)
    gb_push_newton(L, settings.newton_tolerance);
  else
    gb_push_optimizer(L, &settings);
}

int gb_update_fixed_step(lua_State *L) {
  enum { METHOD = 1, TIME, US, RHS, DT, NEWEST };
  lua_settop(L, DT);
  const gb_method *method = gb_check_method_value(L, METHOD, "method (write method:update)");
  gb_method_info info = gb_method_info_of(method);
  if (!(info.traits & GB_MULTISTEP) || (info.traits & GB_ADAPTIVE))
    gb_raise(L, "%s has no update: take one of BDF2 to BDF6", info.name);
  double t = gb_check_number(L, TIME, "time 't'"), dt = gb_check_number(L, DT, "step 'dt'");
  if (!isfinite(t)) gb_refuse_value(L, TIME, "time 't'", "give a finite number");
  if (!isfinite(dt) || dt == 0)
    gb_refuse_value(L, DT, "step 'dt'", "give a finite number other than 0");
  gb_check_callable(L, RHS, "right-hand side 'f'");
  size_t count = gb_check_list(L, US, "states 'us'");
  if (count != (size_t)info.order)
    gb_raise(L, "bad states 'us' (%zu of them): %s takes the last %d, oldest first", count,
             info.name, info.order);

  lua_rawgeti(L, US, info.order);
  gb_layout layout = gb_layout_of(L, NEWEST, "state in 'us'");
  double *base = gb_push_scratch(L, (count + 1) * layout.n);
  gb_history history = {.n = layout.n, .capacity = info.order, .count = info.order};
  for (int j = 0; j < info.order; j++) {
    lua_rawgeti(L, US, info.order - j);
    history.states[j] = base + (j + 1) * layout.n;
    gb_read_finite_vector(L, lua_gettop(L), layout.n, "state in 'us'", history.states[j]);
    history.steps[j] = dt;
    lua_pop(L, 1);
  }
  push_root_finder(L, METHOD, method);
  lua_pushvalue(L, RHS);
  lua_pushnumber(L, t + dt);
  lua_pushnumber(L, gb_history_formula(&history, info.order, base));
  gb_push_state(L, &layout, base);
  gb_push_state(L, &layout, history.states[0]);
  return gb_solve_implicit(L, &layout);
}
