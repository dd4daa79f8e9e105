/* Fails each allocation of a script in turn: alone, and with all that follow. The script must
   either pass its own assertions or say "not enough memory", and leave the state fit for use. */
#include "sandbox.h"

static int open_module(lua_State *L) {
  luaL_requiref(L, "gearbox", luaopen_gearbox, 0);
  lua_setglobal(L, "gb");
  return 0;
}

/* Runs the script, or with none loads the module. Returns whether it got to its k-th request. */
static bool fail_request(lua_State *L, ledger *book, const char *script, size_t k,
                         bool is_lasting) {
  lua_settop(L, 0);
  lua_gc(L, LUA_GCSTOP);
  if (script)
    load(L, script);
  else
    lua_pushcfunction(L, open_module);
  size_t doomed = book->requests + k;
  *(is_lasting ? &book->fail_from : &book->fail_only) = doomed;
  int status = lua_pcall(L, 0, 0, 0);
  bool was_reached = book->requests >= doomed;
  book->fail_from = book->fail_only = 0;

  if (status != LUA_OK && !(was_reached && strstr(lua_tostring(L, -1), "not enough memory"))) {
    fprintf(stderr, "request %zu%s: ", k, is_lasting ? " and later" : "");
    check_lua(L, status);
  }
  if (k == 1 && is_lasting) CHECK(status != LUA_OK);
  return was_reached;
}

static void check_usable_and_close(lua_State *L, const ledger *book) {
  open_module(L);
  run(L, "local sol = gb.solve{f = function() return 1 end, y0 = 0, tspan = {0, 1},\n"
         "                     method = 'Euler', steps = 1}\n"
         "assert(sol.y_end == 1 and sol(1) == 1)");
  close_sandbox(L, book);
}

/* For work that a state does once and keeps, such as loading and compiling. */
static void sweep_in_new_states(const char *script) {
  size_t attempt = 0;
  for (bool was_reached = true; was_reached; attempt++) {
    ledger book = {0};
    lua_State *L = script ? open_sandbox(&book) : open_bare_state(&book);
    was_reached = fail_request(L, &book, script, attempt / 2 + 1, attempt % 2);
    check_usable_and_close(L, &book);
  }
  CHECK(attempt > 20);
}

/* Much quicker, since one state serves every attempt. */
static void sweep(const char *script) {
  ledger book = {0};
  lua_State *L = open_sandbox(&book);
  size_t attempt = 0;
  for (; fail_request(L, &book, script, attempt / 2 + 1, attempt % 2); attempt++)
    lua_gc(L, LUA_GCCOLLECT);
  CHECK(attempt > 20);
  check_usable_and_close(L, &book);
}

static void loading(void) { sweep_in_new_states(NULL); }

static void loading_a_part_written_in_lua(void) {
  sweep_in_new_states("assert(tostring(gb.tableaux.RK4):find('RK4'))");
}

static void solving_and_reading_the_solution(void) {
  sweep("local function jac(t, y, J) J[1][2], J[2][1] = 1, -1 end\n"
        "local sol = solve{method = gb.BDF{max_order = 4}, jac = jac, rtol = 1e-5,\n"
        "                  atol = {1e-5, 1e-5}, tstops = {1}, compile = false}\n"
        "assert(#sol.t == #sol.y and #sol:column(1) == #sol.t and sol(1) and sol.stats)");
}

static void solving_with_each_family(void) {
  sweep("for _, method in ipairs{'auto', 'Radau', 'Rodas5P', 'DOPRI5', 'ESDIRK54', 'GEAR52A'} do\n"
        "  solve{f = native, method = method, rtol = 1e-5, atol = 1e-5}\n"
        "end");
}

static void solving_at_a_fixed_step(void) {
  sweep("solve{f = native, method = gb.BDF5{startup = 'RK4'}, steps = 30}\n"
        "solve{f = native, f_explicit = function() end, method = 'ARS443', steps = 30}\n"
        "solve{f = native, method = gb.RK{A = {{}, {1}}, b = {0.5, 0.5}}, steps = 100}");
}

