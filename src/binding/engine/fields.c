/* The fields of an engine. Each table handed out is a copy. */
#include <string.h>

#include "binding/engine/engine.h"
#include "binding/optimizer/optimizer.h"
#include "coeff/bdf_formula.h"

static bool key_is(lua_State *L, const char *name) {
  return lua_type(L, 2) == LUA_TSTRING && strcmp(lua_tostring(L, 2), name) == 0;
}

static void push_stage_times(lua_State *L, const gb_engine *core) {
  lua_newtable(L);
  for (int i = 0; i < gb_engine_stage_count(core); i++) {
    lua_pushnumber(L, gb_engine_stage_time(core, i));
    lua_rawseti(L, -2, i + 1);
  }
}

static void push_history(lua_State *L, const gb_history *history) {
  lua_newtable(L);
  for (int j = 0; j < history->count; j++) {
    gb_push_numbers(L, history->n, history->states[j]);
    lua_rawseti(L, -2, j + 1);
  }
}

/* Alpha or beta of each order that the history allows. */
static void push_coefficients(lua_State *L, const gb_history *history, bool wants_alpha) {
  lua_newtable(L);
  for (int order = 1; order <= history->count; order++) {
    double alpha[GB_MAX_HISTORY], beta = gb_bdf_coefficients(order, history->steps, alpha);
    if (wants_alpha)
      gb_push_numbers(L, order, alpha);
    else
      lua_pushnumber(L, beta);
    lua_rawseti(L, -2, order);
  }
}

static int get_list(lua_State *L, const gb_engine *core) {
  if (key_is(L, "x"))
    gb_push_numbers(L, core->size, core->x);
  else if (key_is(L, "initial_value"))
    gb_push_numbers(L, core->size, core->initial);
  else if (key_is(L, "eval_stages"))
    push_stage_times(L, core);
  else if (key_is(L, "history"))
    push_history(L, &core->history);
  else if (key_is(L, "history_dt"))
    gb_push_numbers(L, core->history.count, core->history.steps);
  else if (core->starter && (key_is(L, "F") || key_is(L, "K")))
    push_coefficients(L, &core->history, key_is(L, "K"));
  else
    return 0;
  return 1;
}

int gb_get_engine_field(lua_State *L) {
  const gb_engine_value *engine = gb_check_engine(L, 1);
  const gb_engine *core = &engine->core;
  if (lua_type(L, 2) != LUA_TSTRING) return 0;
  if (gb_push_named_function(L, gb_engine_functions, lua_tostring(L, 2))) return 1;
  if (key_is(L, "n"))
    lua_pushinteger(L, core->order);
  else if (key_is(L, "s"))
    lua_pushinteger(L, gb_engine_stage_count(core));
  else if (key_is(L, "stage"))
    lua_pushinteger(L, gb_current_stage(engine) + 1);
  else if (key_is(L, "name"))
    lua_pushstring(L, core->info.name);
  else if (key_is(L, "is_implicit"))
    lua_pushboolean(L, (core->info.traits & GB_IMPLICIT) != 0);
  else if (key_is(L, "is_adaptive"))
    lua_pushboolean(L, true);
  else if (key_is(L, "in_startup"))
    lua_pushboolean(L, gb_engine_in_startup(core));
  else if (key_is(L, "tolerance_lte_abs"))
    lua_pushnumber(L, core->atol);
  else if (key_is(L, "tolerance_lte_rel"))
    lua_pushnumber(L, core->rtol);
  else if (key_is(L, "opt"))
    lua_getiuservalue(L, 1, GB_ENGINE_OPT);
  else if (key_is(L, "startup"))
    lua_getiuservalue(L, 1, GB_ENGINE_STARTUP);
  else if (key_is(L, "parent"))
    lua_getiuservalue(L, 1, GB_ENGINE_PARENT);
  else
    return get_list(L, core);
  return 1;
}

enum { VALUE = 3 }; /* of an assignment */

static void set_state(lua_State *L, gb_engine_value *engine) {
  gb_read_finite_vector(L, VALUE, engine->core.size, "state 'x'", engine->work);
  gb_engine_set(&engine->core, engine->work);
}

static void set_order(lua_State *L, gb_engine *core) {
  if (!(core->info.traits & GB_VARIABLE_ORDER))
    gb_raise(L, "cannot assign n: the order of %s is fixed, unlike that of GEAR52A",
             core->info.name);
  core->order =
      (int)gb_check_count(L, VALUE, "order 'n'", GB_GEAR_LOWEST_ORDER, GB_GEAR_HIGHEST_ORDER);
}

static void set_optimizer(lua_State *L) {
  if (!gb_reset_optimizer(L, VALUE))
    gb_refuse_value(L, VALUE, "optimizer 'opt'", "give gb.Anderson{} or gb.NewtonAnderson{}");
  lua_pushvalue(L, VALUE);
  lua_setiuservalue(L, 1, GB_ENGINE_OPT);
  if (lua_getiuservalue(L, 1, GB_ENGINE_STARTUP) == LUA_TNIL) return;
  lua_pushvalue(L, VALUE);
  lua_setiuservalue(L, -2, GB_ENGINE_OPT);
}

int gb_set_engine_field(lua_State *L) {
  gb_engine_value *engine = gb_check_drivable_engine(L);
  gb_engine *core = &engine->core;
  if (key_is(L, "x"))
    set_state(L, engine);
  else if (key_is(L, "n"))
    set_order(L, core);
  else if (key_is(L, "opt"))
    set_optimizer(L);
  else if (key_is(L, "tolerance_lte_abs"))
    gb_set_engine_tolerances(L, engine, gb_check_engine_tolerance(L, VALUE, "tolerance_lte_abs"),
                             core->rtol);
  else if (key_is(L, "tolerance_lte_rel"))
    gb_set_engine_tolerances(L, engine, core->atol,
                             gb_check_engine_tolerance(L, VALUE, "tolerance_lte_rel"));
  else
    gb_raise(L, "cannot assign %s of an engine: only x, n, opt and the two tolerances",
             gb_describe(L, 2));
  return 0;
}

int gb_engine_to_string(lua_State *L) {
  const gb_engine *core = &gb_check_engine(L, 1)->core;
  lua_settop(L, 1);
  lua_pushfstring(L, "%s engine at order %d, %I component%s", core->info.name, core->order,
                  (lua_Integer)core->size, core->size == 1 ? "" : "s");
  if (gb_engine_in_startup(core)) lua_pushfstring(L, ", starting by %s", core->starter->info.name);
  lua_concat(L, lua_gettop(L) - 1);
  return 1;
}
