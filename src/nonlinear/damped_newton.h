/* Newton's method from a poor guess: a new Jacobian at every iteration, and steps halved until the
   next correction, from the same matrix, is smaller (Deuflhard's natural monotonicity test). */
#ifndef GB_DAMPED_NEWTON_H
#define GB_DAMPED_NEWTON_H

#include "model/norm.h"

typedef struct {
  /* Sets `change` to the Newton correction at x, after a new Jacobian there if `renew`. */
  gb_status (*correct)(void *context, const double *x, bool renew, double *change);
  void *context;
  gb_error_norm *norm;
  /* In tolerances: a correction that ends the iteration, and one below which a lack of progress is
     put down to noise in f. */
  double goal, noise;
  int most_iterations;
  double *work;   /* room for three states */
  int iterations; /* on return, those that moved x */
} gb_damped_newton;

/* x holds the guess and then the result. The last correction is not applied, but left at the start
   of `work`; it is zero if the iteration ended in noise. */
gb_status gb_solve_by_damped_newton(gb_damped_newton *newton, double *x);

#endif