static void verifying_and_warning(void) {
  sweep("local function f(t, y, dydt) dydt.x, dydt.a = -100 * y.x, 1 end\n"
        "local sol = gb.solve{f = f, y0 = {x = 1, a = 0}, tspan = {0, 1}, atol = {1, 2},\n"
        "  method = 'RK4', steps = 3, p = {{}}, verify = true, on_step = function() end}\n"
        "assert(#sol.warnings == 3 and sol.error.x > 1)");
}

static void stepping(void) {
  sweep("local integrator = gb.integrator(model{f = native, on_step = function() end})\n"
        "integrator:step()\n"
        "integrator:reset(1, {1, 0})\n"
        "for _ in gb.steps(model{f = native, saveat = {1, 2}}) do end");
}

static void compiling(void) {
  sweep_in_new_states(
      "local function f(t, y, dydt, p)\n"
      "  local v = {y[2], -y[1]}\n"
      "  for i = 1, 2 do dydt[i] = t < 9 and p.w * v[i] or math.exp(v[i]) end\n"
      "end\n"
      "for _, mode in ipairs{true, 'tape'} do\n"
      "  assert(solve{f = f, p = {w = 1}, method = 'Rodas5P', compile = mode}.stats.compiled)\n"
      "end");
}

static void compiling_when_it_is_optional(void) {
  sweep_in_new_states("solve{method = 'Rodas5P'}\n"
                      "assert(math.abs(gb.jacobian(oscillator, 0, {0, 1})[2][1] + 1) < 1e-6)");
}

static void events_and_names(void) {
  sweep("local sol = assert(gb.solve{y0 = {h = 1, v = 0}, tspan = {0, 2.2},\n"
        "  f = function(t, y, dydt) dydt.h, dydt.v = y.v, -2 end,\n"
        "  events = {{name = 'bounce', g = function(t, y) return y.h end,\n"
        "             action = function(t, y) y.v = -y.v / 2 end}}})\n"
        "assert(#sol.events == 2 and math.abs(sol.events[2].t - 2) < 1e-6)");
}

static void timed_events(void) {
  sweep("local function dose(t, y, p, k) return y + k end\n"
        "local sol = assert(gb.solve{f = function() return 0 end, y0 = 0, tspan = {0, 2},\n"
        "  events = {{at = {2, 0, 2}, action = dose}, {every = 1, action = dose}}})\n"
        "assert(#sol.events == 6 and sol.y_end == 12)");
}

static void switches_and_slides(void) {
  sweep_in_new_states(
      "local function f(t, y, dydt)\n"
      "  dydt[1] = (t > 2 and 3 or 0) - (y[1] > 0 and 1 or -1)\n"
      "  dydt[2] = math.abs(y[1] - 0.5)\n"
      "end\n"
      "local sol = assert(gb.solve{f = f, y0 = {1, 0}, tspan = {0, 3}, compile = true,\n"
      "  method = 'Radau', events = {{g = function(t, y) return y[1] - 1.5 end}}})\n"
      "assert(math.abs(sol.y_end[1] - 2) < 1e-6 and #sol.events == 1)");
}

static void daes_and_steady_states(void) {
  sweep("local function f(t, y, dydt) dydt[1], dydt[2] = y[2], 1 - y[1] - y[2] end\n"
        "local sol = assert(gb.solve{f = f, y0 = {0, 7}, mass = {1, 0}, tspan = {0, 1}})\n"
        "assert(math.abs(sol.y_end[2] - math.exp(-1)) < 1e-4)\n"
        "assert(math.abs(assert(gb.steady_state{f = f, y0 = {0, 7}})[1] - 1) < 1e-6)");
}

