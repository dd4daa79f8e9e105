/* The Lua module bench.native: the peers, the C twins, a clock and a memory meter. */
#include "binding/run/run.h"
#include "desolve.h"

#include <dlfcn.h>
#include <float.h>
#include <lauxlib.h>
#include <lua.h>
#include <math.h>
#include <time.h>

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* ---- Lua values to C and back. Arrays are userdata left on the stack. ---- */

typedef struct numbers {
  double *at;
  int count;
} numbers;

static numbers check_numbers(lua_State *L, int list) {
  luaL_checktype(L, list, LUA_TTABLE);
  numbers result = {.count = (int)luaL_len(L, list)};
  result.at = lua_newuserdatauv(L, result.count * sizeof(double), 0);
  for (int i = 0; i < result.count; i++) {
    lua_geti(L, list, i + 1);
    result.at[i] = luaL_checknumber(L, -1);
    lua_pop(L, 1);
  }
  return result;
}

/* An absent field gives no numbers. */
static numbers numbers_field(lua_State *L, int table, const char *key) {
  luaL_checkstack(L, 4, key);
  if (lua_getfield(L, table, key) == LUA_TNIL) return (numbers){0};
  return check_numbers(L, lua_gettop(L));
}

static const int *integers_field(lua_State *L, int table, const char *key) {
  numbers list = numbers_field(L, table, key);
  if (!list.at) return NULL;
  int *result = lua_newuserdatauv(L, list.count * sizeof *result, 0);
  for (int i = 0; i < list.count; i++) result[i] = (int)list.at[i];
  return result;
}

static void push_numbers(lua_State *L, const double *values, int count) {
  lua_createtable(L, count, 0);
  for (int i = 0; i < count; i++) {
    lua_pushnumber(L, values[i]);
    lua_seti(L, -2, i + 1);
  }
}

/* A negative count, which the peer does not keep, is left out. */
static void set_count(lua_State *L, const char *key, int64_t count) {
  if (count < 0) return;
  lua_pushinteger(L, count);
  lua_setfield(L, -2, key);
}

static void push_stats(lua_State *L, const gb_stats *stats) {
  lua_newtable(L);
  set_count(L, "steps", stats->steps);
  set_count(L, "rejected", stats->rejected);
  set_count(L, "f_evals", stats->f_evals);
  set_count(L, "jac_evals", stats->jac_evals);
  set_count(L, "factorizations", stats->factorizations);
}

/* ---- Twins ---- */

static const bench_twin *(*find_twin)(const char *name) = bench_find_twin;

static const bench_twin *check_twin(lua_State *L, int arg) {
  const char *name = luaL_checkstring(L, arg);
  const bench_twin *twin = find_twin(name);
  if (!twin) luaL_error(L, "problem '%s' has no C twin: add one", name);
  return twin;
}

/* use_twins(path): replaces the twins by those of a library built from file_twins.c. */
static int l_use_twins(lua_State *L) {
  void *library = dlopen(luaL_checkstring(L, 1), RTLD_NOW);
  void *finder = library ? dlsym(library, "bench_find_file_twin") : NULL;
  if (!finder) return luaL_error(L, "cannot load the C twins: %s", dlerror());
  *(void **)&find_twin = finder;
  return 0;
}

/* twin(name): the C model, as an f for gb.solve. */
static int l_twin(lua_State *L) {
  const bench_twin *twin = check_twin(L, 1);
  gb_native *native = lua_newuserdatauv(L, sizeof *native, 0);
  *native = (gb_native){.size = sizeof *native, .n = twin->n, .f = twin->f};
  luaL_newmetatable(L, GB_NATIVE_METATABLE);
  lua_setmetatable(L, -2);
  return 1;
}

/* evaluate(name, t, y): the C model's dydt. */
static int l_evaluate(lua_State *L) {
  const bench_twin *twin = check_twin(L, 1);
  double t = luaL_checknumber(L, 2);
  numbers y = check_numbers(L, 3);
  luaL_argcheck(L, y.count == twin->n, 3, "its length is not the twin's n");
  double *dydt = lua_newuserdatauv(L, twin->n * sizeof *dydt, 0);
  twin->f(NULL, t, y.at, dydt);
  push_numbers(L, dydt, twin->n);
  return 1;
}

/* ---- Peers ---- */

/* Restarts the peer at each interior time. Keeping a few roundings clear of such a stop shows each
 * stretch only its own side of the jump. */
static bool run_stretches(bench_peer peer, bench_task *task, numbers times) {
  const double margin = 4 * DBL_EPSILON;
  for (int k = 1; k < times.count; k++) {
    double from = times.at[k - 1], to = times.at[k];
    task->ends_at_stop = k < times.count - 1;
    task->t0 = k > 1 ? from + margin * fabs(from) : from;
    task->t1 = task->ends_at_stop ? to - margin * fabs(to) : to;
    if (!peer(task)) return false;
  }
  return true;
}

/* solve(peer, twin, rtol, atol, {y0, times, band, mass, column_start, row}):
 * the end state (nil after a failure), the seconds that the peer took, and its counters. */
