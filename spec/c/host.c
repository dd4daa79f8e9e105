/* The module inside a host program: a native f, capped memory, a sandbox, hooks and threads. */
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <pthread.h>

#include "harness.h"

int luaopen_gearbox_core(lua_State *L);

static const char prelude[] =
    "function oscillator(t, y, dydt) dydt[1], dydt[2] = y[2], -y[1] end\n"
    "function model(options)\n"
    "  options.f, options.y0 = options.f or oscillator, options.y0 or {0, 1}\n"
    "  options.tspan = options.tspan or {0, 3}\n"
    "  return options\n"
    "end\n"
    "function solve(options)\n"
    "  local sol = assert(gb.solve(model(options)))\n"
    "  assert(math.abs(sol.y_end[1] - math.sin(3)) < 1e-3)\n"
    "  return sol\n"
    "end";

static void check_lua(lua_State *L, int status) {
  if (status != LUA_OK) fprintf(stderr, "%s\n", lua_tostring(L, -1));
  CHECK(status == LUA_OK);
}

static void load(lua_State *L, const char *script) { check_lua(L, luaL_loadstring(L, script)); }

static void run(lua_State *L, const char *script) {
  load(L, script);
  check_lua(L, lua_pcall(L, 0, 0, 0));
}

static void push_native_oscillator(lua_State *L) {
  static double w = 1;
  gb_native *native = lua_newuserdatauv(L, sizeof *native, 0);
  *native = (gb_native){.size = sizeof *native, .n = 2, .f = oscillator, .context = &w};
  luaL_newmetatable(L, GB_NATIVE_METATABLE);
  lua_setmetatable(L, -2);
}

/* A state with the globals gb and native, and without io, os, debug, load or package. */
static lua_State *open_sandbox(ledger *book) {
  lua_State *L = lua_newstate(ledger_alloc, book);
  luaL_requiref(L, LUA_GNAME, luaopen_base, 1);
  luaL_requiref(L, LUA_MATHLIBNAME, luaopen_math, 1);
  luaL_requiref(L, LUA_STRLIBNAME, luaopen_string, 1);
  run(L, "load, loadfile, dofile = nil");
  luaL_requiref(L, "gearbox.core", luaopen_gearbox_core, 0);
  lua_setglobal(L, "gb");
  push_native_oscillator(L);
  lua_setglobal(L, "native");
  lua_settop(L, 0);
  run(L, prelude);
  return L;
}

static void close_sandbox(lua_State *L, const ledger *book) {
  lua_close(L);
  CHECK(book->live_bytes == 0);
}

static void run_in_sandbox(const char *script) {
  ledger book = {0};
  lua_State *L = open_sandbox(&book);
  run(L, script);
  close_sandbox(L, &book);
}

static void solves_in_a_sandbox(void) { run_in_sandbox("assert(#solve{}.t > 2)"); }

static void solves_with_a_native_f(void) {
  run_in_sandbox("assert(math.abs(solve{f = native}(1)[1] - math.sin(1)) < 1e-4)");
}

static void reports_a_native_f(void) {
  run_in_sandbox("local stats = solve{f = native, compile = true}.stats\n"
                 "assert(stats.backend == 'native' and stats.not_compiled and not stats.compiled)");
}

static void checks_the_size_of_a_native_f(void) {
  run_in_sandbox("local ok, message = pcall(solve, {f = native, y0 = {1, 2, 3}})\n"
                 "assert(not ok and message:find('y0'), message)");
}

static void leaks_nothing_when_f_raises(void) {
  run_in_sandbox("local function f(t) if t > 1 then error('late') end end\n"
                 "assert(not pcall(solve, {f = f}))\n"
                 "local integrator = gb.integrator(model{f = f})\n"
                 "assert(not pcall(integrator.advance, integrator, 3))");
}

static void sets_no_global_and_unloads(void) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  run(L, "setmetatable(_G, {__newindex = function(_, name) error('global ' .. name) end})\n"
         "local gb = require 'gearbox'\n"
         "local integrator = gb.integrator{f = function() return 1 end, y0 = 0, tspan = {0, 1}}\n"
         "assert(integrator:step())");
  lua_close(L);
}

/* What a script allocates with the collector stopped, so that garbage counts too. */
static ledger cost_of(const char *script) {
  ledger book = {0};
  lua_State *L = open_sandbox(&book);
  lua_gc(L, LUA_GCSTOP);
  load(L, script);
  ledger before = book;
  check_lua(L, lua_pcall(L, 0, 0, 0));
  ledger cost = {.requests = book.requests - before.requests,
                 .live_bytes = book.live_bytes - before.live_bytes};
  close_sandbox(L, &book);
  return cost;
}

static void makes_no_garbage_while_stepping(void) {
  ledger few = cost_of("assert(solve{saveat = 1, max_step = 1e-2}.stats.steps < 400)");
  ledger many = cost_of("assert(solve{saveat = 1, max_step = 1e-4}.stats.steps > 4000)");
  CHECK(few.requests > 0 && many.requests == few.requests);
  CHECK(many.live_bytes == few.live_bytes);
}

