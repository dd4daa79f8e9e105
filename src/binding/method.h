/* Methods as Lua values. */
#ifndef GB_METHOD_H
#define GB_METHOD_H

#include "binding/arguments.h"

/* Takes a method or its name; a name is replaced on the stack by the method. The result lives as
   long as that value. */
const gb_method *gb_check_method_value(lua_State *L, int index, const char *what);

#endif
