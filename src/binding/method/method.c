#include "binding/method/method.h"

#include "binding/module/module.h"
#include "binding/optimizer/optimizer.h"
#include "binding/run/run.h"
#include "binding/values/printing.h"
#include "coeff/bdf_formula.h"
#include "methods/stepper.h"

#define METHOD "gearbox.method"

enum { STARTUP = 1, SOLVER, TABLEAU, USER_VALUES = TABLEAU };

/* A method value is a gb_method. Its user values keep alive what that points to. */
static gb_method *push_method(lua_State *L, const char *name) {
  gb_method *method = lua_newuserdatauv(L, sizeof *method, USER_VALUES);
  *method = (gb_method)GB_METHOD_INIT(name);
  luaL_setmetatable(L, METHOD);
  return method;
}

static _Noreturn void refuse_name(lua_State *L, int index, const char *what) {
  const char *names[64] = {0};
  for (size_t k = 0; k + 1 < GB_LENGTH(names) && gb_method_table[k].name; k++)
    names[k] = gb_method_table[k].name;
  gb_refuse_value(L, index, what, gb_suggest(L, lua_tostring(L, index), names));
}

const gb_method *gb_check_method_value(lua_State *L, int index, const char *what) {
  index = lua_absindex(L, index);
  if (lua_type(L, index) == LUA_TSTRING) {
    const gb_method_info *info = gb_find_method(lua_tostring(L, index));
    if (!info || strlen(info->name) != lua_rawlen(L, index)) refuse_name(L, index, what);
    if (info->traits & GB_TAKES_TABLEAU)
      gb_refuse_value(L, index, what, "give its tableau too, as gb.RK{A = ..., b = ...}");
    push_method(L, info->name);
    lua_replace(L, index);
  }
  const gb_method *method = luaL_testudata(L, index, METHOD);
  if (!method) gb_refuse_value(L, index, what, "give a method, such as gb.BDF, or its name");
  return method;
}

void gb_push_method_solver(lua_State *L, int index) { lua_getiuservalue(L, index, SOLVER); }

void gb_push_solver_of(lua_State *L, int index, const void *context) {
  lua_pushvalue(L, index);
  while (lua_isuserdata(L, -1) && lua_touserdata(L, -1) != context) {
    lua_getiuservalue(L, -1, STARTUP);
    lua_remove(L, -2);
  }
  if (lua_isnil(L, -1)) return;
  lua_getiuservalue(L, -1, SOLVER);
  lua_remove(L, -2);
}

/* ---- Options ---- */

static void check_or_raise(lua_State *L, const gb_method *method) {
  gb_error error;
  if (gb_check_method(method, &error) != GB_OK) gb_raise(L, "%s", error.message);
}

static bool has_solve(lua_State *L, int index) {
  if (!lua_istable(L, index)) {
    if (!lua_isuserdata(L, index) || luaL_getmetafield(L, index, "__index") == LUA_TNIL)
      return false;
    lua_pop(L, 1);
  }
  bool found = lua_getfield(L, index, "solve") != LUA_TNIL;
  lua_pop(L, 1);
  return found;
}

/* Sets one option of the method on top of the stack from the value at `index`. */
static void set_option(lua_State *L, gb_method *method, const char *key, int index) {
  int slot = 0;
  if (strcmp(key, "max_order") == 0) {
    method->max_order =
        (int)gb_check_count(L, index, "option 'max_order'", 1, gb_find_method(method->name)->order);
  } else if (strcmp(key, "startup_substeps") == 0) {
    method->startup_substeps =
        (int)gb_check_count(L, index, "option 'startup_substeps'", 1, GB_MAX_SUBSTEPS);
  } else if (strcmp(key, "startup") == 0) {
    method->startup = gb_check_method_value(L, index, "option 'startup'");
    slot = STARTUP;
  } else {
    bool is_built_in = gb_read_optimizer(L, index, method);
    if (!is_built_in && strcmp(key, "optimizer") == 0)
      gb_refuse_value(L, index, "option 'optimizer'", "give gb.Anderson{} or gb.NewtonAnderson{}");
    if (!is_built_in && !has_solve(L, index))
      gb_refuse_value(L, index, "option 'root_finder'",
                      "give an object with :solve(func, x0), such as gb.Newton{}");
    method->solve_equation = is_built_in ? NULL : gb_call_root_finder;
    slot = SOLVER;
  }
  if (!slot) return;
  lua_pushvalue(L, index);
  lua_setiuservalue(L, -2, slot);
}

/* gb.BDF3{startup = "RK4"} */
static int configure(lua_State *L) {
  static const struct {
    const char *key;
    unsigned trait;
  } all[] = {{"max_order", GB_TAKES_MAX_ORDER},
             {"startup", GB_TAKES_STARTUP},
             {"startup_substeps", GB_TAKES_STARTUP},
             {"optimizer", GB_TAKES_OPTIMIZER},
             {"root_finder", GB_TAKES_ROOT_FINDER}};
  const gb_method *original = luaL_checkudata(L, 1, METHOD);
  gb_method_info info = gb_method_info_of(original);
  const char *keys[GB_LENGTH(all) + 1] = {0};
  int count = 0;
  for (size_t k = 0; k < GB_LENGTH(all); k++)
    if (info.traits & all[k].trait) keys[count++] = all[k].key;
  if (lua_isnone(L, 2)) lua_newtable(L);
  int first = gb_unpack_options(L, 2, keys, info.name);

  gb_method *copy = push_method(L, info.name);
  *copy = *original;
  copy->context = copy; /* by which gb_push_solver_of finds it */
  for (int slot = 1; slot <= USER_VALUES; slot++) {
    lua_getiuservalue(L, 1, slot);
    lua_setiuservalue(L, -2, slot);
  }
  for (int k = 0; k < count; k++)
    if (!lua_isnil(L, first + k)) set_option(L, copy, keys[k], first + k);
  check_or_raise(L, copy);
  return 1;
}

