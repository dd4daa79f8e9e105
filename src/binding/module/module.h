/* The parts of the module. Each adds its names to the table on top of the stack. */
#ifndef GB_MODULE_H
#define GB_MODULE_H

#include "binding/values/arguments.h"

void gb_open_methods(lua_State *L);
void gb_open_solutions(lua_State *L);
void gb_open_integrators(lua_State *L);
void gb_open_coefficients(lua_State *L);
void gb_open_optimizers(lua_State *L);
void gb_open_engines(lua_State *L);
void gb_open_imex(lua_State *L);
void gb_open_interpolants(lua_State *L);
void gb_open_steady_state(lua_State *L);
void gb_open_evaluation(lua_State *L);
void gb_open_experiments(lua_State *L);

GB_API int luaopen_gearbox(lua_State *L);
GB_API int luaopen_gearbox_core(lua_State *L);

#endif
