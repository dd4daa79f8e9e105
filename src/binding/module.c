#include "binding/module.h"

#include "binding/run.h"
#include "binding/variant_cache.h"

int luaopen_gearbox_core(lua_State *L) {
  luaL_checkversion(L);
  gb_open_callbacks(L);
  gb_open_variant_cache(L);
  lua_newtable(L);
  lua_pushliteral(L, GB_VERSION);
  lua_setfield(L, -2, "version");
  gb_open_methods(L);
  gb_open_solutions(L);
  gb_open_integrators(L);
  gb_open_coefficients(L);
  gb_open_optimizers(L);
  gb_open_engines(L);
  gb_open_imex(L);
  gb_open_interpolants(L);
  gb_open_steady_state(L);
  gb_open_evaluation(L);
  return 1;
}
