/* Solves a range of a sweep's cases. The calling thread prepares a window of cases ahead, solves
   its share of them, and delivers all in order. Working ahead is speculative: if the script has run
   since a case was prepared, the case is read again in its turn, and solved anew if it differs. */
#include "binding/sweep/sweep.h"

#include <stdio.h>

#include "base/status.h"
#include "driver/solution.h"

#define SLOT "gearbox.sweep_slot"
#define BAR "gearbox.sweep_bar"

enum { MAX_THREADS = 1024, WINDOW_PER_THREAD = 32 };
enum { HOOK_SHARE = 1000, HOOK_SHARE_OF_A_WAIT = 1000000 }; /* in Lua instructions */

/* Lua counts objects that await finalizers as live, so a stream of them raises its threshold with
   every cycle. Reporting each case's bytes again, twice over, holds the threshold steady. */
enum { GARBAGE_PER_CASE = 6 << 10 };

/* The stack of solve_range and of its protected body. */
enum { OPTIONS_OF = 1, DELIVER, FIRST, LAST, THREADS, HAS_EACH, PROGRESS, SWEEP, WINDOW };

typedef struct {
  gb_progress bar;
  double fraction;
} progress;

typedef struct {
  lua_State *L;
  gb_pool *pool;
  progress *progress;
  int workers;
  lua_Integer width;    /* of the window */
  int64_t script_calls; /* counts the times that `each`, `warn` or a callback may have run */
  bool has_failed;      /* a hook's error is on the stack */
} sweep;

/* A prepared case. Its user value is its run. */
typedef struct {
  gb_case task;
  sweep *sweep; /* while the pool may use the case; else NULL */
  int64_t prepared_at;
} slot;

static void stop_threads(sweep *s) {
  gb_pool_free(s->pool);
  s->pool = NULL;
}

/* A slot is younger than all that its case uses, so it is finalized first if `each` closes the
   state, as os.exit can. */
static int release_slot(lua_State *L) {
  slot *place = lua_touserdata(L, -1);
  if (place->sweep) stop_threads(place->sweep);
  place->sweep = NULL;
  gb_solution_free(place->task.solution);
  place->task.solution = NULL;
  return 0;
}

/* ---- Reading a case ---- */

static _Noreturn void raise_for_entry(lua_State *L, lua_Integer i, const char *message) {
  lua_pushfstring(L, "%s (in entry %I of 'over')", message, i);
  lua_error(L);
  __builtin_unreachable();
}

/* Takes the options and an empty run. If it raises, the run's status says whether they are at
 * fault. */
static int read_run(lua_State *L) {
  gb_run *run = lua_touserdata(L, 2);
  run->status = GB_BAD_ARGUMENT;
  gb_read_options(L, 1, run, "gb.sweep");
  run->status = GB_OK;
  run->routines.is_eager = true;
  run->progress.is_on = false;
  gb_start_compiling(L, run);
  return 0;
}

/* An error that is not the case's own, such as a hook's, stays as it is. */
static gb_run *push_run_of(lua_State *L, lua_Integer i) {
  gb_run *run = gb_push_empty_run(L);
  lua_pushcfunction(L, read_run);
  lua_pushvalue(L, OPTIONS_OF);
  lua_pushinteger(L, i);
  lua_call(L, 1, 1);
  lua_pushvalue(L, -3);
  int outcome = lua_pcall(L, 2, 0, 0);
  if (outcome == LUA_OK) return run;
  if (outcome == LUA_ERRRUN && run->status == GB_BAD_ARGUMENT && lua_type(L, -1) == LUA_TSTRING)
    raise_for_entry(L, i, lua_tostring(L, -1));
  lua_error(L);
  return NULL;
}

static void prepare(lua_State *L, sweep *s, lua_Integer i) {
  gb_run *run = push_run_of(L, i);
  bool is_serial = gb_why_serial(L, run) != NULL;
  lua_settop(L, WINDOW + 1);
  slot *place = lua_newuserdatauv(L, sizeof *place, 1);
  *place = (slot){.prepared_at = s->script_calls};
  luaL_setmetatable(L, SLOT);
  lua_insert(L, -2);
  lua_setiuservalue(L, -2, 1);
  lua_rawseti(L, WINDOW, i % s->width + 1);
  if (is_serial) return;
  if (!s->pool) s->pool = gb_pool_new(s->workers);
  if (!s->pool || gb_make_case(run, &place->task) != GB_OK) gb_raise(L, "not enough memory");
  place->sweep = s;
  gb_pool_submit(s->pool, &place->task);
}

/* ---- Solving and waiting ---- */

static int run_hooks(lua_State *L) {
  gb_let_hooks_run(L, lua_tointeger(L, 1));
  return 0;
}

