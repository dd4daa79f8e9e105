/* The functions of an engine. */
#include "base/vector.h"
#include "binding/engine/engine.h"
#include "binding/optimizer/optimizer.h"

gb_engine_value *gb_check_drivable_engine(lua_State *L) {
  gb_engine_value *engine = gb_check_engine(L, 1);
  if (engine->is_starter)
    gb_raise(L, "a starter is read-only: drive or change the engine that it belongs to");
  return engine;
}

static void check_status(lua_State *L, gb_status status, const gb_error *error) {
  if (status != GB_OK) gb_raise(L, "%s", error->message);
}

static double *read_vector(lua_State *L, int index, gb_engine_value *engine, const char *what) {
  gb_read_finite_vector(L, index, engine->core.size, what, engine->work);
  return engine->work;
}

static double check_finite(lua_State *L, int index, const char *what) {
  double value = gb_check_number(L, index, what);
  if (!isfinite(value)) gb_refuse_value(L, index, what, "give a finite number");
  return value;
}

/* Pushes the optimizer that solves the current stage, and returns its index. */
static int push_active_optimizer(lua_State *L, const gb_engine_value *engine) {
  if (gb_engine_in_startup(&engine->core))
    lua_getiuservalue(L, 1, GB_ENGINE_STARTUP);
  else
    lua_pushvalue(L, 1);
  lua_getiuservalue(L, -1, GB_ENGINE_OPT);
  return lua_gettop(L);
}

static int buffer(lua_State *L) {
  gb_engine_value *engine = gb_check_drivable_engine(L);
  gb_error error;
  check_status(L, gb_engine_buffer(&engine->core, check_finite(L, 2, "step 'dt'"), &error), &error);
  engine->stage = 0;
  gb_reset_optimizer(L, push_active_optimizer(L, engine));
  return 0;
}

enum { OWNER = 1, STAGED, START, LENGTH, NEXT }; /* the upvalues of next_stage */

static int next_stage(lua_State *L) {
  gb_engine_value *owner = gb_check_engine(L, lua_upvalueindex(OWNER));
  const gb_engine *staged = &gb_check_engine(L, lua_upvalueindex(STAGED))->core;
  int stage = (int)lua_tointeger(L, lua_upvalueindex(NEXT));
  if (stage == gb_engine_stage_count(staged)) return 0;
  owner->stage = stage;
  lua_pushinteger(L, stage + 1);
  lua_replace(L, lua_upvalueindex(NEXT));
  double t = lua_tonumber(L, lua_upvalueindex(START));
  double dt = lua_tonumber(L, lua_upvalueindex(LENGTH));
  lua_pushnumber(L, t + gb_engine_stage_time(staged, stage) * dt);
  return 1;
}

static int stages(lua_State *L) {
  const gb_engine_value *engine = gb_check_engine(L, 1);
  const gb_engine *core = &engine->core;
  double t = check_finite(L, 2, "time 't'"), dt = check_finite(L, 3, "step 'dt'");
  if (core->phase == GB_ENGINE_BUFFERED) {
    gb_error error;
    check_status(L, gb_engine_check_turn(core, "stages", 0, dt, &error), &error);
  }
  lua_settop(L, OWNER);
  if (gb_engine_in_startup(core))
    lua_getiuservalue(L, 1, GB_ENGINE_STARTUP);
  else
    lua_pushvalue(L, 1);
  lua_pushnumber(L, t);
  lua_pushnumber(L, dt);
  lua_pushinteger(L, 0);
  lua_pushcclosure(L, next_stage, NEXT);
  return 1;
}

/* An engine with a parent may be driven by its own `stages` as well as by the parent's. */
static void check_turn(lua_State *L, const gb_engine_value *engine, const char *call, double dt) {
  gb_error error;
  int stage = gb_current_stage(engine);
  if (engine->stage == engine->core.stages_done && stage == 0) stage = engine->stage;
  check_status(L, gb_engine_check_turn(&engine->core, call, stage, dt, &error), &error);
}

static gb_jac read_jacobian(lua_State *L, int index, size_t n) {
  gb_jac jac = gb_read_jac(L, index, n, "Jacobian 'J'");
  const size_t counts[] = {
      [GB_JAC_NONE] = 0, [GB_JAC_NUMBER] = 1, [GB_JAC_DIAGONAL] = n, [GB_JAC_MATRIX] = n * n};
  if (!gb_all_finite(counts[jac.form], jac.values))
    gb_raise(L, "bad Jacobian 'J' (an entry is NaN or infinite): give finite numbers, or nil");
  return jac;
}

/* An iteration that breaks down leaves x alone and returns infinity: a shorter step may converge.
 */
