/* Solves the equation of a step or stage in the way that the method's options ask. */
#ifndef GB_IMPLICIT_H
#define GB_IMPLICIT_H

#include "methods/corrector.h"
#include "nonlinear/anderson.h"

typedef struct {
  gb_newton newton;
  gb_method method; /* for its iteration */
  gb_anderson *anderson;
  bool to_rounding; /* at a fixed step, go by method.newton_tolerance and not by rtol and atol */
  double *point, *image; /* within room for three states */
} gb_implicit;

/* Check the arena afterwards. */
void gb_implicit_init(gb_implicit *solver, gb_system *system, const gb_method *method,
                      bool to_rounding);

/* z holds a prediction, then the solution. `previous` is a less accurate but safer guess, for a
   fixed step, which cannot be shortened. */
gb_status gb_implicit_solve(gb_implicit *solver, double t, double a, const double *base,
                            const double *previous, double *z);

/* Estimates the way from z to the solution: by one Newton correction where
   the iteration has a Jacobian. */
gb_status gb_implicit_correction(gb_implicit *solver, double t, double a, const double *base,
                                 const double *z, double *change);

#endif
