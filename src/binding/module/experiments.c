/* What lua/gearbox/experiments needs from C, as the module "gearbox.experiments.native". */
#include "binding/method/method.h"
#include "binding/module/module.h"
#include "binding/run/run.h"
#include "methods/stability.h"

static int read_order(lua_State *L, int low, int high, int usual) {
  return lua_isnil(L, 2) ? usual : (int)gb_check_count(L, 2, "option 'order'", low, high);
}

/* From the arguments (method, order). */
static gb_stability read_formula(lua_State *L) {
  const char *what = "method for gb.stability_region";
  const gb_method *method = gb_check_method_value(L, 1, what);
  gb_method_info info = gb_method_info_of(method);
  if (info.create == gb_radau_new) {
    int order = read_order(L, 5, 13, info.order);
    if (order % 4 != 1) gb_refuse_value(L, 2, "option 'order'", "Radau has orders 5, 9 and 13");
    return (gb_stability){GB_STABILITY_RADAU, order, NULL};
  }
  int high = method->max_order ? method->max_order : info.order, low = high;
  if (info.traits & GB_VARIABLE_ORDER) low = info.create == gb_bdf_new ? 1 : 2;
  int order = read_order(L, low, high, high);
  if (info.traits & GB_MULTISTEP) return (gb_stability){GB_STABILITY_BDF, order, NULL};
  if (info.create == gb_rosenbrock_new) return (gb_stability){GB_STABILITY_RODAS, order, NULL};
  if (!info.tableau) gb_raise(L, "bad %s ('%s'): it switches methods; name one", what, info.name);
  return (gb_stability){GB_STABILITY_TABLEAU, order, info.tableau};
}

/* Appends {id, x, y, id, x, y} to the list on top of the stack. */
static void append_piece(void *context, const gb_boundary_piece *piece) {
  lua_State *L = context;
  const double numbers[] = {piece->id[0], creal(piece->z[0]), cimag(piece->z[0]),
                            piece->id[1], creal(piece->z[1]), cimag(piece->z[1])};
  gb_push_numbers(L, GB_LENGTH(numbers), numbers);
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

/* order, angle, R at infinity or nil, pieces of the boundary = analyse(method, order) */
static int analyse(lua_State *L) {
  lua_settop(L, 2);
  gb_stability formula = read_formula(L);
  lua_pushinteger(L, formula.order);
  lua_pushnumber(L, gb_stability_angle(&formula));
  if (formula.family == GB_STABILITY_BDF)
    lua_pushnil(L);
  else
    lua_pushnumber(L, gb_stability_at_infinity(&formula));
  lua_newtable(L);
  gb_trace_stability(&formula, append_piece, L);
  return 4;
}

/* is_stable(method, order, x, y) */
static int is_stable(lua_State *L) {
  lua_settop(L, 4);
  gb_stability formula = read_formula(L);
  double x = gb_check_number(L, 3, "real part"), y = gb_check_number(L, 4, "imaginary part");
  lua_pushboolean(L, gb_is_stable(&formula, x + I * y));
  return 1;
}

/* method(value or name, what) */
static int to_method(lua_State *L) {
  gb_check_method_value(L, 1, luaL_checkstring(L, 2));
  lua_settop(L, 1);
  return 1;
}

/* check_keys(options, owner, key, ...) allows the given keys and those of gb.solve. */
static int check_keys(lua_State *L) {
  enum { OPTIONS = 1, OWNER, FIRST_KEY };
  const char *owner = luaL_checkstring(L, OWNER);
  int own = lua_gettop(L) - OWNER, shared = 0;
  while (gb_solve_keys[shared]) shared++;
  const char **keys = lua_newuserdatauv(L, (own + shared + 1) * sizeof *keys, 0);
  for (int k = 0; k < own; k++) keys[k] = luaL_checkstring(L, FIRST_KEY + k);
  for (int k = 0; k <= shared; k++) keys[own + k] = gb_solve_keys[k];
  gb_unpack_options(L, OPTIONS, keys, owner);
  return 0;
}

/* refuse(value, what, remedy) */
static int refuse(lua_State *L) {
  gb_refuse_value(L, 1, luaL_checkstring(L, 2), luaL_checkstring(L, 3));
}

void gb_open_experiments(lua_State *L) {
  static const luaL_Reg functions[] = {{"analyse", analyse},     {"check_keys", check_keys},
                                       {"is_stable", is_stable}, {"method", to_method},
                                       {"refuse", refuse},       {0}};
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  luaL_newlib(L, functions);
  lua_setfield(L, -2, "gearbox.experiments.native");
  lua_pop(L, 1);
}
