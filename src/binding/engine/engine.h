/* Engines as Lua values. */
#ifndef GB_ENGINE_VALUE_H
#define GB_ENGINE_VALUE_H

#include "binding/values/vectors.h"
#include "engine/engine.h"

#define GB_ENGINE "gearbox.engine"

enum { /* user values */
       GB_ENGINE_METHOD = 1,
       GB_ENGINE_OPT,
       GB_ENGINE_STARTUP,
       GB_ENGINE_PARENT,
       GB_ENGINE_VALUES = GB_ENGINE_PARENT
};

typedef struct gb_engine_value {
  gb_arena arena;
  gb_engine core;
  double *work; /* room for two vectors */
  int stage;    /* where `stages` has got to */
  const struct gb_engine_value *parent, *starter;
  bool is_starter, is_collected;
} gb_engine_value;

/* engine.c */
gb_engine_value *gb_check_engine(lua_State *L, int index);
double gb_check_engine_tolerance(lua_State *L, int index, const char *what);
void gb_set_engine_tolerances(lua_State *L, gb_engine_value *engine, double atol, double rtol);

/* The stage that the engine is at: its parent's, if it has one. */
int gb_current_stage(const gb_engine_value *engine);

/* calls.c */
extern const luaL_Reg gb_engine_functions[];

/* The engine at index 1, unless it is a starter, which only its owner may change. */
gb_engine_value *gb_check_drivable_engine(lua_State *L);

/* fields.c */
int gb_get_engine_field(lua_State *L);
int gb_set_engine_field(lua_State *L);
int gb_engine_to_string(lua_State *L);

#endif
