/* The parts of gb.sweep that are written in C. lua/gearbox/sweep.lua drives them. */
#ifndef GB_BINDING_SWEEP_H
#define GB_BINDING_SWEEP_H

#include "analysis/sweep.h"
#include "binding/solve/solution.h"

/* sweep.c: makes the module "gearbox.sweep_core". */
void gb_open_sweeps(lua_State *L);

/* case.c: why a run needs the calling thread, or NULL. May push the words. */
const char *gb_why_serial(lua_State *L, const gb_run *run);

/* Makes a case whose callbacks touch no Lua state, and fail where compiled code bails. The run,
   which has no reason to be serial, must outlive it and serves no other solve. */
gb_status gb_make_case(gb_run *run, gb_case *task);

/* Whether two compiled runs would give the same solution. */
bool gb_same_case(const gb_run *a, const gb_run *b);

/* pack.c: pack(sol, message) -> bytes, and unpack(bytes, options) -> sol, message. The bytes
   pass between processes of one build. */
int gb_pack_solution(lua_State *L);
int gb_unpack_solution(lua_State *L);

#endif
