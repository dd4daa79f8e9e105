/* qmat's DiffOpIMEX and CoeffSolverIMEX. */
#ifndef GB_IMEX_H
#define GB_IMEX_H

#include "binding/values/state.h"

#define GB_IMEX_OPERATOR "gearbox.DiffOpIMEX"
#define GB_IMEX_SOLVER "gearbox.CoeffSolverIMEX"

/* An operator is a gb_layout with these user values. */
enum { GB_IMEX_EVAL_F = 1, GB_IMEX_EVAL_F2, GB_IMEX_F_SOLVE, GB_IMEX_U0 };

/* Its one user value is the operator. */
typedef struct {
  double t0, t_end;
  lua_Integer steps;
} gb_imex_solver;

/* solve.c: the solver's `solve`. */
int gb_imex_solve(lua_State *L);

#endif
