#include "binding/run/warnings.h"

#include "driver/solver.h"

void gb_warn_run(void *context, gb_warning warning) {
  gb_run *run = context;
  gb_add_warning(&run->warnings, &run->arena, warning);
}

void gb_append_warning(lua_State *L, gb_warning warning) {
  gb_warning_record copy = gb_record_warning(warning); /* a finalizer may free the texts */
  lua_createtable(L, 0, 3);
  lua_pushstring(L, copy.kind);
  lua_setfield(L, -2, "kind");
  lua_pushnumber(L, copy.t);
  lua_setfield(L, -2, "t");
  lua_pushstring(L, copy.message);
  lua_setfield(L, -2, "message");
  lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
}

/* Empty once the run is closed. */
static const gb_warnings *gather_warnings(gb_run *run) {
  if (!run->solver) return &run->warnings;
  gb_system *system = &run->solver->system;
  for (size_t k = 0; k < gb_warning_count(&run->warnings); k++)
    gb_add_warning(&system->warnings, system->arena, gb_warning_at(&run->warnings, k));
  return &system->warnings;
}

void gb_push_run_warnings(lua_State *L, gb_run *run) {
  lua_newtable(L);
  for (size_t k = 0; k < gb_warning_count(gather_warnings(run)); k++)
    gb_append_warning(L, gb_warning_at(gather_warnings(run), k));
}

/* Takes the text on top of the stack. A host may have removed the global, but not its handler. */
static void call_warn(lua_State *L) {
  lua_pushglobaltable(L);
  lua_pushliteral(L, "warn");
  if (lua_rawget(L, -2) == LUA_TFUNCTION) {
    lua_pushvalue(L, -3);
    lua_call(L, 1, 0);
  } else {
    lua_warning(L, lua_tostring(L, -3), false);
  }
}

void gb_send_warnings(lua_State *L, int index, size_t skipped, const char *place) {
  int top = lua_gettop(L);
  index = lua_absindex(L, index);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  for (size_t k = skipped; k < lua_rawlen(L, index); k++) {
    lua_rawgeti(L, index, (lua_Integer)k + 1);
    lua_getfield(L, -1, "message");
    lua_pushfstring(L, "gearbox: %s%s", lua_tostring(L, -1), place);
    call_warn(L);
    lua_settop(L, top);
  }
}

static void mark_all_sent(lua_State *L, int index) {
  gb_run *run = lua_touserdata(L, index);
  gb_push_run_warnings(L, run);
  run->warnings_sent = lua_rawlen(L, -1);
  lua_setiuservalue(L, index, GB_RUN_WARNINGS);
}

void gb_send_restore_warnings(lua_State *L, int index) {
  const gb_run *run = lua_touserdata(L, index);
  size_t first = run->solver->system.warnings.count_at_restore;
  size_t end = gb_solver_warning_count(run->solver);
  lua_newtable(L);
  /* A finalizer may use or close the integrator meanwhile. */
  for (size_t k = first; k < end && run->solver && k < gb_solver_warning_count(run->solver); k++)
    gb_append_warning(L, gb_solver_warning(run->solver, k));
  mark_all_sent(L, index);
  gb_send_warnings(L, -1, 0, "");
  lua_pop(L, 1);
}

void gb_send_new_warnings(lua_State *L, int index) {
  gb_run *run = lua_touserdata(L, index);
  size_t sent = run->warnings_sent;
  if (gb_warning_count(gather_warnings(run)) <= sent) return;
  mark_all_sent(L, index);
  gb_push_run_warnings(L, run);
  gb_send_warnings(L, -1, sent, "");
  lua_pop(L, 1);
}
