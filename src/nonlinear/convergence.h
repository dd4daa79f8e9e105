/* The tests that end Newton-type iterations. Sizes are those of corrections, in tolerances. */
#ifndef GB_CONVERGENCE_H
#define GB_CONVERGENCE_H

#include "model/norm.h"

/* Corrections shrinking at this rate leave size * rate / (1 - rate) to go (Hairer and Wanner II,
   section IV.8). Phrased so that a NaN counts as not converged. */
GB_INLINE bool gb_has_converged(double size, double rate, double tolerance) {
  return size * rate <= tolerance * (1 - rate);
}

/* Whether a correction is no more than a few roundings of x. */
GB_INLINE bool gb_is_rounding(const gb_error_norm *norm, double size, const double *x) {
  return size <= 16 * DBL_EPSILON * gb_norm(norm, x);
}

#endif
