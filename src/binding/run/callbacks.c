#include "binding/run/callbacks.h"

#include <math.h>
#include <string.h>

#include "binding/run/warnings.h"
#include "binding/values/names.h"

#define Y_GUARD "gearbox.y"
#define DYDT_GUARD "gearbox.dydt"
#define PLACE_OF_P "p is the fourth argument: write f = function(t, y, dydt, p)"

static int push_yield_message(lua_State *L) {
  lua_pushliteral(L, "attempt to yield inside a callback of gearbox: use gb.steps or "
                     "gb.integrator, and yield between steps");
  return 1;
}

int gb_call_protected(gb_run *run, lua_CFunction body, gb_call *arguments) {
  lua_State *L = run->L;
  lua_pushcfunction(L, body);
  lua_pushvalue(L, run->index);
  lua_pushlightuserdata(L, arguments);
  if (lua_pcall(L, 2, 0, 0) == LUA_OK) return 0;
  if (lua_type(L, -1) == LUA_TSTRING &&
      strcmp(lua_tostring(L, -1), "attempt to yield across a C-call boundary") == 0) {
    lua_pushcfunction(L, push_yield_message);
    (void)lua_pcall(L, 0, 1, 0);
  }
  return 1;
}

int gb_run_protected(gb_run *run, lua_CFunction body, gb_call arguments) {
  int failed = gb_call_protected(run, body, &arguments);
  gb_mark_stale(run);
  return failed;
}

/* ---- The reused tables ---- */

/* A new key in y must not show in the next call, so the table gives up its guard. */
static int extend_y(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  lua_rawset(L, 1);
  lua_pushnil(L);
  lua_setmetatable(L, 1);
  return 0;
}

/* Pushes advice on the key that dydt was given, if its components have names. */
static const char *suggest_name(lua_State *L) {
  const gb_run *run = lua_touserdata(L, lua_upvalueindex(1));
  return run && run->layout.names ? gb_suggest_name(L, 2, &run->layout) : NULL;
}

static int refuse_new_entry(lua_State *L) {
  const gb_run *run = lua_touserdata(L, lua_upvalueindex(1));
  if (run && run->layout.is_of_operator)
    gb_raise(
        L, "evalF or evalF2 wrote out[%s], but u0 has no such component (lists run from 1 to #u0)",
        gb_describe(L, 2));
  const char *advice = suggest_name(L);
  if (advice)
    gb_raise(L, "f or f_explicit wrote dydt[%s], but y0 has no such component: %s",
             gb_describe(L, 2), advice);
  gb_raise(L,
           "f or f_explicit wrote dydt[%s], but y0 has no such component (lists run from 1 to #y0)",
           gb_describe(L, 2));
}

static int read_missing_entry(lua_State *L) {
  if (lua_type(L, 2) == LUA_TNUMBER) return 0; /* as ipairs does at the end */
  const char *advice = suggest_name(L);
  if (advice)
    gb_raise(L, "f read dydt[%s], which is no component (%s); if it takes dydt for p: " PLACE_OF_P,
             gb_describe(L, 2), advice);
  gb_raise(L, "f read dydt[%s], which is no component; if it takes dydt for p: " PLACE_OF_P,
           gb_describe(L, 2));
}

static int refuse_arithmetic(lua_State *L) {
  gb_raise(L, "f did arithmetic on the table dydt; if it takes dydt for p: " PLACE_OF_P);
}

static const luaL_Reg y_guard[] = {{"__newindex", extend_y}, {0}};
static const luaL_Reg dydt_guard[] = {
    {"__newindex", refuse_new_entry}, {"__index", read_missing_entry}, {"__add", refuse_arithmetic},
    {"__sub", refuse_arithmetic},     {"__mul", refuse_arithmetic},    {"__div", refuse_arithmetic},
    {"__pow", refuse_arithmetic},     {"__unm", refuse_arithmetic},    {0}};

