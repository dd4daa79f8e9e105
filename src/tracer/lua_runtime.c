#include "tracer/lua_runtime.h"

#include <stdarg.h>
#include <stdio.h>

#define IDLE_LOOP "gearbox.idle_loop"

void gb_raise(lua_State *L, const char *format, ...) {
  char message[1024];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  luaL_error(L, "%s", message);
  __builtin_unreachable();
}

gb_allocator gb_lua_allocator(lua_State *L) {
  gb_allocator allocator;
  allocator.call = lua_getallocf(L, &allocator.context);
  return allocator;
}

void *gb_alloc_or_raise(lua_State *L, gb_arena *arena, size_t count, size_t size) {
  void *block = gb_arena_alloc(arena, count, size);
  if (!block) gb_raise(L, "not enough memory");
  return block;
}

void gb_add_gc_pressure(lua_State *L, size_t bytes) {
  size_t kilobytes = bytes / 1024;
  if (kilobytes > 0 && lua_gc(L, LUA_GCISRUNNING) > 0)
    lua_gc(L, LUA_GCSTEP, (int)(kilobytes < INT32_MAX ? kilobytes : INT32_MAX));
}

void gb_new_type(lua_State *L, const char *name, const luaL_Reg *metamethods) {
  luaL_newmetatable(L, name);
  luaL_setfuncs(L, metamethods, 0);
  lua_pushstring(L, name);
  lua_setfield(L, -2, "__metatable");
}

void gb_let_hooks_run(lua_State *L, lua_Integer share) {
  if (!(lua_gethookmask(L) & LUA_MASKCOUNT)) return;
  lua_Integer count = lua_gethookcount(L);
  lua_getfield(L, LUA_REGISTRYINDEX, IDLE_LOOP);
  lua_pushinteger(L, count < share ? count : share);
  lua_call(L, 1, 0);
}

void gb_open_lua_runtime(lua_State *L) {
  if (luaL_loadstring(L, "for _ = 1, ... do end") != LUA_OK) lua_error(L);
  lua_setfield(L, LUA_REGISTRYINDEX, IDLE_LOOP);
}
