#include "binding/module/module.h"

#include <string.h>

#include "binding/module/lua_parts.h"
#include "binding/run/run.h"
#include "tracer/variant_cache.h"

/* Fields of gb that are modules written in Lua. */
static const struct {
  const char *field, *module;
} LAZY_FIELDS[] = {
    {"help", "gearbox.help"},
    {"problems", "gearbox.problems"},
    {"sweep", "gearbox.sweep"},
    {"convergence", "gearbox.experiments.convergence"},
    {"work_precision", "gearbox.experiments.work_precision"},
    {"stability_region", "gearbox.experiments.stability_region"},
};

static int index_lazy_field(lua_State *L) {
  if (lua_type(L, 2) != LUA_TSTRING) return 0;
  for (size_t i = 0; i < sizeof LAZY_FIELDS / sizeof *LAZY_FIELDS; i++) {
    if (strcmp(lua_tostring(L, 2), LAZY_FIELDS[i].field) != 0) continue;
    gb_require_part(L, LAZY_FIELDS[i].module);
    return 1;
  }
  return 0;
}

static int describe_module(lua_State *L) {
  lua_pushliteral(L, "gearbox " GB_VERSION ": gb.help() lists what it offers");
  return 1;
}

static void set_module_metatable(lua_State *L) {
  lua_createtable(L, 0, 2);
  lua_pushcfunction(L, describe_module);
  lua_setfield(L, -2, "__tostring");
  lua_pushcfunction(L, index_lazy_field);
  lua_setfield(L, -2, "__index");
  lua_setmetatable(L, -2);
}

int luaopen_gearbox(lua_State *L) {
  luaL_checkversion(L);
  gb_open_lua_runtime(L);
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
  gb_open_experiments(L);
  gb_open_lua_parts(L);
  set_module_metatable(L);
  return 1;
}

int luaopen_gearbox_core(lua_State *L) { return luaopen_gearbox(L); }
