#include "binding/values/printing.h"

#include <lauxlib.h>
#include <stdbool.h>
#include <string.h>

#include "binding/module/lua_parts.h"

/* A host need not have opened the libraries that the printers are written with. */
static bool has_libraries(lua_State *L) {
  static const char *const names[] = {"string", "table", "math", "pairs"};
  int top = lua_gettop(L);
  bool found = true;
  lua_pushglobaltable(L);
  for (size_t k = 0; found && k < sizeof names / sizeof *names; k++) {
    lua_pushstring(L, names[k]);
    found = lua_rawget(L, top + 1) != LUA_TNIL;
  }
  lua_settop(L, top);
  return found;
}

int gb_print_as(lua_State *L, const char *kind) {
  if (!has_libraries(L)) {
    lua_pushfstring(L, "%s (showing more needs the base, string, table and math libraries)", kind);
    return 1;
  }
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
