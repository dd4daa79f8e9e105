/* Vectors for the tools that take a number or a list, and have no y0 to compare with. */
#ifndef GB_VECTORS_H
#define GB_VECTORS_H

#include "binding/values/state.h"

/* Pushes a userdata of that many numbers, not initialised. */
double *gb_push_scratch(lua_State *L, size_t count);

/* Reads a list of n numbers. For n = 1 a number will do. */
void gb_read_vector(lua_State *L, int index, size_t n, const char *what, double *x);

/* The same, refusing NaN and infinity. */
void gb_read_finite_vector(lua_State *L, int index, size_t n, const char *what, double *x);

#endif