void gb_guard_with_run(lua_State *L, const char *name, const luaL_Reg *metamethods) {
  lua_newtable(L);
  lua_pushvalue(L, GB_BODY_RUN);
  luaL_setfuncs(L, metamethods, 1);
  lua_pushstring(L, name);
  lua_setfield(L, -2, "__metatable");
  lua_setmetatable(L, -2);
}

/* Pushes the run's table from `slot`, holding `values`. One that has lost its guard is replaced. */
static void push_reused(lua_State *L, int slot, const char *guard, const double *values) {
  const gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  if (lua_getiuservalue(L, GB_BODY_RUN, slot) == LUA_TTABLE && lua_getmetatable(L, -1)) {
    lua_pop(L, 1);
    gb_write_state(L, -1, &run->layout, values);
    return;
  }
  lua_pop(L, 1);
  gb_push_state(L, &run->layout, values);
  if (run->layout.is_scalar) return;
  if ((run->layout.names || run->layout.is_of_operator) && slot == GB_RUN_DYDT)
    gb_guard_with_run(L, guard, dydt_guard);
  else
    luaL_setmetatable(L, guard);
  lua_pushvalue(L, -1);
  lua_setiuservalue(L, GB_BODY_RUN, slot);
}

const gb_call *gb_push_t_and_y(lua_State *L) {
  const gb_call *c = lua_touserdata(L, GB_BODY_CALL);
  lua_pushnumber(L, c->t);
  push_reused(L, GB_RUN_Y, Y_GUARD, c->y);
  return c;
}

/* ---- f ---- */

void gb_check_p_argument(lua_State *L, int index, bool returned_result) {
  if (!lua_isfunction(L, index)) return;
  lua_Debug shape;
  lua_pushvalue(L, index);
  lua_getinfo(L, ">u", &shape);
  if (shape.nparams != 3 || shape.isvararg) return;
  lua_pushvalue(L, index);
  const char *name = lua_getlocal(L, NULL, 3);
  lua_pop(L, 1);
  if (!name) name = "?";
  bool means_p = strcmp(name, "p") == 0 || strncmp(name, "par", 3) == 0;
  bool means_dydt = name[0] == '_' || name[0] == 'd' || strcmp(name, "out") == 0;
  if (means_p || (returned_result && !means_dydt))
    gb_raise(L, "f takes dydt for p (its third argument is '%s'): " PLACE_OF_P, name);
}

void gb_check_returned_result(lua_State *L, int slot) {
  gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  if (run->has_checked_p_argument[slot - GB_RUN_F]) return;
  lua_getiuservalue(L, GB_BODY_RUN, slot);
  if (lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_P) != LUA_TNIL) gb_check_p_argument(L, -2, true);
  lua_pop(L, 2);
  run->has_checked_p_argument[slot - GB_RUN_F] = true;
}

typedef struct {
  const char *filled, *returned;
} result_words;

static const result_words *name_result(const gb_run *run, int slot) {
  static const result_words words[2][2] = {
      {{"dydt from f", "value returned by f"},
       {"dydt from f_explicit", "value returned by f_explicit"}},
      {{"out from evalF", "value returned by evalF"},
       {"out from evalF2", "value returned by evalF2"}}};
  return &words[run->layout.is_of_operator][slot - GB_RUN_F];
}

/* An f that sets nothing gives zeros every time, so its first call tells. */
static void check_first_slopes(lua_State *L, const gb_call *c) {
  gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  const double *dydt = c->result;
  run->has_checked_slopes[c->which - GB_RUN_F] = true;
  for (size_t i = 0; i < run->layout.n; i++)
    if (dydt[i] != 0) return;
  gb_check_rhs_sets_slopes(L, c->which);
}