static int solve(lua_State *L) {
  gb_engine_value *engine = gb_check_drivable_engine(L);
  gb_engine *core = &engine->core;
  double dt = check_finite(L, 4, "step 'dt' (the call is solve(f, J, dt))");
  gb_jac jac = read_jacobian(L, 3, core->size);
  gb_optimizer *optimizer = gb_check_optimizer(L, push_active_optimizer(L, engine), core->size);
  check_turn(L, engine, "solve", dt);
  const double *f = read_vector(L, 2, engine, "slope 'f'");
  double *g = engine->work + core->size, residual = 0;
  jac.scale = gb_engine_map(core, f, g);
  if (jac.scale != 0) {
    gb_status status = gb_optimizer_step(optimizer, core->x, g,
                                         jac.form == GB_JAC_NONE ? NULL : &jac, g, &residual);
    if (status == GB_NO_MEMORY) gb_raise(L, "not enough memory");
    if (status == GB_OK && gb_all_finite(core->size, g))
      gb_engine_iterate(core, g);
    else
      residual = INFINITY;
  }
  lua_pushnumber(L, residual);
  return 1;
}

static int push_result(lua_State *L, gb_engine_result result) {
  lua_pushboolean(L, result.success);
  lua_pushnumber(L, result.error);
  if (result.scale > 0)
    lua_pushnumber(L, result.scale);
  else
    lua_pushnil(L);
  return 3;
}

static int step(lua_State *L) {
  gb_engine_value *engine = gb_check_drivable_engine(L);
  check_turn(L, engine, "step", check_finite(L, 3, "step 'dt'"));
  const double *f = read_vector(L, 2, engine, "slope 'f'");
  gb_reset_optimizer(L, push_active_optimizer(L, engine));
  return push_result(L, gb_engine_step(&engine->core, f));
}

static int error_controller(lua_State *L) {
  gb_engine_value *engine = gb_check_drivable_engine(L);
  gb_engine *core = &engine->core;
  bool takes_two = core->info.traits & GB_VARIABLE_ORDER;
  double *above = engine->work + core->size;
  const double *defect = read_vector(L, 2, engine, takes_two ? "error 'tr_m'" : "error 'tr'");
  if (takes_two) gb_read_finite_vector(L, 3, core->size, "error 'tr_p'", above);
  return push_result(L, gb_engine_control_error(core, defect, above));
}

static int revert(lua_State *L) {
  gb_error error;
  check_status(L, gb_engine_revert(&gb_check_drivable_engine(L)->core, &error), &error);
  return 0;
}

static int get(lua_State *L) {
  const gb_engine *core = &gb_check_engine(L, 1)->core;
  gb_push_numbers(L, core->size, core->x);
  return 1;
}

static int set(lua_State *L) {
  gb_engine_value *engine = gb_check_drivable_engine(L);
  gb_engine_set(&engine->core, read_vector(L, 2, engine, "state 'x'"));
  return 0;
}

static int reset(lua_State *L) {
  gb_engine_value *engine = gb_check_drivable_engine(L);
  const double *x0 = lua_isnoneornil(L, 2) ? NULL : read_vector(L, 2, engine, "initial value 'x0'");
  gb_engine_reset(&engine->core, x0);
  engine->stage = 0;
  return 0;
}

static int to_checkpoint(lua_State *L) {
  gb_engine *core = &gb_check_drivable_engine(L)->core;
  size_t room = 0, size;
  char *bytes = NULL;
  while ((size = gb_engine_checkpoint(core, bytes, room)) > room) {
    room = size;
    bytes = lua_newuserdatauv(L, room, 0);
  }
  if (core->phase == GB_ENGINE_WORKING)
    gb_raise(L, "to_checkpoint in the middle of a step: finish its stages, or revert it");
  lua_pushlstring(L, bytes, size);
  return 1;
}

static int load_checkpoint(lua_State *L) {
  gb_engine_value *engine = gb_check_drivable_engine(L);
  if (lua_type(L, 2) != LUA_TSTRING)
    gb_refuse_value(L, 2, "checkpoint", "give the string that to_checkpoint returned");
  size_t size;
  const char *bytes = lua_tolstring(L, 2, &size);
  gb_error error;
  check_status(L, gb_engine_restore(&engine->core, gb_lua_allocator(L), bytes, size, &error),
               &error);
  engine->stage = 0;
  gb_reset_optimizer(L, push_active_optimizer(L, engine));
  return 0;
}

const luaL_Reg gb_engine_functions[] = {{"buffer", buffer},
                                        {"stages", stages},
                                        {"solve", solve},
                                        {"step", step},
                                        {"error_controller", error_controller},
                                        {"revert", revert},
                                        {"get", get},
                                        {"set", set},
                                        {"reset", reset},
                                        {"to_checkpoint", to_checkpoint},
                                        {"load_checkpoint", load_checkpoint},
                                        {0}};