static void survives_whichever_allocation_fails(void) {
  const char *script = "local function jac(t, y, J) J[1][2], J[2][1] = 1, -1 end\n"
                       "local sol = solve{method = gb.BDF{max_order = 4}, jac = jac, rtol = 1e-5,\n"
                       "                  atol = {1e-5, 1e-5}, tstops = {1}}\n"
                       "local _ = sol.t, sol.y, sol(1), sol:column(1), tostring(sol)\n"
                       "local integrator = gb.integrator(model{on_step = function() end})\n"
                       "integrator:step()\n"
                       "integrator:reset(1, {1, 0})\n"
                       "for _ in gb.steps(model{saveat = {1, 2}}) do end";
  size_t requests = cost_of(script).requests;
  CHECK(requests > 0);
  for (size_t k = 1; k <= requests; k++) {
    ledger book = {0};
    lua_State *L = open_sandbox(&book);
    lua_gc(L, LUA_GCSTOP);
    load(L, script);
    book.fail_from = book.requests + k;
    int status = lua_pcall(L, 0, 0, 0);
    book.fail_from = 0;
    if (k == 1) CHECK(status != LUA_OK);
    if (status != LUA_OK) CHECK(strstr(lua_tostring(L, -1), "not enough memory") != NULL);
    run(L, "solve{}");
    close_sandbox(L, &book);
  }
}

static void interrupt(lua_State *L, lua_Debug *event) {
  (void)event;
  lua_sethook(L, NULL, 0, 0);
  luaL_error(L, "interrupted");
}

/* Sets a hook in mid-run, as the interpreter's Ctrl-C handler or a host's timer would. */
typedef struct {
  lua_State *L;
  int mask, count;
  long calls;
} tripwire;

static int tripping_oscillator(void *context, double t, const double *y, double *dydt) {
  tripwire *wire = context;
  if (++wire->calls == 1000) lua_sethook(wire->L, interrupt, wire->mask, wire->count);
  double w = 1;
  return oscillator(&w, t, y, dydt);
}

static void check_interrupted(int mask, int count) {
  ledger book = {0};
  lua_State *L = open_sandbox(&book);
  tripwire wire = {.L = L, .mask = mask, .count = count};
  lua_getglobal(L, "native");
  gb_native *native = lua_touserdata(L, -1);
  native->f = tripping_oscillator;
  native->context = &wire;
  load(L, "gb.solve(model{f = native, tspan = {0, 1e9}, saveat = {1e9}, max_steps = 1e7})");
  CHECK(lua_pcall(L, 0, 0, 0) == LUA_ERRRUN);
  CHECK(strstr(lua_tostring(L, -1), "interrupted") != NULL);
  CHECK(wire.calls < 500000);
  close_sandbox(L, &book);
}

static void ends_a_native_solve_on_ctrl_c(void) {
  check_interrupted(LUA_MASKCALL | LUA_MASKRET | LUA_MASKLINE | LUA_MASKCOUNT, 1);
}

static void ends_a_native_solve_on_a_count_hook(void) { check_interrupted(LUA_MASKCOUNT, 10000); }

static void ends_a_compiled_solve_on_a_count_hook(void) {
  ledger book = {0};
  lua_State *L = open_sandbox(&book);
  run(L, "run = gb.integrator(model{compile = true, tspan = {0, 1e9}, max_steps = 1e7})");
  load(L, "run:advance(1e9)");
  lua_sethook(L, interrupt, LUA_MASKCOUNT, 10000);
  CHECK(lua_pcall(L, 0, 0, 0) == LUA_ERRRUN);
  CHECK(strstr(lua_tostring(L, -1), "interrupted") != NULL);
  run(L, "assert(run.stats.compiled and run.stats.f_evals < 500000)");
  close_sandbox(L, &book);
}

static void *solve_repeatedly(void *result) {
  ledger book = {0};
  lua_State *L = open_sandbox(&book);
  run(L, "answer = solve{}.y_end[1]\n"
         "for _ = 1, 100 do assert(solve{}.y_end[1] == answer) end");
  lua_getglobal(L, "answer");
  *(double *)result = lua_tonumber(L, -1);
  close_sandbox(L, &book);
  return NULL;
}

static void gives_the_same_bits_on_several_threads(void) {
  pthread_t threads[4];
  double results[COUNT(threads)], alone;
  for (size_t i = 0; i < COUNT(threads); i++)
    CHECK(pthread_create(&threads[i], NULL, solve_repeatedly, &results[i]) == 0);
  for (size_t i = 0; i < COUNT(threads); i++) CHECK(pthread_join(threads[i], NULL) == 0);
  solve_repeatedly(&alone);
  for (size_t i = 0; i < COUNT(threads); i++) CHECK(results[i] == alone);
}

int main(int argc, char **argv) {
  static const test_case cases[] = {
      CASE(solves_in_a_sandbox),
      CASE(solves_with_a_native_f),
      CASE(reports_a_native_f),
      CASE(checks_the_size_of_a_native_f),
      CASE(leaks_nothing_when_f_raises),
      CASE(sets_no_global_and_unloads),
      CASE(makes_no_garbage_while_stepping),
      CASE(survives_whichever_allocation_fails),
      CASE(ends_a_native_solve_on_ctrl_c),
      CASE(ends_a_native_solve_on_a_count_hook),
      CASE(ends_a_compiled_solve_on_a_count_hook),
      CASE(gives_the_same_bits_on_several_threads),
  };
  return run_cases(cases, COUNT(cases), argc, argv);
}
