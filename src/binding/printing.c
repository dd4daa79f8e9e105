#include "binding/printing.h"

#include <lauxlib.h>
#include <string.h>

#include "binding/lua_parts.h"

int gb_print_as(lua_State *L, const char *kind) {
  gb_push_part_function(L, "gearbox.printing", kind);
  lua_insert(L, 1);
  lua_call(L, lua_gettop(L) - 1, 1);
  return 1;
}

static int print_table(lua_State *L) {
  luaL_checktype(L, 1, LUA_TTABLE);
  return gb_print_as(L, lua_tostring(L, lua_upvalueindex(1)));
}

void gb_set_printer(lua_State *L, const char *type) {
  if (luaL_getmetatable(L, type) == LUA_TNIL) { /* registered only once it is whole */
    lua_pop(L, 1);
    lua_createtable(L, 0, 2);
    lua_pushstring(L, type);
    lua_setfield(L, -2, "__name");
    lua_pushstring(L, type + strlen("gearbox."));
    lua_pushcclosure(L, print_table, 1);
    lua_setfield(L, -2, "__tostring");
    lua_pushvalue(L, -1);
    lua_setfield(L, LUA_REGISTRYINDEX, type);
  }
  lua_setmetatable(L, -2);
}
