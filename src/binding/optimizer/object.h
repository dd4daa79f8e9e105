/* What optimizer.c and solve.c share. */
#ifndef GB_OPTIMIZER_OBJECT_H
#define GB_OPTIMIZER_OBJECT_H

#include "binding/optimizer/optimizer.h"

#define GB_OPTIMIZER "gearbox.optimizer"

typedef struct {
  gb_iteration_kind kind;
  int m;
  bool restart;
  double tolerance; /* of gb.Newton */
  bool is_busy, has_history, is_collected;
  size_t n;
  gb_optimizer *core; /* made when n is known */
  gb_arena arena;
} gb_optimizer_object;

int gb_solve_with_optimizer(lua_State *L); /* the method `solve` */
int gb_solve_root(lua_State *L);

#endif
