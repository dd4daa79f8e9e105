#include <gearbox.h>
#include <lauxlib.h>

static int decay(void *context, double t, const double *y, double *dydt) {
  dydt[0] = -y[0];
  return 0;
}

int luaopen_decay(lua_State *L) {
  gb_native *native = lua_newuserdatauv(L, sizeof *native, 0);
  *native = (gb_native){.size = sizeof *native, .n = 1, .f = decay};
  luaL_newmetatable(L, GB_NATIVE_METATABLE);
  lua_setmetatable(L, -2);
  return 1;
}
