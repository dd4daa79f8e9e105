/* The way from a __tostring to lua/gearbox/printing.lua, which is loaded when first needed. */
#ifndef GB_PRINTING_H
#define GB_PRINTING_H

#include <lua.h>

/* For a __tostring: calls the printer of that kind with the whole stack, and returns 1. */
int gb_print_as(lua_State *L, const char *kind);

/* Gives the table on top a metatable of just __tostring and __name. `type` is "gearbox.<kind>". */
void gb_set_printer(lua_State *L, const char *type);

#endif
