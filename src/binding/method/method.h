/* Methods as Lua values. */
#ifndef GB_METHOD_H
#define GB_METHOD_H

#include "binding/values/arguments.h"

/* Takes a method or its name; a name is replaced on the stack by the method. The result lives as
   long as that value. */
const gb_method *gb_check_method_value(lua_State *L, int index, const char *what);

/* Pushes the optimizer or root finder that the method at `index` was given, or nil. */
void gb_push_method_solver(lua_State *L, int index);

/* Pushes that of whichever method, the one at `index` or a starter below it, has this context. */
void gb_push_solver_of(lua_State *L, int index, const void *context);

/* Functions that methods have as fields. The method is their first argument. */
int gb_create_engine(lua_State *L);     /* engine.c, as `create` */
int gb_cast_engine(lua_State *L);       /* engine.c, as `cast` */
int gb_update_fixed_step(lua_State *L); /* update.c, as `update` */

/* user_tableau.c: pushes a userdata that holds the tableau of gb.RK{A =, b =, b_hat =}. */
const gb_tableau *gb_push_user_tableau(lua_State *L, int options);

#endif
