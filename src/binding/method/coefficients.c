/* gb.compute_bdf_coefficients, gb.get_df, gb.get_required_values and gb.tableaux. */
#include <stdio.h>

#include "base/vector.h"
#include "binding/module/module.h"
#include "binding/values/printing.h"
#include "binding/values/vectors.h"
#include "coeff/bdf_formula.h"
#include "coeff/tableau.h"

enum { MAX_ORDER = 100 };

static int check_order(lua_State *L) { return (int)gb_check_count(L, 1, "'order'", 1, MAX_ORDER); }

static void require_entries(lua_State *L, int index, const char *what, int count) {
  size_t length = gb_check_list(L, index, what);
  if (length < (size_t)count)
    gb_raise(L, "bad %s (%zu entries): give at least %d, newest first", what, length, count);
}

/* Steps of one sign keep the points apart. */
static bool has_same_direction(double step, double first) {
  return isfinite(step) && step != 0 && (step > 0) == (first > 0);
}

static void check_range(lua_State *L, size_t count, const double *results) {
  if (!gb_all_finite(count, results))
    gb_raise(L, "the formula overflows: give steps and values of less extreme sizes");
}

static int compute_bdf_coefficients(lua_State *L) {
  int order = check_order(L);
  double steps[MAX_ORDER], alpha[MAX_ORDER];
  require_entries(L, 2, "'timesteps'", order);
  gb_read_numbers(L, 2, "'timesteps'", order, steps);
  for (int j = 0; j < order; j++)
    if (!has_same_direction(steps[j], steps[0]))
      gb_raise(L, "bad 'timesteps' (entry %d is %g): give finite, nonzero steps of one sign", j + 1,
               steps[j]);
  lua_pushnumber(L, gb_bdf_coefficients(order, steps, alpha));
  check_range(L, order, alpha);
  gb_push_numbers(L, order, alpha);
  return 2;
}

/* ---- get_df ---- */

enum { PV_ARRAY = 2, STEP, PREDICT };

/* Pushes the x of point j, and returns its t. */
static double push_point(lua_State *L, int j) {
  if (lua_rawgeti(L, PV_ARRAY, j + 1) != LUA_TTABLE || lua_rawgeti(L, -1, 1) != LUA_TNUMBER)
    gb_raise(L, "bad 'pv_array' (entry %d has no time): give each point as {t, x}", j + 1);
  double t = lua_tonumber(L, -1);
  lua_rawgeti(L, -2, 2);
  lua_replace(L, -3);
  lua_pop(L, 1);
  return t;
}

static void read_steps(lua_State *L, int count, double *steps) {
  steps[0] = gb_check_number(L, STEP, "'step'");
  if (!has_same_direction(steps[0], steps[0]))
    gb_refuse_value(L, STEP, "'step'", "give a finite, nonzero number");
  double newer = 0;
  for (int j = 0; j < count; j++) {
    double t = push_point(L, j);
    lua_pop(L, 1);
    if (j > 0) steps[j] = newer - t;
    if (!isfinite(t) || !has_same_direction(steps[j], steps[0]))
      gb_raise(L,
               "bad 'pv_array' (entry %d is at t = %g): give distinct finite times, newest first",
               j + 1, t);
    newer = t;
  }
}

/* Pushes scale * sum weights_j x_j. `work` holds two states. */
static void push_combination(lua_State *L, const gb_layout *layout, int count,
                             const double *weights, double scale, double *work) {
  size_t n = layout->n;
  gb_zero(n, work);
  for (int j = 0; j < count; j++) {
    char what[48];
    (void)snprintf(what, sizeof what, "x of pv_array[%d]", j + 1);
    push_point(L, j);
    gb_read_finite_vector(L, -1, n, what, work + n);
    lua_pop(L, 1);
    gb_axpy(n, scale * weights[j], work + n, work);
  }
  check_range(L, n, work);
  gb_push_state(L, layout, work);
}

