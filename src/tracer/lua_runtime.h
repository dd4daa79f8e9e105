/* Errors, memory, hooks and metatables of the hosting Lua state. Raising does not return, so no C
   local may own memory. */
#ifndef GB_LUA_RUNTIME_H
#define GB_LUA_RUNTIME_H

#include <lauxlib.h>
#include <lua.h>

#include "base/memory.h"

/* Call it once for each state, before the rest. */
void gb_open_lua_runtime(lua_State *L);

__attribute__((format(printf, 2, 3))) _Noreturn void gb_raise(lua_State *L, const char *format,
                                                              ...);

/* The host's allocator, for the core. */
gb_allocator gb_lua_allocator(lua_State *L);

/* Arena memory, or a Lua error. */
void *gb_alloc_or_raise(lua_State *L, gb_arena *arena, size_t count, size_t size);

/* Advances the garbage collector as if Lua itself had allocated these bytes. */
void gb_add_gc_pressure(lua_State *L, size_t bytes);

/* Hooks, and so Ctrl-C, fire only in Lua code. Runs as many instructions as stand for the work done
   in C, if there is a count hook. It may raise. */
void gb_let_hooks_run(lua_State *L, lua_Integer share);

/* Registers a metatable that scripts cannot get at, and leaves it on the stack. */
void gb_new_type(lua_State *L, const char *name, const luaL_Reg *metamethods);

#endif
