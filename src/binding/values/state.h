/* States between Lua and C. A state has the form of y0: a list, a table with names, or a
   number. */
#ifndef GB_STATE_H
#define GB_STATE_H

#include "binding/values/arguments.h"
#include "tracer/layout.h"

/* The layout of a list or a number. */
gb_layout gb_layout_of(lua_State *L, int index, const char *what);

/* Reads a state, which must have exactly the layout. */
void gb_read_state(lua_State *L, int index, const gb_layout *layout, const char *what, double *y);

/* The same for a table whose keys are known to be right. */
void gb_read_entries(lua_State *L, int index, const gb_layout *layout, const char *what, double *y);

/* Pushes a new state; NULL stands for zeros. */
void gb_push_state(lua_State *L, const gb_layout *layout, const double *y);

/* Pushes a table with room for one entry per component. */
void gb_push_empty_state(lua_State *L, const gb_layout *layout);

/* Overwrites the entries of a state table; NULL stands for zeros. */
void gb_write_state(lua_State *L, int index, const gb_layout *layout, const double *y);

/* Checks that a table has one entry per component, as a list or by name, and returns the layout
   that it is keyed by. */
gb_layout gb_check_per_component(lua_State *L, int index, const gb_layout *layout,
                                 const char *what);

/* The index from 0 of the component that a value means: a name, or an index from 1. */
size_t gb_check_component(lua_State *L, int index, const gb_layout *layout, const char *what);

#endif