static int f_body(lua_State *L) {
  enum { DYDT = 3, RETURNED = 4 };
  const gb_call *c = lua_touserdata(L, GB_BODY_CALL);
  const gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  if (run->layout.is_scalar) {
    lua_pushnil(L);
    gb_check_returned_result(L, c->which);
  } else {
    push_reused(L, GB_RUN_DYDT, DYDT_GUARD, NULL);
  }
  lua_getiuservalue(L, GB_BODY_RUN, c->which);
  gb_push_t_and_y(L);
  lua_pushvalue(L, DYDT);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  lua_call(L, 4, 1);
  if (!run->layout.is_scalar && (lua_isnil(L, RETURNED) || lua_rawequal(L, RETURNED, DYDT))) {
    gb_read_entries(L, DYDT, &run->layout, name_result(run, c->which)->filled, c->result);
    if (!run->has_checked_slopes[c->which - GB_RUN_F]) check_first_slopes(L, c);
  } else {
    gb_check_returned_result(L, c->which);
    gb_read_state(L, RETURNED, &run->layout, name_result(run, c->which)->returned, c->result);
  }
  return 0;
}

static int call_rhs(gb_run *run, size_t k, double t, const double *y, double *dydt) {
  if (gb_ready_routine(run, k)) return 1;
  if (gb_routine_evaluate(&run->routines.all[k], t, y, dydt)) return 0;
  return gb_run_protected(run, f_body, (gb_call){t, y, dydt, GB_RUN_F + (int)k});
}

int gb_call_f(void *context, double t, const double *y, double *dydt) {
  return call_rhs(context, GB_ROUTINE_F, t, y, dydt);
}

int gb_call_f_explicit(void *context, double t, const double *y, double *dydt) {
  return call_rhs(context, GB_ROUTINE_F_EXPLICIT, t, y, dydt);
}

static int report_native_failure(lua_State *L) {
  const gb_call *c = lua_touserdata(L, GB_BODY_CALL);
  gb_raise(L, "the native f failed at t = %.15g, returning %d", c->t, *(int *)c->result);
}

static int call_native(gb_run *run, const gb_native *native, double t, const double *y,
                       double *dydt) {
  int code = native->f(native->context, t, y, dydt);
  return code &&
         gb_run_protected(run, report_native_failure, (gb_call){.t = t, .y = y, .result = &code});
}

int gb_call_native_f(void *context, double t, const double *y, double *dydt) {
  return call_native(context, &((gb_run *)context)->natives[0], t, y, dydt);
}

int gb_call_native_f_explicit(void *context, double t, const double *y, double *dydt) {
  return call_native(context, &((gb_run *)context)->natives[1], t, y, dydt);
}

/* ---- on_step, hooks and progress ---- */

static int on_step_body(lua_State *L) {
  const gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  const gb_call *c = lua_touserdata(L, GB_BODY_CALL);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_ON_STEP);
  lua_pushnumber(L, c->t);
  gb_push_state(L, &run->layout, c->y);
  lua_getiuservalue(L, GB_BODY_RUN, GB_RUN_P);
  lua_call(L, 3, 1);
  *(bool *)c->result = lua_isboolean(L, -1) && !lua_toboolean(L, -1);
  return 0;
}

int gb_call_on_step(void *context, double t, const double *y, bool *stop) {
  gb_note_intervention(context);
  return gb_run_protected(context, on_step_body, (gb_call){.t = t, .y = y, .result = stop});
}

static int hooks_body(lua_State *L) {
  const gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  gb_let_hooks_run(L, 1000 + 4 * (lua_Integer)run->layout.n);
  return 0;
}

int gb_poll_run(void *context, double t) {
  gb_run *run = context;
  if (run->progress.is_on) {
    double span = run->request.problem.t1 - run->request.problem.t0;
    gb_progress_show(&run->progress, isinf(span) ? NAN : (t - run->request.problem.t0) / span);
  }
  return (lua_gethookmask(run->L) & LUA_MASKCOUNT) &&
         gb_run_protected(run, hooks_body, (gb_call){0});
}

void gb_open_callbacks(lua_State *L) {
  gb_new_type(L, Y_GUARD, y_guard);
  gb_new_type(L, DYDT_GUARD, dydt_guard);
  lua_pop(L, 2);
  gb_open_jac_callback(L);
}
