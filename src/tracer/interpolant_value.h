/* Recognises the userdata that gb.interpolant makes. */
#ifndef GB_INTERPOLANT_VALUE_H
#define GB_INTERPOLANT_VALUE_H

#include "expr/interpolant.h"
#include "tracer/lua_runtime.h"

#define GB_INTERPOLANT "gearbox.interpolant"

/* NULL unless the value is an interpolant. The block lives as long as the value. */
static inline const gb_interpolant *gb_test_interpolant(lua_State *L, int index) {
  return luaL_testudata(L, index, GB_INTERPOLANT);
}

#endif
