/* Making engines: method:create and method:cast. */
#include "binding/engine/engine.h"

#include "base/vector.h"
#include "binding/method/method.h"
#include "binding/module/module.h"
#include "binding/optimizer/optimizer.h"

enum { METHOD = 1, SOURCE = 2, OPTIONS = 3 };           /* the arguments of both */
enum { ATOL = OPTIONS + 1, RTOL, PARENT, FROM_ENGINE }; /* the options, unpacked */
enum { MAX_SUBSTEPS = 1000000 };

gb_engine_value *gb_check_engine(lua_State *L, int index) {
  gb_engine_value *engine = luaL_checkudata(L, index, GB_ENGINE);
  if (engine->is_collected || (engine->starter && engine->starter->is_collected))
    gb_raise(L, "the engine has been collected");
  return engine;
}

int gb_current_stage(const gb_engine_value *engine) {
  while (engine->parent) engine = engine->parent;
  return engine->stage;
}

double gb_check_engine_tolerance(lua_State *L, int index, const char *what) {
  double tolerance = gb_check_number(L, index, what);
  if (!isfinite(tolerance) || tolerance < 0)
    gb_refuse_value(L, index, what, "give a finite number, 0 or more");
  return tolerance;
}

void gb_set_engine_tolerances(lua_State *L, gb_engine_value *engine, double atol, double rtol) {
  if (atol == 0 && rtol == 0)
    gb_raise(L, "tolerance_lte_abs and tolerance_lte_rel are both 0: make one positive");
  gb_engine_set_tolerances(&engine->core, atol, rtol);
}

static gb_engine_value *check_other(lua_State *L, int index, const char *what) {
  if (!luaL_testudata(L, index, GB_ENGINE)) gb_refuse_value(L, index, what, "give an engine");
  return gb_check_engine(L, index);
}

/* Pushes an engine whose optimizer has the settings of `iteration`. */
static gb_engine_value *push_engine(lua_State *L, const gb_method *method, size_t size,
                                    int substeps, const gb_method *iteration) {
  gb_engine_value *engine = lua_newuserdatauv(L, sizeof *engine, GB_ENGINE_VALUES);
  *engine = (gb_engine_value){.arena = {.allocator = gb_lua_allocator(L)}};
  luaL_setmetatable(L, GB_ENGINE);
  lua_pushvalue(L, METHOD); /* it owns a user's tableau */
  lua_setiuservalue(L, -2, GB_ENGINE_METHOD);
  gb_push_optimizer(L, iteration);
  lua_setiuservalue(L, -2, GB_ENGINE_OPT);
  gb_method_info info = gb_method_info_of(method);
  gb_engine_init(&engine->core, &engine->arena, &info, size, substeps);
  engine->work = GB_NEW(&engine->arena, double, 2 * size);
  if (engine->arena.failed) gb_raise(L, "not enough memory");
  gb_add_gc_pressure(L, engine->arena.total);
  return engine;
}

/* Gives the GEAR engine on top of the stack its starter. */
static void add_starter(lua_State *L, gb_engine_value *engine, const gb_method *method) {
  gb_method startup = gb_startup_of(method);
  gb_method_info info = gb_method_info_of(&startup);
  int substeps = method->startup_substeps > 0 ? method->startup_substeps : 1;
  if (!info.tableau)
    gb_raise(L,
             "bad option 'startup' (%s): an engine needs a Runge-Kutta starter, such as "
             "ESDIRK32 or RK4",
             info.name);
  if (substeps > MAX_SUBSTEPS)
    gb_raise(L, "bad option 'startup_substeps' (%d): an engine takes at most %d", substeps,
             MAX_SUBSTEPS);
  gb_engine_value *starter = push_engine(L, &startup, engine->core.size, substeps,
                                         startup.iteration == GB_NEWTON ? method : &startup);
  lua_pushvalue(L, -2);
  lua_setiuservalue(L, -2, GB_ENGINE_PARENT);
  lua_setiuservalue(L, -2, GB_ENGINE_STARTUP);
  starter->is_starter = true;
  starter->parent = engine;
  engine->starter = starter;
  engine->core.starter = &starter->core;
}

