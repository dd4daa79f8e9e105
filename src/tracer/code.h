/* Code objects. Lua's API does not show which closures share a prototype, but their dumps do. */
#ifndef GB_LUA_CODE_H
#define GB_LUA_CODE_H

#include "tracer/bytecode.h"

typedef struct {
  const gb_prototype *prototype; /* NULL if the bytecode is not understood */
  int prototype_count;
} gb_lua_code;

#endif
