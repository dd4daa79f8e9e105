#include "binding/state.h"

#include "base/limits.h"

gb_layout gb_layout_of(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) == LUA_TNUMBER) return (gb_layout){.n = 1, .is_scalar = true};
  if (!lua_istable(L, index))
    gb_refuse_value(L, index, what, "give a list of numbers, or a number");
  size_t n = gb_check_list(L, index, what);
  if (n < 1 || n > GB_MAX_EQUATIONS)
    gb_raise(L, "bad %s (%zu components): give 1 to %d", what, n, GB_MAX_EQUATIONS);
  return (gb_layout){.n = n};
}

void gb_read_state(lua_State *L, int index, const gb_layout *layout, const char *what, double *y) {
  if (layout->is_scalar) {
    if (lua_type(L, index) != LUA_TNUMBER)
      gb_refuse_value(L, index, what, "y0 is a number, so give a number");
    *y = lua_tonumber(L, index);
    return;
  }
  if (!lua_istable(L, index)) gb_refuse_value(L, index, what, "y0 is a table, so give a table");
  index = lua_absindex(L, index);
  if (lua_rawgeti(L, index, 0) != LUA_TNIL || lua_rawlen(L, index) != layout->n) {
    gb_raise(L, "bad %s (%zu entries, but y0 has %zu): give one per component", what,
             gb_check_list(L, index, what), layout->n);
  }
  lua_pop(L, 1);
  gb_read_entries(L, index, layout, what, y);
}

void gb_read_entries(lua_State *L, int index, const gb_layout *layout, const char *what,
                     double *y) {
  gb_read_numbers(L, index, what, layout->n, y);
}

void gb_write_state(lua_State *L, int index, const gb_layout *layout, const double *y) {
  index = lua_absindex(L, index);
  for (size_t i = 0; i < layout->n; i++) {
    lua_pushnumber(L, y ? y[i] : 0);
    lua_rawseti(L, index, (lua_Integer)i + 1);
  }
}

void gb_push_state(lua_State *L, const gb_layout *layout, const double *y) {
  if (layout->is_scalar) {
    lua_pushnumber(L, y ? *y : 0);
    return;
  }
  lua_createtable(L, (int)layout->n, 0);
  gb_write_state(L, -1, layout, y);
}

size_t gb_check_component(lua_State *L, int index, const gb_layout *layout, const char *what) {
  return (size_t)gb_check_count(L, index, what, 1, (lua_Integer)layout->n) - 1;
}
