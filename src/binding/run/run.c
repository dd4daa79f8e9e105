#include "binding/run/run.h"

#include "base/status.h"

gb_run *gb_push_empty_run(lua_State *L) {
  gb_run *run = lua_newuserdatauv(L, sizeof *run, GB_RUN_VALUES);
  *run = (gb_run){.arena = {.allocator = gb_lua_allocator(L)},
                  .request = {.problem = GB_PROBLEM_INIT, .options = GB_OPTIONS_INIT}};
  run->request.problem.context = run->request.options.context = run;
  luaL_setmetatable(L, GB_INTEGRATOR);
  return run;
}

gb_run *gb_push_run(lua_State *L, int index, const char *owner) {
  gb_run *run = gb_push_empty_run(L);
  gb_read_options(L, index, run, owner);
  gb_start_compiling(L, run);
  return run;
}

gb_run *gb_check_idle_run(lua_State *L, int index) {
  gb_run *run = luaL_checkudata(L, index, GB_INTEGRATOR);
  if (run->is_closed) gb_raise(L, "the integrator is closed");
  if (run->L)
    gb_raise(L, "re-entry refused: the integrator is running, and its own callbacks cannot use it");
  return run;
}

void gb_close_run(gb_run *run) {
  gb_progress_erase(&run->progress);
  gb_solver_free(run->solver);
  gb_free_routines(run);
  gb_arena_free(&run->arena);
  run->warnings = (gb_warnings){0};
  run->solver = NULL;
  run->is_closed = true;
}

void gb_enter_run(lua_State *L, gb_run *run, int index) {
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  run->L = L;
  run->index = index;
  gb_note_intervention(run);
}

void gb_leave_run(lua_State *L, gb_run *run, gb_status status, const gb_error *error) {
  run->L = NULL;
  if (run->progress.is_drawn &&
      (status != GB_OK || !run->solver || gb_solver_finished(run->solver)))
    gb_progress_erase(&run->progress);
  if (status >= 0 || gb_is_numerical(status)) return;
  if (!run->solver) gb_close_run(run);
  if (status == GB_CALLBACK_FAILED) lua_error(L);
  gb_raise(L, "%s", error->message);
}
