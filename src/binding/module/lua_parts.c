#include "binding/module/lua_parts.h"

#include <lauxlib.h>
#include <string.h>

/* The registry's key for the module table, whatever name the host gave it. */
static const char MODULE_KEY[] = "gearbox.module";

static int require_part(lua_State *L) {
  gb_require_part(L, luaL_checkstring(L, 1));
  return 1;
}

static void run_part(lua_State *L, const char *module) {
  const gb_lua_part *part = gb_lua_parts;
  while (part->module && strcmp(part->module, module) != 0) part++;
  if (!part->module) luaL_error(L, "module '%s' is not a part of gearbox", module);
  const char *chunk_name = lua_pushfstring(L, "=%s", module);
  if (luaL_loadbufferx(L, (const char *)part->source, part->size, chunk_name, "t") != LUA_OK)
    lua_error(L);
  lua_remove(L, -2);
  lua_pushcfunction(L, require_part);
  lua_call(L, 1, 1);
}

/* The registry holds package.loaded and package.preload even where there is no package library. */
void gb_require_part(lua_State *L, const char *module) {
  luaL_checkstack(L, 5, module);
  if (strcmp(module, "gearbox") == 0 || strcmp(module, "gearbox.core") == 0) {
    lua_getfield(L, LUA_REGISTRYINDEX, MODULE_KEY);
    return;
  }
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  if (lua_getfield(L, -1, module) == LUA_TNIL) {
    lua_pop(L, 1);
    run_part(L, module);
    lua_pushvalue(L, -1);
    lua_setfield(L, -3, module);
  }
  lua_remove(L, -2);
}

void gb_push_part_function(lua_State *L, const char *module, const char *name) {
  gb_require_part(L, module);
  lua_getfield(L, -1, name);
  lua_remove(L, -2);
}

void gb_open_lua_parts(lua_State *L) {
  lua_pushvalue(L, -1);
  lua_setfield(L, LUA_REGISTRYINDEX, MODULE_KEY);
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);
  for (const gb_lua_part *part = gb_lua_parts; part->module; part++) {
    lua_pushcfunction(L, require_part);
    lua_setfield(L, -2, part->module);
  }
  lua_pop(L, 1);
}
