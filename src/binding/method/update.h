/* Single implicit equations, solved by a root finder that is a Lua value. */
#ifndef GB_UPDATE_H
#define GB_UPDATE_H

#include "binding/values/state.h"

/* Calls the right-hand side at `f` with the time and state at the two indices after it, and reads
   its value. */
void gb_evaluate_rhs(lua_State *L, int f, const gb_layout *layout, double *value);

/* Solves x = base + a f(t, x). Takes the root finder, f, t, a, base and the guess from the top of
   the stack. Pushes the root and returns 1, or pushes nil, a message and details and returns 3. */
int gb_solve_implicit(lua_State *L, const gb_layout *layout);

#endif
