#include "binding/method.h"

#include "binding/module.h"
#include "methods/stepper.h"

#define METHOD "gearbox.method"

typedef struct {
  gb_method method;
  const gb_method_info *info;
} method_value;

static method_value *push_method(lua_State *L, const gb_method_info *info) {
  method_value *value = lua_newuserdatauv(L, sizeof *value, 0);
  *value = (method_value){GB_METHOD_INIT(info->name), info};
  luaL_setmetatable(L, METHOD);
  return value;
}

static _Noreturn void refuse_name(lua_State *L, int index, const char *what) {
  const char *names[64] = {0};
  for (size_t k = 0; k + 1 < GB_LENGTH(names) && gb_method_table[k].name; k++)
    names[k] = gb_method_table[k].name;
  gb_refuse_value(L, index, what, gb_suggest(L, lua_tostring(L, index), names));
}

const gb_method *gb_check_method_value(lua_State *L, int index, const char *what) {
  if (lua_type(L, index) == LUA_TSTRING) {
    const gb_method_info *info = gb_find_method(lua_tostring(L, index));
    if (!info || strlen(info->name) != lua_rawlen(L, index)) refuse_name(L, index, what);
    push_method(L, info);
    lua_replace(L, index);
  }
  const method_value *value = luaL_testudata(L, index, METHOD);
  if (!value) gb_refuse_value(L, index, what, "give a method, such as gb.BDF, or its name");
  return &value->method;
}

/* gb.BDF{max_order = 2} */
static int configure(lua_State *L) {
  static const char *const keys[] = {"max_order", NULL};
  const method_value *original = luaL_checkudata(L, 1, METHOD);
  int max_order = gb_unpack_options(L, 2, keys, original->info->name);
  method_value *copy = push_method(L, original->info);
  copy->method = original->method;
  if (!lua_isnil(L, max_order))
    copy->method.max_order =
        (int)gb_check_count(L, max_order, "option 'max_order'", 1, original->info->order);
  gb_error error;
  if (gb_check_method(&copy->method, &error) != GB_OK) gb_raise(L, "%s", error.message);
  return 1;
}

static int get_field(lua_State *L) {
  const method_value *value = luaL_checkudata(L, 1, METHOD);
  const gb_method_info *info = value->info;
  const char *key = lua_type(L, 2) == LUA_TSTRING ? lua_tostring(L, 2) : "";
  if (strcmp(key, "name") == 0)
    lua_pushstring(L, info->name);
  else if (strcmp(key, "order") == 0)
    lua_pushinteger(L, value->method.max_order ? value->method.max_order : info->order);
  else if (strcmp(key, "is_implicit") == 0)
    lua_pushboolean(L, (info->traits & GB_IMPLICIT) != 0);
  else if (strcmp(key, "is_adaptive") == 0)
    lua_pushboolean(L, (info->traits & GB_ADAPTIVE) != 0);
  else if (strcmp(key, "has_ff") == 0)
    lua_pushboolean(L, (info->traits & GB_PREDICTS) != 0);
  else
    return 0;
  return 1;
}

static int to_string(lua_State *L) {
  const method_value *value = luaL_checkudata(L, 1, METHOD);
  lua_pushfstring(L, value->method.max_order ? "%s{max_order = %d}" : "%s", value->info->name,
                  value->method.max_order);
  return 1;
}

void gb_open_methods(lua_State *L) {
  static const luaL_Reg metamethods[] = {
      {"__call", configure}, {"__index", get_field}, {"__tostring", to_string}, {0}};
  gb_new_type(L, METHOD, metamethods);
  lua_pop(L, 1);
  lua_newtable(L);
  for (const gb_method_info *info = gb_method_table + 1; info->name; info++) { /* all but auto */
    push_method(L, info);
    lua_pushvalue(L, -1);
    lua_setfield(L, -3, info->name);
    lua_setfield(L, -3, info->name);
  }
  lua_setfield(L, -2, "methods");
}