static int get_df(lua_State *L) {
  lua_settop(L, PREDICT);
  int order = check_order(L);
  if (!lua_isnil(L, PREDICT) && !lua_isboolean(L, PREDICT))
    gb_refuse_value(L, PREDICT, "'predict'", "give true or false");
  bool predict = lua_toboolean(L, PREDICT);
  double steps[MAX_ORDER + 1], weights[MAX_ORDER + 1];
  require_entries(L, PV_ARRAY, "'pv_array'", order + predict);
  read_steps(L, order + predict, steps);
  push_point(L, 0);
  gb_layout layout = gb_layout_of(L, -1, "x of pv_array[1]");
  double *work = gb_push_scratch(L, 2 * layout.n);

  double x_coeff = 1 / (gb_bdf_coefficients(order, steps, weights) * steps[0]);
  gb_bdf_errors errors = gb_bdf_error_coefficients(order, steps, predict);
  check_range(L, 3, (double[]){x_coeff, errors.corrector, errors.predictor});
  lua_pushnumber(L, x_coeff);
  push_combination(L, &layout, order, weights, -x_coeff, work);
  lua_pushnumber(L, errors.corrector);
  if (!predict) return 3;
  gb_extrapolation_weights(order + 1, steps, weights);
  push_combination(L, &layout, order + 1, weights, 1, work);
  lua_pushnumber(L, errors.predictor);
  return 5;
}

static int get_required_values(lua_State *L) {
  int order = check_order(L);
  for (int last = order; last <= order + 1; last++) {
    lua_createtable(L, 1, 0);
    lua_pushinteger(L, last);
    lua_rawseti(L, -2, 1);
  }
  return 2;
}

/* ---- gb.tableaux ---- */

static void set_list(lua_State *L, const char *key, int count, const double *numbers) {
  if (!numbers) return;
  gb_push_numbers(L, count, numbers);
  lua_setfield(L, -2, key);
}

static void set_matrix(lua_State *L, const char *key, int stages, const double *a) {
  lua_createtable(L, stages, 0);
  for (int i = 0; i < stages; i++) {
    gb_push_numbers(L, stages, a + i * stages);
    lua_rawseti(L, -2, i + 1);
  }
  lua_setfield(L, -2, key);
}

static void set_order(lua_State *L, const char *key, int order) {
  if (order == 0) return;
  lua_pushinteger(L, order);
  lua_setfield(L, -2, key);
}

static void set_alias(lua_State *L, const char *alias, const char *key) {
  lua_getfield(L, -1, key);
  lua_setfield(L, -2, alias);
}

static void push_tableau(lua_State *L, const gb_tableau *tableau) {
  int stages = tableau->stages;
  double nodes[GB_MAX_STAGES];
  for (int i = 0; i < stages; i++) nodes[i] = gb_tableau_node(tableau, i);
  lua_createtable(L, 0, 8);
  gb_set_printer(L, "gearbox.tableau");
  lua_pushstring(L, tableau->name);
  lua_setfield(L, -2, "name");
  set_order(L, "order", tableau->order);
  set_order(L, "embedded_order", tableau->embedded_order);
  set_matrix(L, "A", stages, tableau->a);
  set_list(L, "b", stages, tableau->b);
  set_list(L, "b_hat", stages, tableau->b_hat);
  set_list(L, "c", stages, nodes);
  set_list(L, "quartic", stages + 1, tableau->quartic);
  if (!tableau->a_explicit) return;
  set_alias(L, "QI", "A");
  set_alias(L, "wI", "b");
  set_matrix(L, "QE", stages, tableau->a_explicit);
  set_list(L, "wE", stages, tableau->b_explicit);
}

void gb_open_coefficients(lua_State *L) {
  static const luaL_Reg functions[] = {{"compute_bdf_coefficients", compute_bdf_coefficients},
                                       {"get_df", get_df},
                                       {"get_required_values", get_required_values},
                                       {0}};
  luaL_setfuncs(L, functions, 0);
  lua_newtable(L);
  for (const gb_tableau *const *tableau = gb_tableaux; *tableau; tableau++) {
    push_tableau(L, *tableau);
    lua_setfield(L, -2, (*tableau)->name);
  }
  gb_set_printer(L, "gearbox.tableaux");
  lua_setfield(L, -2, "tableaux");
}
