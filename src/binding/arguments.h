/* Reading a script's arguments, and raising errors that name the argument, its value and the way
   out. Raising does not return, so no C local may own memory. */
#ifndef GB_ARGUMENTS_H
#define GB_ARGUMENTS_H

#include <lauxlib.h>
#include <lua.h>

#include "base/memory.h"

__attribute__((format(printf, 2, 3))) _Noreturn void gb_raise(lua_State *L, const char *format,
                                                              ...);

/* Pushes a few words on a value, such as `2.5`, `'text'` or `a table`, and returns them. */
const char *gb_describe(lua_State *L, int index);

/* "bad <what> (<value>): <remedy>", where `what` reads like "option 'rtol'". */
_Noreturn void gb_refuse_value(lua_State *L, int index, const char *what, const char *remedy);

/* Pushes "did you mean 'x'?" for the nearest of the names, or else a list of them all. */
const char *gb_suggest(lua_State *L, const char *given, const char *const *names);

/* Pushes the table's value for each key, in order, and returns the index of the first. Any other
   key is an error. `keys` ends with NULL; `owner` reads like "gb.solve". */
int gb_unpack_options(lua_State *L, int index, const char *const *keys, const char *owner);

double gb_check_number(lua_State *L, int index, const char *what);
double gb_check_positive(lua_State *L, int index, const char *what);
lua_Integer gb_check_count(lua_State *L, int index, const char *what, lua_Integer low,
                           lua_Integer high);
void gb_check_callable(lua_State *L, int index, const char *what);

/* The length of a table whose keys are exactly 1 to that length. */
size_t gb_check_list(lua_State *L, int index, const char *what);

/* Reads the first `count` entries of a list. */
void gb_read_numbers(lua_State *L, int index, const char *what, size_t count, double *numbers);

void gb_push_numbers(lua_State *L, size_t count, const double *numbers);

/* The host's allocator, for the core. */
gb_allocator gb_lua_allocator(lua_State *L);

/* Arena memory, or a Lua error. */
void *gb_alloc_or_raise(lua_State *L, gb_arena *arena, size_t count, size_t size);

/* Tells the collector of memory that it cannot see, so that it keeps pace. */
void gb_add_pressure(lua_State *L, size_t bytes);

/* Hooks, and so Ctrl-C, fire only in Lua code. Runs as many instructions as stand for the work done
   in C, if there is a count hook. It may raise. */
void gb_let_hooks_run(lua_State *L, lua_Integer share);

/* Registers a metatable that scripts cannot get at, and leaves it on the stack. */
void gb_new_type(lua_State *L, const char *name, const luaL_Reg *metamethods);

/* For __index: pushes the function of that name and returns 1, or returns 0. */
int gb_push_named_function(lua_State *L, const luaL_Reg *functions, const char *name);

#endif
