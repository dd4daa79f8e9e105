/* Reading a script's arguments, and raising errors that name the argument, its value and the way
   out. Raising does not return, so no C local may own memory. */
#ifndef GB_ARGUMENTS_H
#define GB_ARGUMENTS_H

#include "tracer/lua_runtime.h"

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
bool gb_check_flag(lua_State *L, int index, const char *what); /* nil is false */
void gb_check_callable(lua_State *L, int index, const char *what);

/* The length of a table whose keys are exactly 1 to that length. */
size_t gb_check_list(lua_State *L, int index, const char *what);

/* Reads the first `count` entries of a list. */
void gb_read_numbers(lua_State *L, int index, const char *what, size_t count, double *numbers);

void gb_push_numbers(lua_State *L, size_t count, const double *numbers);

/* For __index: pushes the function of that name and returns 1, or returns 0. */
int gb_push_named_function(lua_State *L, const luaL_Reg *functions, const char *name);

#endif
