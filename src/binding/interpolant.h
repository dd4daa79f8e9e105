/* gb.interpolant: immutable data, callable as a function of time. */
#ifndef GB_BINDING_INTERPOLANT_H
#define GB_BINDING_INTERPOLANT_H

#include "binding/arguments.h"
#include "expr/interpolant.h"

/* NULL unless the value is an interpolant. The block lives as long as the value. */
const gb_interpolant *gb_test_interpolant(lua_State *L, int index);

#endif
