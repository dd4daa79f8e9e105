/* Solutions as Lua values. */
#ifndef GB_BINDING_SOLUTION_H
#define GB_BINDING_SOLUTION_H

#include "binding/run/run.h"

#define GB_SOLUTION "gearbox.solution"

enum { /* user values */
       GB_SOLUTION_CACHE = 1,
       GB_SOLUTION_EVENT_NAMES,
       GB_SOLUTION_SERIAL, /* why a sweep kept the case from its threads, or nil */
       GB_SOLUTION_VALUES = GB_SOLUTION_SERIAL
};

typedef struct {
  gb_solution *data;
  gb_layout layout;
  gb_compile_report compiling;
  double scratch[]; /* room for a state */
} gb_solution_value;

/* Pushes a solution, as yet without data, for the run at that index. */
gb_solution_value *gb_push_empty_solution(lua_State *L, int index);

/* Gives a solution that has its data what the run knows, and closes the run. */
void gb_finish_solution(lua_State *L, gb_solution_value *solution, gb_run *run);

/* Sends the warnings of the solution at that index, as gb_send_warnings does. */
void gb_send_solution_warnings(lua_State *L, int index, const char *place);

#endif