static void unpack_options(lua_State *L, const char *const *keys, const char *owner) {
  lua_settop(L, OPTIONS);
  if (!lua_isnil(L, OPTIONS)) gb_unpack_options(L, OPTIONS, keys, owner);
  lua_settop(L, FROM_ENGINE);
}

static void read_tolerances(lua_State *L, gb_engine_value *engine, const gb_engine *other) {
  double atol = other ? other->atol : 1e-8, rtol = other ? other->rtol : 1e-4;
  if (!lua_isnil(L, ATOL)) atol = gb_check_engine_tolerance(L, ATOL, "option 'tolerance_lte_abs'");
  if (!lua_isnil(L, RTOL)) rtol = gb_check_engine_tolerance(L, RTOL, "option 'tolerance_lte_rel'");
  gb_set_engine_tolerances(L, engine, atol, rtol);
}

/* The initial value is at SOURCE, or else that of `other`, or else 0. */
static int build(lua_State *L, const gb_engine *other) {
  const char *const what = "initial value 'x0'";
  const gb_method *method = gb_check_method_value(L, METHOD, "method");
  gb_method_info info = gb_method_info_of(method);
  if (!(info.traits & GB_HAS_ENGINE))
    gb_raise(L, "%s has no engine: take a GEAR or ESDIRK method", info.name);
  bool has_x0 = !lua_isnil(L, SOURCE);
  size_t size = has_x0 ? gb_layout_of(L, SOURCE, what).n : 1;
  if (other) size = other->size;

  gb_engine_value *engine = push_engine(L, method, size, 1, method);
  if (!info.tableau) add_starter(L, engine, method);
  const double *initial = other ? other->initial : NULL;
  if (has_x0) {
    gb_read_finite_vector(L, SOURCE, size, what, engine->work);
    initial = engine->work;
  }
  gb_engine_reset(&engine->core, initial);
  if (other) gb_engine_set(&engine->core, other->x);
  read_tolerances(L, engine, other);
  if (!lua_isnil(L, PARENT)) engine->parent = check_other(L, PARENT, "option 'parent'");
  lua_pushvalue(L, PARENT);
  lua_setiuservalue(L, -2, GB_ENGINE_PARENT);
  return 1;
}

int gb_create_engine(lua_State *L) {
  static const char *const keys[] = {"tolerance_lte_abs", "tolerance_lte_rel", "parent",
                                     "from_engine", NULL};
  gb_check_method_value(L, METHOD, "method (write method:create, with a colon)");
  unpack_options(L, keys, "create");
  if (lua_isnil(L, FROM_ENGINE)) return build(L, NULL);
  return build(L, &check_other(L, FROM_ENGINE, "option 'from_engine'")->core);
}

int gb_cast_engine(lua_State *L) {
  static const char *const keys[] = {"tolerance_lte_abs", "tolerance_lte_rel", "parent", NULL};
  gb_check_method_value(L, METHOD, "method (write method:cast, with a colon)");
  unpack_options(L, keys, "cast");
  const gb_engine_value *other = check_other(L, SOURCE, "argument to cast");
  lua_copy(L, SOURCE, FROM_ENGINE);
  lua_pushnil(L);
  lua_replace(L, SOURCE);
  return build(L, &other->core);
}

static int collect(lua_State *L) {
  gb_engine_value *engine = luaL_checkudata(L, 1, GB_ENGINE);
  gb_arena_free(&engine->arena);
  engine->is_collected = true;
  return 0;
}

void gb_open_engines(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__index", gb_get_engine_field},
                                         {"__newindex", gb_set_engine_field},
                                         {"__tostring", gb_engine_to_string},
                                         {"__gc", collect},
                                         {0}};
  gb_new_type(L, GB_ENGINE, metamethods);
  lua_pop(L, 1);
}
