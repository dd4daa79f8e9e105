/* The names of a state's components. A named layout holds a reference to them, which its owner
   releases when it is collected. */
#ifndef GB_NAMES_H
#define GB_NAMES_H

#include "binding/values/state.h"

/* Whether the value is a table with a string among its keys. */
bool gb_has_names(lua_State *L, int index);

/* Fills an empty layout from the keys of a table, in the order of their bytes. */
void gb_read_names(lua_State *L, int index, const char *what, gb_layout *layout);

/* Makes `copy` a layout that may outlive the original. */
void gb_copy_layout(lua_State *L, const gb_layout *layout, gb_layout *copy);

void gb_release_names(lua_State *L, gb_layout *layout);

/* Pushes the key of component i (from 0) in a state: its name, or else its index from 1. */
void gb_push_key(lua_State *L, const gb_layout *layout, size_t i);

/* Pushes and returns advice on a key that is no component's name. */
const char *gb_suggest_name(lua_State *L, int index, const gb_layout *layout);

/* Raises unless the table's keys are exactly the names. */
void gb_check_names(lua_State *L, int index, const gb_layout *layout, const char *what);

/* Pushes a new list of the names, or nil. */
void gb_push_names(lua_State *L, const gb_layout *layout);

#endif
