#include "binding/values/state.h"

#include <stdio.h>

#include "base/limits.h"
#include "binding/values/names.h"

gb_layout gb_layout_of(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) == LUA_TNUMBER) return (gb_layout){.n = 1, .is_scalar = true};
  if (!lua_istable(L, index))
    gb_refuse_value(L, index, what, "give a list of numbers, or a number");
  size_t n = gb_check_list(L, index, what);
  if (n < 1 || n > GB_MAX_EQUATIONS)
    gb_raise(L, "bad %s (%zu components): give 1 to %d", what, n, GB_MAX_EQUATIONS);
  return (gb_layout){.n = n};
}

static const char *name_first_state(const gb_layout *layout) {
  return layout->is_of_operator ? "u0" : "y0";
}

static void check_length(lua_State *L, int index, const gb_layout *layout, const char *what) {
  size_t count = gb_check_list(L, index, what);
  if (count != layout->n)
    gb_raise(L, "bad %s (%zu entries, but %s has %zu): give one per component", what, count,
             name_first_state(layout), layout->n);
}

static _Noreturn void refuse_form(lua_State *L, int index, const gb_layout *layout,
                                  const char *what) {
  const char *form = layout->is_scalar ? "a number" : "a table";
  char remedy[48];
  (void)snprintf(remedy, sizeof remedy, "%s is %s, so give %s", name_first_state(layout), form,
                 form);
  gb_refuse_value(L, index, what, remedy);
}

gb_layout gb_check_per_component(lua_State *L, int index, const gb_layout *layout,
                                 const char *what) {
  if (layout->names && gb_has_names(L, index)) {
    gb_check_names(L, index, layout, what);
    return *layout;
  }
  check_length(L, index, layout, what);
  return (gb_layout){.n = layout->n};
}

void gb_read_state(lua_State *L, int index, const gb_layout *layout, const char *what, double *y) {
  if (layout->is_scalar) {
    if (lua_type(L, index) != LUA_TNUMBER) refuse_form(L, index, layout, what);
    *y = lua_tonumber(L, index);
    return;
  }
  if (!lua_istable(L, index)) refuse_form(L, index, layout, what);
  index = lua_absindex(L, index);
  if (layout->names) {
    gb_check_names(L, index, layout, what);
  } else {
    if (lua_rawgeti(L, index, 0) != LUA_TNIL || lua_rawlen(L, index) != layout->n)
      check_length(L, index, layout, what);
    lua_pop(L, 1);
  }
  gb_read_entries(L, index, layout, what, y);
}

void gb_read_entries(lua_State *L, int index, const gb_layout *layout, const char *what,
                     double *y) {
  if (!layout->names) {
    gb_read_numbers(L, index, what, layout->n, y);
    return;
  }
  index = lua_absindex(L, index);
  gb_push_name_table(L, layout);
  for (size_t i = 0; i < layout->n; i++) {
    lua_rawgeti(L, -1, (lua_Integer)i + 1);
    if (lua_rawget(L, index) != LUA_TNUMBER)
      gb_raise(L, "bad %s (entry '%.60s' is %s): give numbers", what, layout->names[i],
               gb_describe(L, -1));
    y[i] = lua_tonumber(L, -1);
    lua_pop(L, 1);
  }
  lua_pop(L, 1);
}

static void write_by_name(lua_State *L, int index, const gb_layout *layout, const double *y) {
  gb_push_name_table(L, layout);
  for (size_t i = 0; i < layout->n; i++) {
    lua_rawgeti(L, -1, (lua_Integer)i + 1);
    lua_pushnumber(L, y ? y[i] : 0);
    lua_rawset(L, index);
  }
  lua_pop(L, 1);
}

void gb_write_state(lua_State *L, int index, const gb_layout *layout, const double *y) {
  index = lua_absindex(L, index);
  if (layout->names) {
    write_by_name(L, index, layout, y);
    return;
  }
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
  gb_push_empty_state(L, layout);
  gb_write_state(L, -1, layout, y);
}

void gb_push_empty_state(lua_State *L, const gb_layout *layout) {
  int n = (int)layout->n;
  lua_createtable(L, layout->names ? 0 : n, layout->names ? n : 0);
}

size_t gb_check_component(lua_State *L, int index, const gb_layout *layout, const char *what) {
  if (layout->names && lua_type(L, index) != LUA_TNUMBER) {
    size_t i;
    if (gb_find_name(L, index, layout, &i)) return i;
    index = lua_absindex(L, index);
    if (lua_isnone(L, index)) gb_refuse_value(L, index, what, "give a name or an index");
    gb_refuse_value(L, index, what, gb_suggest_name(L, index, layout));
  }
  return (size_t)gb_check_count(L, index, what, 1, (lua_Integer)layout->n) - 1;
}
