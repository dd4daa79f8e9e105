#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/limits.h"
#include "binding/module/module.h"
#include "binding/optimizer/object.h"
#include "binding/values/vectors.h"

enum { DEFAULT_M = 4 };

static const char *const names[] = {
    [GB_NEWTON] = "Newton", [GB_ANDERSON] = "Anderson", [GB_NEWTON_ANDERSON] = "NewtonAnderson"};

/* ---- Making ---- */

static gb_optimizer_object *push_object(lua_State *L, gb_iteration_kind kind) {
  gb_optimizer_object *object = lua_newuserdatauv(L, sizeof *object, 0);
  *object = (gb_optimizer_object){
      .kind = kind, .m = kind == GB_NEWTON ? 0 : DEFAULT_M, .arena.allocator = gb_lua_allocator(L)};
  luaL_setmetatable(L, GB_OPTIMIZER);
  return object;
}

void gb_push_optimizer(lua_State *L, const gb_method *method) {
  bool is_chosen = method && method->iteration != GB_NEWTON;
  gb_optimizer_object *object = push_object(L, is_chosen ? method->iteration : GB_NEWTON_ANDERSON);
  if (!is_chosen) return;
  object->m = method->anderson_m;
  object->restart = method->anderson_restart;
}

void gb_push_newton(lua_State *L, double tolerance) {
  push_object(L, GB_NEWTON)->tolerance = tolerance;
}

static int unpack_settings(lua_State *L, const char *const *keys, const char *owner) {
  if (lua_isnoneornil(L, 1)) {
    lua_settop(L, 0);
    lua_newtable(L);
  }
  return gb_unpack_options(L, 1, keys, owner);
}

static int new_accelerator(lua_State *L, gb_iteration_kind kind, const char *owner) {
  static const char *const keys[] = {"m", "restart", NULL};
  int m = unpack_settings(L, keys, owner), restart = m + 1;
  gb_optimizer_object *object = push_object(L, kind);
  if (!lua_isnil(L, m)) object->m = (int)gb_check_count(L, m, "option 'm'", 0, GB_MAX_ANDERSON_M);
  if (!lua_isnil(L, restart) && !lua_isboolean(L, restart))
    gb_refuse_value(L, restart, "option 'restart'", "give true or false");
  object->restart = lua_toboolean(L, restart);
  return 1;
}

static int new_anderson(lua_State *L) { return new_accelerator(L, GB_ANDERSON, "gb.Anderson"); }

static int new_newton_anderson(lua_State *L) {
  return new_accelerator(L, GB_NEWTON_ANDERSON, "gb.NewtonAnderson");
}

static int new_newton(lua_State *L) {
  static const char *const keys[] = {"tolerance", NULL};
  int index = unpack_settings(L, keys, "gb.Newton");
  double tolerance = lua_isnil(L, index) ? 0 : gb_check_number(L, index, "option 'tolerance'");
  if (!(tolerance >= 0 && tolerance < 1))
    gb_refuse_value(L, index, "option 'tolerance'", "give a relative error from 0 to below 1");
  gb_push_newton(L, tolerance);
  return 1;
}

bool gb_read_optimizer(lua_State *L, int index, gb_method *method) {
  lua_CFunction make = lua_tocfunction(L, index);
  if (make == new_anderson || make == new_newton_anderson || make == new_newton) {
    lua_pushvalue(L, index);
    lua_call(L, 0, 1);
    gb_read_optimizer(L, -1, method);
    lua_pop(L, 1);
    return true;
  }
  const gb_optimizer_object *object = luaL_testudata(L, index, GB_OPTIMIZER);
  if (!object) return false;
  method->iteration = object->kind;
  method->anderson_m = object->m;
  method->anderson_restart = object->restart;
  method->newton_tolerance = object->tolerance;
  return true;
}

/* ---- Using ---- */

