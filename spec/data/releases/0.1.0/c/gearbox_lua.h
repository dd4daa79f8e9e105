/* gearbox for a program that embeds Lua 5.4:
 *
 *   luaL_requiref(L, "gearbox", luaopen_gearbox, 0);
 *
 * Include Lua's own headers before or after this one. Like Lua's functions, these may raise a
 * memory error, so a host that caps memory calls them in protected mode. */
#ifndef GEARBOX_LUA_H
#define GEARBOX_LUA_H

#include "gearbox.h"

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;

/* Pushes the module, its Lua-written parts included. Reads no file and sets no global. */
GB_API int luaopen_gearbox(struct lua_State *L);

/* Pushes a value that scripts give as `f` or `f_explicit`, for a state of n components. The
 * context must live as long as the value. */
GB_API void gb_lua_push_native(struct lua_State *L, size_t n, gb_rhs_fn f, void *context);

/* The solution at that index, or NULL if the value is not one. Lua owns it: it is valid while the
 * value is reachable. Named components are in the order of their names. */
GB_API const gb_solution *gb_lua_to_solution(struct lua_State *L, int index);

/* The solver of the integrator at that index, or NULL if the value is not an open integrator. It
 * is for reading, and is valid until the integrator is closed or collected. */
GB_API const gb_solver *gb_lua_to_solver(struct lua_State *L, int index);

#ifdef __cplusplus
}
#endif

#endif
