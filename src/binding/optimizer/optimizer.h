/* gb.Anderson, gb.NewtonAnderson and gb.Newton as Lua values. */
#ifndef GB_OPTIMIZER_H
#define GB_OPTIMIZER_H

#include "binding/values/state.h"
#include "nonlinear/optimizer.h"

/* If the value is one of the three, or its bare constructor, copies its settings into the method's
   iteration, anderson_m, anderson_restart and newton_tolerance. */
bool gb_read_optimizer(lua_State *L, int index, gb_method *method);

/* Pushes a new gb.Anderson if the method's iteration is GB_ANDERSON, and else a gb.NewtonAnderson:
   with the method's settings, or the defaults if it is NULL or its iteration is GB_NEWTON. */
void gb_push_optimizer(lua_State *L, const gb_method *method);

/* The core of an Anderson or NewtonAnderson for n components. Raises for another value, or one in
   the midst of a solve. Use the result before any more Lua code runs. */
gb_optimizer *gb_check_optimizer(lua_State *L, int index, size_t n);

/* Resets the value if it is an Anderson or NewtonAnderson, and says whether it is. */
bool gb_reset_optimizer(lua_State *L, int index);

/* Pushes a new gb.Newton with that tolerance; 0 is to rounding. */
void gb_push_newton(lua_State *L, double tolerance);

/* Reads nil, a number, a list (the diagonal) or a list of rows, with scale 1 and shift 0. Always
   pushes one value, which owns the numbers. They need not be finite. */
gb_jac gb_read_jac(lua_State *L, int index, size_t n, const char *what);

#endif
