#include "binding/values/arguments.h"

#include <stdio.h>
#include <string.h>

const char *gb_describe(lua_State *L, int index) {
  char text[64];
  switch (lua_type(L, index)) {
  case LUA_TNONE:
  case LUA_TNIL: return lua_pushstring(L, "nil");
  case LUA_TBOOLEAN:
  case LUA_TNUMBER: return luaL_tolstring(L, index, NULL);
  case LUA_TSTRING:
    (void)snprintf(text, sizeof text, "'%.40s'", lua_tostring(L, index));
    return lua_pushstring(L, text);
  default: return lua_pushfstring(L, "a %s", luaL_typename(L, index));
  }
}

void gb_refuse_value(lua_State *L, int index, const char *what, const char *remedy) {
  if (lua_isnoneornil(L, index)) gb_raise(L, "missing %s: %s", what, remedy);
  gb_raise(L, "bad %s (%s): %s", what, gb_describe(L, index), remedy);
}

/* Levenshtein's distance, ignoring letter case and all past the 32nd character. */
static size_t edit_distance(const char *a, const char *b) {
  enum { LONGEST = 32 };
  size_t row[LONGEST + 1], length = strlen(b) < LONGEST ? strlen(b) : LONGEST;
  for (size_t j = 0; j <= length; j++) row[j] = j;
  for (size_t i = 0; a[i] && i < LONGEST; i++) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j <= length; j++) {
      size_t replaced = diagonal + ((a[i] | 32) != (b[j - 1] | 32));
      size_t skipped = 1 + (row[j] < row[j - 1] ? row[j] : row[j - 1]);
      diagonal = row[j];
      row[j] = replaced < skipped ? replaced : skipped;
    }
  }
  return row[length];
}

const char *gb_suggest(lua_State *L, const char *given, const char *const *names) {
  enum { MAX_LISTED = 64 };
  const char *nearest = NULL;
  size_t least = strlen(given) < 4 ? 2 : 3;
  for (const char *const *name = names; *name; name++) {
    size_t distance = edit_distance(given, *name);
    if (distance < least) nearest = *name, least = distance;
  }
  if (nearest) return lua_pushfstring(L, "did you mean '%s'?", nearest);
  lua_pushstring(L, names[0] ? "choose from" : "there is none to choose");
  for (const char *const *name = names; *name; name++) {
    bool is_cut = name - names == MAX_LISTED;
    lua_pushfstring(L, name == names ? " %s" : ", %s", is_cut ? "..." : *name);
    lua_concat(L, 2);
    if (is_cut) break;
  }
  return lua_tostring(L, -1);
}

/* The place among `keys` of the key at index -2. */
static int find_key(lua_State *L, const char *const *keys, const char *owner) {
  if (lua_type(L, -2) != LUA_TSTRING)
    gb_raise(L, "unknown option [%s] for %s: give every option by name", gb_describe(L, -2), owner);
  size_t length;
  const char *key = lua_tolstring(L, -2, &length);
  for (int k = 0; keys[k]; k++)
    if (keys[k][0] == key[0] && strcmp(keys[k], key) == 0 && strlen(key) == length) return k;
  gb_raise(L, "unknown option '%.60s' for %s: %s", key, owner, gb_suggest(L, key, keys));
}

int gb_unpack_options(lua_State *L, int index, const char *const *keys, const char *owner) {
  index = lua_absindex(L, index);
  if (!lua_istable(L, index))
    gb_raise(L, "bad argument to %s (%s): give a table of options", owner, gb_describe(L, index));
  int first = lua_gettop(L) + 1, count = 0;
  while (keys[count]) count++;
  luaL_checkstack(L, count + 2 * LUA_MINSTACK, NULL);
  lua_settop(L, first + count - 1);
  if (lua_getmetatable(L, index)) { /* options may be inherited */
    lua_pop(L, 1);
    for (int k = 0; k < count; k++) {
      lua_getfield(L, index, keys[k]);
      lua_replace(L, first + k);
    }
  }
  lua_pushnil(L);
  while (lua_next(L, index)) lua_replace(L, first + find_key(L, keys, owner));
  return first;
}

double gb_check_number(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) != LUA_TNUMBER) gb_refuse_value(L, index, what, "give a number");
  return lua_tonumber(L, index);
}

double gb_check_positive(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) != LUA_TNUMBER || !(lua_tonumber(L, index) > 0))
    gb_refuse_value(L, index, what, "give a positive number");
  return lua_tonumber(L, index);
}

lua_Integer gb_check_count(lua_State *L, int index, const char *what, lua_Integer low,
                           lua_Integer high) {
  int is_whole = 0;
  lua_Integer count = lua_type(L, index) == LUA_TNUMBER ? lua_tointegerx(L, index, &is_whole) : 0;
  if (is_whole && count >= low && count <= high) return count;
  index = lua_absindex(L, index);
  char remedy[96];
  if (high == LUA_MAXINTEGER)
    (void)snprintf(remedy, sizeof remedy, "give a whole number, %lld or more", (long long)low);
  else
    (void)snprintf(remedy, sizeof remedy, "give a whole number from %lld to %lld", (long long)low,
                   (long long)high);
  gb_refuse_value(L, index, what, remedy);
}

bool gb_check_flag(lua_State *L, int index, const char *what) {
  int type = lua_type(L, index);
  if (type == LUA_TNIL) return false;
  if (type != LUA_TBOOLEAN) gb_refuse_value(L, index, what, "give true or false");
  return lua_toboolean(L, index);
}

void gb_check_callable(lua_State *L, int index, const char *what) {
  if (lua_isfunction(L, index)) return;
  if (lua_isnoneornil(L, index) || luaL_getmetafield(L, index, "__call") == LUA_TNIL)
    gb_refuse_value(L, index, what, "give a function");
  lua_pop(L, 1);
}

size_t gb_check_list(lua_State *L, int index, const char *what) {
  index = lua_absindex(L, index);
  if (!lua_istable(L, index)) gb_refuse_value(L, index, what, "give a list");
  size_t length = lua_rawlen(L, index), count = 0;
  for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1), count++)
    if (!lua_isinteger(L, -2) || (lua_Unsigned)lua_tointeger(L, -2) - 1 >= length)
      gb_raise(L, "bad %s (it has the key %s): give a list, numbered from 1 with no gaps", what,
               gb_describe(L, -2));
  if (count != length) gb_raise(L, "bad %s (some entries are nil): give a list with no gaps", what);
  return length;
}

void gb_read_numbers(lua_State *L, int index, const char *what, size_t count, double *numbers) {
  for (size_t i = 0; i < count; i++) {
    if (lua_rawgeti(L, index, (lua_Integer)i + 1) != LUA_TNUMBER)
      gb_raise(L, "bad %s (entry %zu is %s): give numbers", what, i + 1, gb_describe(L, -1));
    numbers[i] = lua_tonumber(L, -1);
    lua_pop(L, 1);
  }
}

void gb_push_numbers(lua_State *L, size_t count, const double *numbers) {
  lua_createtable(L, (int)count, 0);
  for (size_t i = 0; i < count; i++) {
    lua_pushnumber(L, numbers[i]);
    lua_rawseti(L, -2, (lua_Integer)i + 1);
  }
}

int gb_push_named_function(lua_State *L, const luaL_Reg *functions, const char *name) {
  for (; functions->name; functions++)
    if (strcmp(functions->name, name) == 0) {
      lua_pushcfunction(L, functions->func);
      return 1;
    }
  return 0;
}