static gb_optimizer_object *check_idle(lua_State *L, int index) {
  gb_optimizer_object *object = luaL_testudata(L, index, GB_OPTIMIZER);
  if (!object || object->kind == GB_NEWTON)
    gb_refuse_value(L, index, "optimizer", "give gb.Anderson{} or gb.NewtonAnderson{}");
  if (object->is_collected) gb_raise(L, "the optimizer has been collected");
  if (object->is_busy)
    gb_raise(L, "the optimizer is in the midst of a solve: use another inside its callbacks");
  return object;
}

static void make_core(lua_State *L, gb_optimizer_object *object, size_t n) {
  if (2.0 * (double)n * object->m > GB_MAX_JACOBIAN_ENTRIES)
    gb_raise(L, "bad option 'm' (%d is too large for %zu components): lower it", object->m, n);
  gb_arena_free(&object->arena);
  object->n = n;
  object->core = gb_optimizer_new(&object->arena, n, object->m, object->restart,
                                  object->kind == GB_NEWTON_ANDERSON);
  if (!object->core) gb_raise(L, "not enough memory");
  object->is_busy = true; /* the collector may run a script's finalizers */
  gb_add_gc_pressure(L, object->arena.total);
  object->is_busy = false;
}

gb_optimizer *gb_check_optimizer(lua_State *L, int index, size_t n) {
  gb_optimizer_object *object = check_idle(L, index);
  if (object->has_history && object->n != n)
    gb_raise(L, "bad state (%zu entries, but the optimizer's history has %zu): call reset first", n,
             object->n);
  if (!object->core || object->n != n || object->arena.failed) make_core(L, object, n);
  object->has_history = true;
  return object->core;
}

static void clear_history(gb_optimizer_object *object) {
  if (object->core) gb_optimizer_reset(object->core);
  object->has_history = false;
}

bool gb_reset_optimizer(lua_State *L, int index) {
  const gb_optimizer_object *object = luaL_testudata(L, index, GB_OPTIMIZER);
  if (!object || object->kind == GB_NEWTON) return false;
  clear_history(check_idle(L, index));
  return true;
}

static void read_rows(lua_State *L, int index, size_t n, const char *what, double *values) {
  char row[96];
  (void)snprintf(row, sizeof row, "row of %s", what);
  for (size_t i = 0; i < n; i++) {
    lua_rawgeti(L, index, (lua_Integer)i + 1);
    gb_read_vector(L, -1, n, row, values + i * n);
    lua_pop(L, 1);
  }
}

static gb_jac_form jac_form(lua_State *L, int index, size_t n, const char *what) {
  if (lua_type(L, index) == LUA_TNUMBER) return GB_JAC_NUMBER;
  if (!lua_istable(L, index))
    gb_refuse_value(L, index, what, "give a number, a list (the diagonal) or a list of rows");
  size_t length = gb_check_list(L, index, what);
  if (length != n)
    gb_raise(L, "bad %s (%zu entries): give %zu, one per component", what, length, n);
  bool has_rows = lua_rawgeti(L, index, 1) == LUA_TTABLE;
  lua_pop(L, 1);
  if (has_rows && n > GB_MAX_DENSE_UNKNOWNS)
    gb_raise(L, "bad %s (%zu rows): a full matrix may have %d", what, n, GB_MAX_DENSE_UNKNOWNS);
  return has_rows ? GB_JAC_MATRIX : GB_JAC_DIAGONAL;
}

gb_jac gb_read_jac(lua_State *L, int index, size_t n, const char *what) {
  if (lua_isnoneornil(L, index)) {
    lua_pushnil(L);
    return (gb_jac){.form = GB_JAC_NONE, .scale = 1};
  }
  index = lua_absindex(L, index);
  gb_jac_form form = jac_form(L, index, n, what);
  size_t count = form == GB_JAC_NUMBER ? 1 : form == GB_JAC_DIAGONAL ? n : n * n;
  double *values = gb_push_scratch(L, count);
  if (form == GB_JAC_MATRIX)
    read_rows(L, index, n, what, values);
  else
    gb_read_vector(L, index, count, what, values);
  return (gb_jac){.form = form, .values = values, .scale = 1};
}

