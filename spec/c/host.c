/* The module inside a host program: a native f, results in C, a sandbox, hooks and threads. */
#include <pthread.h>

#include "sandbox.h"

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

static void reads_results_as_c_arrays(void) {
  ledger book = {0};
  lua_State *L = open_sandbox(&book);
  run(L, "sol, running = solve{saveat = {1, 2}}, gb.integrator(model{f = native})\n"
         "running:advance(1)");
  lua_getglobal(L, "sol");
  lua_getglobal(L, "running");
  const gb_solution *solution = gb_lua_to_solution(L, 1);
  CHECK(solution && gb_solution_count(solution) == 2 && gb_solution_times(solution)[1] == 2);
  CHECK_NEAR(cos(2), gb_solution_states(solution)[3], 1e-4);
  const gb_solver *solver = gb_lua_to_solver(L, -1);
  CHECK(solver && gb_solver_time(solver) == 1);
  CHECK_NEAR(sin(1), gb_solver_state(solver)[0], 1e-4);

  CHECK(!gb_lua_to_solver(L, 1) && !gb_lua_to_solution(L, 2) && !gb_lua_to_solution(L, 3));
  run(L, "running:close()");
  CHECK(!gb_lua_to_solver(L, 2) && lua_gettop(L) == 2);
  close_sandbox(L, &book);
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
      CASE(reads_results_as_c_arrays),
      CASE(ends_a_native_solve_on_ctrl_c),
      CASE(ends_a_native_solve_on_a_count_hook),
      CASE(ends_a_compiled_solve_on_a_count_hook),
      CASE(gives_the_same_bits_on_several_threads),
  };
  return run_cases(cases, COUNT(cases), argc, argv);
}
