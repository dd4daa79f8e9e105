/* Work counters as a Lua table. */
#include "binding/run.h"

static void set_count(lua_State *L, const char *name, int64_t count) {
  lua_pushinteger(L, count);
  lua_setfield(L, -2, name);
}

void gb_push_stats(lua_State *L, const gb_stats *stats) {
  lua_createtable(L, 0, 8);
  set_count(L, "steps", stats->steps);
  set_count(L, "rejected", stats->rejected);
  set_count(L, "f_evals", stats->f_evals);
  set_count(L, "jac_evals", stats->jac_evals);
  set_count(L, "factorizations", stats->factorizations);
  lua_pushstring(L, stats->linear_solver);
  lua_setfield(L, -2, "linear_solver");
  lua_pushboolean(L, false);
  lua_setfield(L, -2, "compiled");
  lua_pushliteral(L, "f is called as it was given");
  lua_setfield(L, -2, "not_compiled");
}
