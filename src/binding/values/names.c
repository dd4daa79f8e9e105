#include "binding/values/names.h"

#include <stdlib.h>
#include <string.h>

#include "base/limits.h"

bool gb_has_names(lua_State *L, int index) {
  if (!lua_istable(L, index)) return false;
  index = lua_absindex(L, index);
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1))
    if (lua_type(L, -2) == LUA_TSTRING) {
      lua_pop(L, 2);
      return true;
    }
  return false;
}

/* Pushes a table with the same keys, which no script can change, and returns their count. */
static size_t push_keys(lua_State *L, int index, const char *what) {
  size_t count = 0;
  lua_newtable(L);
  for (lua_pushnil(L); lua_next(L, index); count++) {
    if (lua_type(L, -2) != LUA_TSTRING)
      gb_raise(L, "bad %s (it mixes names with the key %s): give a list, or name every component",
               what, gb_describe(L, -2));
    if (strlen(lua_tostring(L, -2)) != lua_rawlen(L, -2))
      gb_raise(L, "bad %s (a name holds a zero byte): give names that are text", what);
    lua_pushvalue(L, -2);
    lua_insert(L, -2);
    lua_rawset(L, -4);
  }
  if (count > GB_MAX_EQUATIONS)
    gb_raise(L, "bad %s (%zu components): give 1 to %d", what, count, GB_MAX_EQUATIONS);
  return count;
}

static int compare_names(const void *a, const void *b) {
  return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void gb_read_names(lua_State *L, int index, const char *what, gb_layout *layout) {
  size_t n = push_keys(L, lua_absindex(L, index), what), count = 0;
  int table = lua_gettop(L);
  const char **names = lua_newuserdatauv(L, (n + 1) * sizeof *names, 0);
  for (lua_pushnil(L); lua_next(L, table); lua_pop(L, 1)) names[count++] = lua_tostring(L, -2);
  names[n] = NULL;
  qsort(names, n, sizeof *names, compare_names);
  lua_rawseti(L, table, 0); /* the array lives as long as the strings it points into */
  for (size_t i = 0; i < n; i++) {
    lua_pushstring(L, names[i]);
    lua_pushvalue(L, -1);
    lua_rawseti(L, table, (lua_Integer)i + 1);
    lua_pushinteger(L, (lua_Integer)i + 1);
    lua_rawset(L, table);
  }
  int reference = luaL_ref(L, LUA_REGISTRYINDEX);
  *layout = (gb_layout){.n = n, .names = names, .name_table = reference};
}

void gb_copy_layout(lua_State *L, const gb_layout *layout, gb_layout *copy) {
  gb_layout result = *layout;
  if (layout->names) {
    gb_push_name_table(L, layout);
    result.name_table = luaL_ref(L, LUA_REGISTRYINDEX);
  }
  *copy = result;
}

void gb_release_names(lua_State *L, gb_layout *layout) {
  if (layout->names) luaL_unref(L, LUA_REGISTRYINDEX, layout->name_table);
  layout->names = NULL;
}

void gb_push_key(lua_State *L, const gb_layout *layout, size_t i) {
  if (!layout->names) {
    lua_pushinteger(L, (lua_Integer)i + 1);
    return;
  }
  gb_push_name_table(L, layout);
  lua_rawgeti(L, -1, (lua_Integer)i + 1);
  lua_remove(L, -2);
}

const char *gb_suggest_name(lua_State *L, int index, const gb_layout *layout) {
  if (lua_type(L, index) == LUA_TSTRING)
    return gb_suggest(L, lua_tostring(L, index), layout->names);
  return lua_pushfstring(L, "y0 has names, so use them, such as '%s'", layout->names[0]);
}

void gb_check_names(lua_State *L, int index, const gb_layout *layout, const char *what) {
  index = lua_absindex(L, index);
  size_t count = 0, i;
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1), count++)
    if (!gb_find_name(L, -2, layout, &i)) {
      int key = lua_absindex(L, -2);
      gb_raise(L, "bad %s (it has the key %s, which is no name in y0): %s", what,
               gb_describe(L, key), gb_suggest_name(L, key, layout));
    }
  for (i = 0; count < layout->n && i < layout->n; i++) {
    gb_push_key(L, layout, i);
    if (lua_rawget(L, index) == LUA_TNIL)
      gb_raise(L, "bad %s ('%.60s' is missing): give one entry per component", what,
               layout->names[i]);
    lua_pop(L, 1);
  }
}

void gb_push_names(lua_State *L, const gb_layout *layout) {
  if (!layout->names) {
    lua_pushnil(L);
    return;
  }
  lua_createtable(L, (int)layout->n, 0);
  for (size_t i = 0; i < layout->n; i++) {
    gb_push_key(L, layout, i);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}
