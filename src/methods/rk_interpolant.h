/* The dense output of a Runge-Kutta step: Hermite's cubic, and what a tableau adds to it. */
#ifndef GB_RK_INTERPOLANT_H
#define GB_RK_INTERPOLANT_H

#include "control/step.h"
#include "methods/rk_stages.h"

/* The slopes at the ends of the step. That at the start is the sum of f and f_explicit. */
typedef struct {
  const double *start, *end, *end_explicit; /* the last may be NULL */
} gb_rk_ends;

/* Fills c as a stepper's `interpolant` does, and returns the degree. `may_leap` is for an implicit
   method at a fixed step. */
int gb_rk_interpolant(const gb_rk_stages *stages, const gb_step *step, gb_rk_ends ends,
                      bool may_leap, double *c);

#endif