static int step(lua_State *L) {
  enum { SELF = 1, X, G, JAC };
  lua_settop(L, JAC);
  check_idle(L, SELF);
  gb_layout layout = gb_layout_of(L, X, "'x'");
  size_t n = layout.n;
  double *x = gb_push_scratch(L, 2 * n), *g = x + n, residual;
  gb_read_finite_vector(L, X, n, "'x'", x);
  gb_read_finite_vector(L, G, n, "'g'", g);
  gb_jac jac = gb_read_jac(L, JAC, n, "'jac'");
  gb_status status = gb_optimizer_step(gb_check_optimizer(L, SELF, n), x, g, &jac, x, &residual);
  if (status == GB_NO_MEMORY) gb_raise(L, "not enough memory");
  if (status == GB_NOT_FINITE)
    gb_raise(L, "bad %s (not finite): give finite numbers", isfinite(residual) ? "'jac'" : "g - x");
  if (status != GB_OK) {
    lua_pushnil(L);
    lua_pushliteral(L,
                    "the Newton matrix jac - I is singular: step without jac, or from elsewhere");
    return 2;
  }
  gb_push_state(L, &layout, x);
  lua_pushnumber(L, residual);
  return 2;
}

static int reset(lua_State *L) {
  clear_history(check_idle(L, 1));
  return 0;
}

static int get_field(lua_State *L) {
  static const luaL_Reg functions[] = {{"step", step}, {"reset", reset}, {0}};
  const gb_optimizer_object *object = luaL_checkudata(L, 1, GB_OPTIMIZER);
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  bool is_newton = object->kind == GB_NEWTON;
  if (strcmp(key, "solve") == 0)
    lua_pushcfunction(L, gb_solve_with_optimizer);
  else if (strcmp(key, "name") == 0)
    lua_pushstring(L, names[object->kind]);
  else if (is_newton && strcmp(key, "tolerance") == 0)
    lua_pushnumber(L, object->tolerance);
  else if (!is_newton && strcmp(key, "m") == 0)
    lua_pushinteger(L, object->m);
  else if (!is_newton && strcmp(key, "restart") == 0)
    lua_pushboolean(L, object->restart);
  else
    return is_newton ? 0 : gb_push_named_function(L, functions, key);
  return 1;
}

static int set_field(lua_State *L) {
  gb_raise(L, "cannot assign %s of an optimizer: make a new one", gb_describe(L, 2));
}

static int to_string(lua_State *L) {
  const gb_optimizer_object *object = luaL_checkudata(L, 1, GB_OPTIMIZER);
  if (object->kind != GB_NEWTON)
    lua_pushfstring(L, "%s{m = %d%s}", names[object->kind], object->m,
                    object->restart ? ", restart = true" : "");
  else if (object->tolerance > 0)
    lua_pushfstring(L, "Newton{tolerance = %f}", object->tolerance);
  else
    lua_pushliteral(L, "Newton{}");
  return 1;
}

static int collect(lua_State *L) {
  gb_optimizer_object *object = luaL_checkudata(L, 1, GB_OPTIMIZER);
  object->is_collected = true;
  if (object->is_busy) return 0; /* revived by a finalizer; the solve frees it when it ends */
  gb_arena_free(&object->arena);
  object->core = NULL;
  return 0;
}

void gb_open_optimizers(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__index", get_field},
                                         {"__newindex", set_field},
                                         {"__tostring", to_string},
                                         {"__gc", collect},
                                         {0}};
  static const luaL_Reg functions[] = {{"Anderson", new_anderson},
                                       {"NewtonAnderson", new_newton_anderson},
                                       {"Newton", new_newton},
                                       {"solve_root", gb_solve_root},
                                       {0}};
  gb_new_type(L, GB_OPTIMIZER, metamethods);
  lua_pop(L, 1);
  luaL_setfuncs(L, functions, 0);
}
