/* The object behind gb.Anderson and gb.NewtonAnderson: Anderson's step, taken from the Newton point
   when there is a Jacobian. */
#ifndef GB_OPTIMIZER_CORE_H
#define GB_OPTIMIZER_CORE_H

#include "nonlinear/anderson.h"

/* The most unknowns for a full Jacobian here, so that one factorisation takes seconds at most. */
enum { GB_MAX_DENSE_UNKNOWNS = 4000 };

typedef enum { GB_JAC_NONE, GB_JAC_NUMBER, GB_JAC_DIAGONAL, GB_JAC_MATRIX } gb_jac_form;

/* The matrix scale * values + shift * I. */
typedef struct {
  gb_jac_form form;
  const double *values; /* 1, n, or n x n by rows */
  double scale, shift;
} gb_jac;

typedef struct gb_optimizer gb_optimizer;

/* NULL without memory. Unless `is_newton` it ignores Jacobians. The first full matrix takes more
   memory from the arena, which must therefore stay where it is. */
gb_optimizer *gb_optimizer_new(gb_arena *arena, size_t n, int m, bool restart, bool is_newton);

/* Forgets the history and the factors. */
void gb_optimizer_reset(gb_optimizer *optimizer);

/* Given g = g(x) and the Jacobian of g (or NULL), writes the next point, which may overwrite x or
   g, and sets *residual = |g - x|_2. On GB_SINGULAR, GB_NOT_FINITE or GB_NO_MEMORY, x_next and the
   history are as they were. */
gb_status gb_optimizer_step(gb_optimizer *optimizer, const double *x, const double *g,
                            const gb_jac *jac, double *x_next, double *residual);

#endif
