/* The form of a state in Lua: a list, a table with names, or a number. */
#ifndef GB_LAYOUT_H
#define GB_LAYOUT_H

#include "tracer/lua_runtime.h"

typedef struct {
  size_t n;
  bool is_scalar;
  bool is_of_operator;      /* messages use the names of gb.DiffOpIMEX: u0, evalF and evalF2 */
  const char *const *names; /* in order and ending with NULL, or NULL */
  int name_table;           /* with names, a reference in the registry */
} gb_layout;

/* Pushes the table that maps each index from 1 to its name, and each name to its index. */
static inline void gb_push_name_table(lua_State *L, const gb_layout *layout) {
  lua_rawgeti(L, LUA_REGISTRYINDEX, layout->name_table);
}

/* Whether the value is a component's name. If so, sets *i to its index from 0. */
bool gb_find_name(lua_State *L, int index, const gb_layout *layout, size_t *i);

bool gb_same_layout(const gb_layout *a, const gb_layout *b);

#endif
