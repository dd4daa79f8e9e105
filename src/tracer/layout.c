#include "tracer/layout.h"

#include <string.h>

bool gb_find_name(lua_State *L, int index, const gb_layout *layout, size_t *i) {
  if (!layout->names || lua_type(L, index) != LUA_TSTRING) return false;
  index = lua_absindex(L, index);
  gb_push_name_table(L, layout);
  lua_pushvalue(L, index);
  bool found = lua_rawget(L, -2) == LUA_TNUMBER;
  if (found) *i = (size_t)lua_tointeger(L, -1) - 1;
  lua_pop(L, 2);
  return found;
}

bool gb_same_layout(const gb_layout *a, const gb_layout *b) {
  if (a->n != b->n || a->is_scalar != b->is_scalar || !a->names != !b->names) return false;
  for (size_t i = 0; a->names && i < a->n; i++)
    if (a->names[i] != b->names[i] && strcmp(a->names[i], b->names[i]) != 0) return false;
  return true;
}
