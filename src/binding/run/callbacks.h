/* Calls from the core into a script. Each runs protected, conversions included: the core sees a
   status and unwinds, and the error waits on the stack for gb_leave_run to raise it again. */
#ifndef GB_CALLBACKS_H
#define GB_CALLBACKS_H

#include "binding/run/run.h"

typedef struct {
  double t;
  const double *y;
  void *result;
  int which; /* among functions that share a body */
} gb_call;

enum { GB_BODY_RUN = 1, GB_BODY_CALL = 2 }; /* the arguments of a body */

/* Returns 0, or 1 with the error on the stack. */
int gb_run_protected(gb_run *run, lua_CFunction body, gb_call arguments);

/* The same for a body that calls none of the script's code, so that nothing goes stale. */
int gb_call_protected(gb_run *run, lua_CFunction body, gb_call *arguments);

/* For a body: raises if the function in that slot, which returns its result, takes dydt for p. */
void gb_check_returned_result(lua_State *L, int slot);

/* For a body: pushes t and the reused table y. */
const gb_call *gb_push_t_and_y(lua_State *L);

/* For a body: guards the table on top of the stack with metamethods whose upvalue is the run. */
void gb_guard_with_run(lua_State *L, const char *name, const luaL_Reg *metamethods);

#endif