/* gb.RK{A =, b =, b_hat =} */
static int new_runge_kutta(lua_State *L) {
  lua_settop(L, 1);
  const gb_tableau *tableau = gb_push_user_tableau(L, 1);
  gb_method *method = push_method(L, "RK");
  method->tableau = tableau;
  lua_pushvalue(L, -2);
  lua_setiuservalue(L, -2, TABLEAU);
  check_or_raise(L, method);
  return 1;
}

/* ---- Fields ---- */

static int push_formula(lua_State *L, int order, const char *key) {
  static const double equal_steps[] = {1, 1, 1, 1, 1, 1};
  double alpha[GB_LENGTH(equal_steps)], beta = gb_bdf_coefficients(order, equal_steps, alpha);
  if (strcmp(key, "us_coeffs") == 0)
    gb_push_numbers(L, order, alpha);
  else if (strcmp(key, "f_coeff") == 0)
    lua_pushnumber(L, beta);
  else if (strcmp(key, "update") == 0)
    lua_pushcfunction(L, gb_update_fixed_step);
  else
    return 0;
  return 1;
}

static int push_startup_field(lua_State *L, const gb_method *method, const char *key) {
  if (strcmp(key, "startup_substeps") == 0)
    lua_pushinteger(L, method->startup_substeps ? method->startup_substeps : 1);
  else if (strcmp(key, "startup") != 0)
    return 0;
  else if (lua_getiuservalue(L, 1, STARTUP) == LUA_TNIL)
    push_method(L, gb_startup_of(method).name);
  return 1;
}

static int get_field(lua_State *L) {
  static const luaL_Reg engine_makers[] = {
      {"create", gb_create_engine}, {"cast", gb_cast_engine}, {0}};
  const gb_method *method = luaL_checkudata(L, 1, METHOD);
  gb_method_info info = gb_method_info_of(method);
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  if (strcmp(key, "name") == 0)
    lua_pushstring(L, info.name);
  else if (strcmp(key, "order") == 0)
    lua_pushinteger(L, info.order);
  else if (strcmp(key, "is_implicit") == 0)
    lua_pushboolean(L, (info.traits & GB_IMPLICIT) != 0);
  else if (strcmp(key, "is_adaptive") == 0)
    lua_pushboolean(L, (info.traits & GB_ADAPTIVE) != 0);
  else if (strcmp(key, "has_ff") == 0)
    lua_pushboolean(L, (info.traits & GB_PREDICTS) != 0);
  else if ((info.traits & GB_TAKES_STARTUP) && push_startup_field(L, method, key))
    return 1;
  else if (info.traits & GB_HAS_ENGINE)
    return gb_push_named_function(L, engine_makers, key);
  else
    return (info.traits & GB_TAKES_STARTUP) && push_formula(L, info.order, key);
  return 1;
}

/* Pushes ", key = value" for a user value, or "" if there is none. */
static void push_setting(lua_State *L, const char *key, int slot) {
  bool is_set = lua_getiuservalue(L, 1, slot) != LUA_TNIL;
  lua_pushfstring(L, is_set ? ", %s = %s" : "", key, luaL_tolstring(L, -1, NULL));
  lua_replace(L, -3);
  lua_pop(L, 1);
}

static int to_string(lua_State *L) {
  const gb_method *method = luaL_checkudata(L, 1, METHOD);
  gb_method_info info = gb_method_info_of(method);
  lua_settop(L, 1);
  if (method->tableau)
    lua_pushfstring(L, ", stages = %d, order = %d", method->tableau->stages, info.order);
  if (method->max_order) lua_pushfstring(L, ", max_order = %d", method->max_order);
  push_setting(L, "startup", STARTUP);
  if (method->startup_substeps)
    lua_pushfstring(L, ", startup_substeps = %d", method->startup_substeps);
  push_setting(L, info.traits & GB_TAKES_OPTIMIZER ? "optimizer" : "root_finder", SOLVER);
  lua_concat(L, lua_gettop(L) - 1);
  const char *settings = lua_tostring(L, -1);
  lua_pushfstring(L, *settings ? "%s{%s}" : "%s", info.name, *settings ? settings + 2 : "");
  return 1;
}

void gb_open_methods(lua_State *L) {
  static const luaL_Reg metamethods[] = {
      {"__call", configure}, {"__index", get_field}, {"__tostring", to_string}, {0}};
  gb_new_type(L, METHOD, metamethods);
  lua_pop(L, 1);
  lua_pushcfunction(L, new_runge_kutta);
  lua_setfield(L, -2, "RK");
  lua_newtable(L);
  for (const gb_method_info *info = gb_method_table + 1; info->name; info++) { /* all but auto */
    if (info->traits & GB_TAKES_TABLEAU) continue;
    push_method(L, info->name);
    lua_pushvalue(L, -1);
    lua_setfield(L, -3, info->name);
    lua_setfield(L, -3, info->name);
  }
  gb_set_printer(L, "gearbox.methods");
  lua_setfield(L, -2, "methods");
}