static bool poll_progress_and_hooks(sweep *s, lua_Integer share) {
  gb_progress_show(&s->progress->bar, s->progress->fraction);
  if (s->has_failed || !(lua_gethookmask(s->L) & LUA_MASKCOUNT)) return s->has_failed;
  lua_pushcfunction(s->L, run_hooks);
  lua_pushinteger(s->L, share);
  s->has_failed = lua_pcall(s->L, 1, 0, 0) != LUA_OK;
  return s->has_failed;
}

static int poll_caller(void *context, double t) {
  (void)t;
  return poll_progress_and_hooks(context, HOOK_SHARE);
}

static void work_or_wait(lua_State *L, sweep *s, const gb_case *awaited) {
  gb_case *task = gb_pool_take(s->pool);
  if (task) {
    gb_solve_case(task, poll_caller, s);
  } else {
    gb_pool_wait(s->pool, awaited);
    poll_progress_and_hooks(s, HOOK_SHARE_OF_A_WAIT);
  }
  if (s->has_failed) lua_error(L);
}

/* ---- Delivering ---- */

enum { PLACE = WINDOW + 1, RUN };

/* Reads case i again if need be, leaving at RUN the run to go on with. Returns why that has yet to
   be solved, or NULL if the pool's result is still valid. */
static const char *reason_to_solve_here(lua_State *L, const sweep *s, lua_Integer i,
                                        bool was_pooled) {
  const slot *place = lua_touserdata(L, PLACE);
  gb_run *run = lua_touserdata(L, RUN);
  bool has_bailed = was_pooled && place->task.status == GB_CALLBACK_FAILED;
  if (!has_bailed && place->prepared_at == s->script_calls)
    return was_pooled ? NULL : gb_why_serial(L, run);
  gb_run *fresh = push_run_of(L, i);
  bool is_unchanged = was_pooled && !has_bailed && gb_same_case(run, fresh);
  gb_close_run(run);
  lua_replace(L, RUN);
  if (is_unchanged) return NULL;
  const char *reason = gb_why_serial(L, fresh);
  if (reason) return reason;
  return has_bailed ? "the model took a path that its compiled code leaves to Lua"
                    : "an earlier case, or each, changed what the case reads";
}

static void solve_here(lua_State *L, sweep *s, gb_case *task) {
  gb_run *run = lua_touserdata(L, RUN);
  gb_solution_free(task->solution);
  s->script_calls++;
  gb_enter_run(L, run, RUN);
  task->status =
      gb_solve(&run->request.problem, &run->request.options, &task->solution, &task->error);
  gb_leave_run(L, run, task->status == GB_CALLBACK_FAILED ? task->status : GB_OK, NULL);
}

/* Takes the slot on top of the stack. */
static void deliver(lua_State *L, sweep *s, lua_Integer i) {
  slot *place = lua_touserdata(L, PLACE);
  gb_case *task = &place->task;
  bool was_pooled = place->sweep != NULL;
  place->sweep = NULL;
  lua_getiuservalue(L, PLACE, 1);
  const char *reason = reason_to_solve_here(L, s, i, was_pooled);
  if (reason) solve_here(L, s, task);
  if (task->status < 0 && !gb_is_numerical(task->status))
    raise_for_entry(L, i, task->error.message);
  lua_pushvalue(L, DELIVER);
  lua_pushinteger(L, i);
  gb_solution_value *value = gb_push_empty_solution(L, RUN);
  value->data = task->solution;
  task->solution = NULL;
  lua_pushstring(L, reason);
  lua_setiuservalue(L, -2, GB_SOLUTION_SERIAL);
  gb_finish_solution(L, value, lua_touserdata(L, RUN));
  bool runs_script = lua_toboolean(L, HAS_EACH) || gb_solution_warning_count(value->data) > 0;
  gb_add_gc_pressure(L, gb_solution_bytes(value->data) +
                            (lua_toboolean(L, HAS_EACH) ? GARBAGE_PER_CASE : 0));
  lua_pushstring(L, task->status < 0 ? task->error.message : NULL);
  lua_call(L, 3, 0);
  s->script_calls += runs_script;
}

static int sweep_body(lua_State *L) {
  sweep *s = lua_touserdata(L, SWEEP);
  luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
  lua_Integer last = lua_tointeger(L, LAST), next = lua_tointeger(L, FIRST);
  for (lua_Integer i = next; i <= last; i++) {
    while (next <= last && next - i < s->width) prepare(L, s, next++);
    lua_rawgeti(L, WINDOW, i % s->width + 1);
    const slot *place = lua_touserdata(L, PLACE);
    while (place->sweep && !place->task.is_done) work_or_wait(L, s, &place->task);
    deliver(L, s, i);
    lua_settop(L, WINDOW);
  }
  return 0;
}

