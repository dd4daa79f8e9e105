/* gb.interpolant: immutable data, callable as a function of time. */
#include <stdio.h>
#include <string.h>

#include "binding/module/module.h"
#include "tracer/interpolant_value.h"

/* In the order of gb_interpolant_kind, then another name for the last. */
static const char *const kinds[] = {"step", "linear", "cubic", "pchip", NULL};

static gb_interpolant_kind read_kind(lua_State *L, int index) {
  if (lua_isnil(L, index)) return GB_LINEAR;
  if (lua_type(L, index) == LUA_TSTRING)
    for (int k = 0; kinds[k]; k++)
      if (strcmp(lua_tostring(L, index), kinds[k]) == 0)
        return k < GB_MONOTONE_CUBIC ? (gb_interpolant_kind)k : GB_MONOTONE_CUBIC;
  gb_refuse_value(L, index, "'kind'", "give 'step', 'linear' or 'cubic'");
}

static int new_interpolant(lua_State *L) {
  enum { TIMES = 1, VALUES, KIND };
  lua_settop(L, KIND);
  size_t count = gb_check_list(L, TIMES, "'times'"), given = gb_check_list(L, VALUES, "'values'");
  if (given != count)
    gb_raise(L, "bad 'values' (%zu entries, but 'times' has %zu): give one for each time", given,
             count);
  gb_interpolant_kind kind = read_kind(L, KIND);
  gb_interpolant *interpolant = lua_newuserdatauv(L, gb_interpolant_size(kind, count), 0);
  interpolant->kind = kind;
  interpolant->count = count;
  gb_read_numbers(L, TIMES, "'times'", count, interpolant->data);
  gb_read_numbers(L, VALUES, "'values'", count, interpolant->data + count);
  gb_error error;
  if (gb_interpolant_prepare(interpolant, &error) != GB_OK) gb_raise(L, "%s", error.message);
  luaL_setmetatable(L, GB_INTERPOLANT);
  return 1;
}

static int evaluate(lua_State *L) {
  const gb_interpolant *interpolant = luaL_checkudata(L, 1, GB_INTERPOLANT);
  lua_settop(L, 2);
  if (lua_type(L, 2) != LUA_TNUMBER) gb_refuse_value(L, 2, "time 't'", "give a number");
  lua_pushnumber(L, gb_interpolant_at(interpolant, lua_tonumber(L, 2)));
  return 1;
}

static int get_field(lua_State *L) {
  const gb_interpolant *interpolant = luaL_checkudata(L, 1, GB_INTERPOLANT);
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  if (strcmp(key, "times") == 0)
    gb_push_numbers(L, interpolant->count, interpolant->data);
  else if (strcmp(key, "values") == 0)
    gb_push_numbers(L, interpolant->count, interpolant->data + interpolant->count);
  else if (strcmp(key, "kind") == 0)
    lua_pushstring(L, kinds[interpolant->kind]);
  else
    lua_pushnil(L);
  return 1;
}

static int refuse_change(lua_State *L) {
  gb_raise(L, "an interpolant cannot be changed: make a new one with gb.interpolant");
}

static int describe(lua_State *L) {
  const gb_interpolant *interpolant = luaL_checkudata(L, 1, GB_INTERPOLANT);
  size_t count = interpolant->count;
  char text[128];
  (void)snprintf(text, sizeof text, "%s interpolant of %zu point%s, t = %g to %g",
                 kinds[interpolant->kind], count, count == 1 ? "" : "s", interpolant->data[0],
                 interpolant->data[count - 1]);
  lua_pushstring(L, text);
  return 1;
}

void gb_open_interpolants(lua_State *L) {
  static const luaL_Reg metamethods[] = {{"__call", evaluate},
                                         {"__index", get_field},
                                         {"__newindex", refuse_change},
                                         {"__tostring", describe},
                                         {NULL, NULL}};
  gb_new_type(L, GB_INTERPOLANT, metamethods);
  lua_pop(L, 1);
  lua_pushcfunction(L, new_interpolant);
  lua_setfield(L, -2, "interpolant");
}