#define RING(options, linear_solver)                                                  \
  "local n, y0 = 48, {}\n"                                                            \
  "for i = 1, n do y0[i] = 1 end\n"                                                   \
  "local function f(t, y, dydt)\n"                                                    \
  "  for i = 1, n do dydt[i] = y[far(i, n)] - 2 * y[i] end\n"                         \
  "end\n"                                                                             \
  "local sol = assert(gb.solve{f = f, y0 = y0, tspan = {0, 0.01}, " options "})\n"    \
  "assert(sol.stats.linear_solver == '" linear_solver "', sol.stats.linear_solver)\n" \
  "assert(math.abs(sol.y_end[n] - math.exp(-0.01)) < 1e-5)"

static void sparse_solves(void) {
  sweep("local function far(i, n) return i % n + 1 end\n" RING("method = 'Radau'", "sparse"));
}

static void band_solves(void) {
  sweep("local function far(i, n) return math.min(i + 1, n) end\n" RING(
      "method = 'BDF', compile = false", "band"));
}

static void checkpoints(void) {
  sweep("local options = model{f = native, method = 'BDF'}\n"
        "local first, second = gb.integrator(options), gb.integrator(options)\n"
        "first:advance(1)\n"
        "second:restore(first:checkpoint())\n"
        "assert(first:advance(2)[1] == second:advance(2)[1])");
}

static void engines(void) {
  sweep("local e, copy = gb.GEAR32:create({1}), gb.GEAR32:create({1})\n"
        "e:buffer(0.01)\n"
        "for _ in e:stages(0, 0.01) do\n"
        "  for _ = 1, 3 do e:solve({-e.x[1]}, -1, 0.01) end\n"
        "  e:step({-e.x[1]}, 0.01)\n"
        "end\n"
        "copy:load_checkpoint(e:to_checkpoint())\n"
        "assert(math.abs(gb.GEAR43:cast(copy):get()[1] - math.exp(-0.01)) < 1e-6)");
}

static void optimizers(void) {
  sweep("local function func(x) return {x[1] * x[1] - 4} end\n"
        "assert(math.abs(assert(gb.Newton():solve(func, {1}))[1] - 2) < 1e-6)\n"
        "assert(math.abs(assert(gb.solve_root(gb.NewtonAnderson(), func, {1}))[1] - 2) < 1e-6)\n"
        "local anderson, x = gb.Anderson{m = 1}, 1\n"
        "for _ = 1, 7 do x = anderson:step(x, math.cos(x)) end\n"
        "assert(math.abs(x - math.cos(x)) < 1e-8)");
}

static void imex_and_interpolants(void) {
  sweep("local rate = gb.interpolant({0, 1}, {-10, -10})\n"
        "local op = gb.DiffOpIMEX{u0 = {9}, evalF = function(t, y, f) f[1] = rate(t) * y[1] end,\n"
        "                         evalF2 = function(t, y, f) f[1] = 2 * y[1] end}\n"
        "local solver = gb.CoeffSolverIMEX(op, {tEnd = 1, nSteps = 2})\n"
        "local u = assert(solver:solve({{0, 0}, {0, 1}}, nil, {{0, 0}, {1, 0}}, nil))\n"
        "assert(math.abs(u[3][1] - 1) < 1e-9)");
}

int main(int argc, char **argv) {
  static const test_case cases[] = {
      CASE(loading),
      CASE(loading_a_part_written_in_lua),
      CASE(solving_and_reading_the_solution),
      CASE(solving_with_each_family),
      CASE(solving_at_a_fixed_step),
      CASE(verifying_and_warning),
      CASE(stepping),
      CASE(compiling),
      CASE(compiling_when_it_is_optional),
      CASE(events_and_names),
      CASE(timed_events),
      CASE(switches_and_slides),
      CASE(daes_and_steady_states),
      CASE(sparse_solves),
      CASE(band_solves),
      CASE(checkpoints),
      CASE(engines),
      CASE(optimizers),
      CASE(imex_and_interpolants),
  };
  return run_cases(cases, COUNT(cases), argc, argv);
}