/* solve_range(options_of, deliver, first, last, threads, has_each, bar) */
static int solve_range(lua_State *L) {
  lua_Integer first = gb_check_count(L, FIRST, "first case", 1, INT32_MAX);
  lua_Integer count = gb_check_count(L, LAST, "last case", 0, INT32_MAX) - first + 1;
  lua_Integer threads = gb_check_count(L, THREADS, "option 'threads'", 1, MAX_THREADS);
  if (count <= 0) return 0;
  if (threads > count) threads = count;
  sweep s = {.L = L,
             .progress = luaL_checkudata(L, PROGRESS, BAR),
             .workers = (int)threads - 1,
             .width = threads == 1 ? 1 : threads * WINDOW_PER_THREAD};
  lua_settop(L, PROGRESS);
  lua_pushlightuserdata(L, &s);
  lua_createtable(L, (int)s.width, 0);
  luaL_checkstack(L, WINDOW + 1, NULL);
  lua_pushcfunction(L, sweep_body);
  for (int k = 1; k <= WINDOW; k++) lua_pushvalue(L, k);
  int outcome = lua_pcall(L, WINDOW, 0, 0);
  stop_threads(&s);
  for (lua_Integer k = 1; k <= s.width; k++) {
    if (lua_rawgeti(L, WINDOW, k) != LUA_TNIL) release_slot(L);
    lua_pop(L, 1);
  }
  return outcome == LUA_OK ? 0 : lua_error(L);
}

/* ---- The rest of the module ---- */

/* check(over, threads, each, progress) -> count, threads */
static int check(lua_State *L) {
  lua_settop(L, 4);
  if (!lua_istable(L, 1))
    gb_refuse_value(L, 1, "option 'over'", "give a list of cases, such as {{p = 1}, {p = 2}}");
  if (!lua_isnil(L, 3)) gb_check_callable(L, 3, "option 'each'");
  gb_check_flag(L, 4, "option 'progress'");
  lua_Integer count = (lua_Integer)gb_check_list(L, 1, "option 'over'"), cpus = gb_available_cpus();
  for (lua_Integer i = 1; i <= count; i++) {
    if (lua_rawgeti(L, 1, i) != LUA_TTABLE) {
      const char *what = lua_pushfstring(L, "entry %I of 'over'", i);
      gb_refuse_value(L, lua_gettop(L) - 1, what, "give a table of options, such as {p = 1}");
    }
    lua_pop(L, 1);
  }
  if (cpus > MAX_THREADS) cpus = MAX_THREADS;
  lua_pushinteger(L, count);
  lua_pushinteger(L, lua_isnil(L, 2) ? cpus
                                     : gb_check_count(L, 2, "option 'threads'", 1, MAX_THREADS));
  return 2;
}

static int why_serial(lua_State *L) {
  luaL_checkudata(L, 1, GB_SOLUTION);
  lua_getiuservalue(L, 1, GB_SOLUTION_SERIAL);
  return 1;
}

/* send_warnings(sol, i) */
static int send_warnings(lua_State *L) {
  char place[48];
  const gb_solution_value *value = luaL_checkudata(L, 1, GB_SOLUTION);
  if (!value->data || gb_solution_warning_count(value->data) == 0) return 0;
  (void)snprintf(place, sizeof place, " (in entry %lld of 'over')", (long long)lua_tointeger(L, 2));
  gb_send_solution_warnings(L, 1, place);
  return 0;
}

static int new_bar(lua_State *L) {
  bool is_wanted = lua_toboolean(L, 1);
  progress *p = lua_newuserdatauv(L, sizeof *p, 0);
  *p = (progress){0};
  if (is_wanted) gb_progress_start(&p->bar);
  luaL_setmetatable(L, BAR);
  return 1;
}

static int show_bar(lua_State *L) {
  progress *p = luaL_checkudata(L, 1, BAR);
  p->fraction = luaL_checknumber(L, 2);
  gb_progress_show(&p->bar, p->fraction);
  return 0;
}

static int erase_bar(lua_State *L) {
  gb_progress_erase(&((progress *)luaL_checkudata(L, 1, BAR))->bar);
  return 0;
}

void gb_open_sweeps(lua_State *L) {
  static const luaL_Reg slot_type[] = {{"__gc", release_slot}, {0}};
  static const luaL_Reg bar_type[] = {{"__call", show_bar}, {"__close", erase_bar}, {0}};
  static const luaL_Reg functions[] = {
      {"solve_range", solve_range},   {"check", check},
      {"why_serial", why_serial},     {"send_warnings", send_warnings},
      {"new_bar", new_bar},           {"pack", gb_pack_solution},
      {"unpack", gb_unpack_solution}, {0}};
  gb_new_type(L, SLOT, slot_type);
  gb_new_type(L, BAR, bar_type);
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  luaL_newlib(L, functions);
  lua_setfield(L, -2, "gearbox.sweep_core");
  lua_pop(L, 3);
}
