/* What a host program calls to pass models in and results out. */
#include "binding/run/run.h"
#include "gearbox_lua.h"

void gb_lua_push_native(lua_State *L, size_t n, gb_rhs_fn f, void *context) {
  gb_native *native = lua_newuserdatauv(L, sizeof *native, 0);
  *native = (gb_native){.size = sizeof *native, .n = n, .f = f, .context = context};
  luaL_newmetatable(L, GB_NATIVE_METATABLE);
  lua_setmetatable(L, -2);
}

const gb_solution *gb_lua_to_solution(lua_State *L, int index) {
  gb_solution *const *first_member = luaL_testudata(L, index, "gearbox.solution");
  return first_member ? *first_member : NULL;
}

const gb_solver *gb_lua_to_solver(lua_State *L, int index) {
  const gb_run *run = luaL_testudata(L, index, GB_INTEGRATOR);
  return run ? run->solver : NULL;
}