static int l_solve(lua_State *L) {
  static const char *const names[] = {"radau5", "lsoda", "cvode", "msbdf", NULL};
  static const bench_peer peers[] = {bench_radau5, bench_lsoda, bench_cvode, bench_msbdf};
  enum { PEER = 1, TWIN, RTOL, ATOL, SETTING };
  bench_peer peer = peers[luaL_checkoption(L, PEER, NULL, names)];
  const bench_twin *twin = check_twin(L, TWIN);
  luaL_checktype(L, SETTING, LUA_TTABLE);
  numbers y = numbers_field(L, SETTING, "y0"), times = numbers_field(L, SETTING, "times");
  numbers band = numbers_field(L, SETTING, "band"), mass = numbers_field(L, SETTING, "mass");
  luaL_argcheck(L, y.count == twin->n, SETTING, "the length of y0 is not the twin's n");
  luaL_argcheck(L, !mass.at || mass.count == y.count * y.count, SETTING, "mass is not n by n");
  bench_task task = {
      .n = twin->n,
      .f = twin->f,
      .y = y.at,
      .rtol = luaL_checknumber(L, RTOL),
      .atol = luaL_checknumber(L, ATOL),
      .band_lower = band.count == 2 ? (int)band.at[0] : -1,
      .band_upper = band.count == 2 ? (int)band.at[1] : -1,
      .mass = mass.at,
      .column_start = integers_field(L, SETTING, "column_start"),
      .row = integers_field(L, SETTING, "row"),
  };
  luaL_checkstack(L, LUA_MINSTACK, "results");

  double start = now();
  bool reached = run_stretches(peer, &task, times);
  double seconds = now() - start;

  if (reached)
    push_numbers(L, y.at, y.count);
  else
    lua_pushnil(L);
  lua_pushnumber(L, seconds);
  push_stats(L, &task.stats);
  return 3;
}

/* cvode_library(): the version of the CVODE in use, and the path of its library. */
static int l_cvode_library(lua_State *L) {
  char version[32];
  const char *path = bench_cvode_library(version, sizeof version);
  lua_pushstring(L, version);
  lua_pushstring(L, path);
  return 2;
}

/* ---- Meters ---- */

/* clock(): monotonic seconds. */
static int l_clock(lua_State *L) {
  lua_pushnumber(L, now());
  return 1;
}

/* time_calls(integrator, calls): seconds per call of its native or compiled f at the first state,
 * made through a function pointer as the solver makes it. */
static int l_time_calls(lua_State *L) {
  gb_run *run = luaL_checkudata(L, 1, GB_INTEGRATOR);
  lua_Integer calls = luaL_checkinteger(L, 2);
  const gb_problem *problem = &run->request.problem;
  gb_compiled *compiled = problem->compiled_f;
  gb_rhs_fn f = compiled ? compiled->entry : run->natives[0].f;
  void *context = compiled ? &compiled->frame : NULL;
  luaL_argcheck(L, f && !run->is_closed, 1, "its f is neither native nor compiled");
  double t = problem->t0, *dydt = lua_newuserdatauv(L, problem->n * sizeof *dydt, 0);
  const double *y = problem->y0;
  int declined = 0;
  double start = now();
  for (lua_Integer k = 0; k < calls; k++) declined |= f(context, t, y, dydt);
  lua_pushnumber(L, (now() - start) / (double)calls);
  luaL_argcheck(L, !declined, 1, "its compiled f left the call to the interpreter");
  return 1;
}

typedef struct meter {
  lua_Alloc alloc;
  void *context;
  lua_Integer bytes, peak, allocations;
} meter;

static void *metered_alloc(void *context, void *block, size_t old_size, size_t new_size) {
  meter *m = context;
  void *result = m->alloc(m->context, block, old_size, new_size);
  if (!result && new_size > 0) return NULL;
  m->bytes += (lua_Integer)new_size - (lua_Integer)(block ? old_size : 0);
  if (m->bytes > m->peak) m->peak = m->bytes;
  m->allocations += new_size > 0;
  return result;
}

/* memory(f): the peak bytes and the allocations of f(), through Lua's allocator. Unlike
 * collectgarbage("count"), that includes what C code takes from it. Calls do not nest. */
static int l_memory(lua_State *L) {
  static meter m; /* objects made by f keep its address, to free themselves later */
  lua_settop(L, 1);
  luaL_argcheck(L, lua_getallocf(L, NULL) != metered_alloc, 1, "already being metered");
  m = (meter){0};
  m.alloc = lua_getallocf(L, &m.context);
  lua_setallocf(L, metered_alloc, &m);
  int status = lua_pcall(L, 0, 0, 0);
  lua_setallocf(L, m.alloc, m.context);
  if (status != LUA_OK) return lua_error(L);
  lua_pushinteger(L, m.peak);
  lua_pushinteger(L, m.allocations);
  return 2;
}

GB_API int luaopen_bench_native(lua_State *L) {
  static const luaL_Reg functions[] = {{"twin", l_twin},
                                       {"evaluate", l_evaluate},
                                       {"solve", l_solve},
                                       {"clock", l_clock},
                                       {"memory", l_memory},
                                       {"time_calls", l_time_calls},
                                       {"use_twins", l_use_twins},
                                       {"cvode_library", l_cvode_library},
                                       {NULL, NULL}};
  const char *failure = desolve_load();
  if (failure)
    return luaL_error(L,
                      "cannot load deSolve (%s): install r-cran-desolve, or set DESOLVE_LIBRARY to "
                      "its deSolve.so",
                      failure);
  luaL_newlib(L, functions);
  return 1;
}
