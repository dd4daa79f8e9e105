/* The modules written in Lua. They are part of the library, and load on first use without files
   and without the package library. */
#ifndef GB_BINDING_LUA_PARTS_H
#define GB_BINDING_LUA_PARTS_H

#include <lua.h>

typedef struct {
  const char *module;
  const unsigned char *source;
  size_t size;
} gb_lua_part;

/* Written by scripts/tools/embed.sh; ends with a NULL module. */
extern const gb_lua_part gb_lua_parts[];

/* Makes the table on top of the stack the parts' "gearbox", and lets Lua's require find them. */
void gb_open_lua_parts(lua_State *L);

/* Pushes the module, which is the value that Lua's require gives too. */
void gb_require_part(lua_State *L, const char *module);

/* Pushes the field of the module. */
void gb_push_part_function(lua_State *L, const char *module, const char *name);

#endif
