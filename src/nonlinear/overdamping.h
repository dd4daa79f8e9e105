/* Tells a Newton correction that is small because the iteration has converged from one that is
   small because the Jacobian is far too stiff, as when a stiff term has ended.

   The equation is f(t, x) = M (slope + shift (x - z)), and its residual is judged row by row, with
   no use of the Jacobian. A row is solved if its residual would be harmless even with no stiffness,
   or if it changes sign a little beyond the correction. Otherwise a secant finds how far it is from
   its zero. */
#ifndef GB_OVERDAMPING_H
#define GB_OVERDAMPING_H

#include "model/system.h"

/* In tolerances: the error that an overdamped correction may leave. */
#define GB_HARMLESS_DAMPING 0.2

typedef struct {
  double t, shift;
  const double *z, *change; /* the point after the correction, and the correction */
  const double *f;          /* at z - change */
  const double *slope;      /* y' at z, by the method's formula */
} gb_correction;

enum { GB_OVERDAMPING_ROWS = 7 };

/* The quick part of the test: whether the correction may be overdamped. `gap` is f - slope, which
   the iteration expects the Jacobian to close. */
GB_INLINE bool gb_relies_on_stiffness(size_t n, const gb_system *system, double shift,
                                      const double *gap) {
  double harmless = GB_HARMLESS_DAMPING * shift;
  return system->mass ||
         gb_weighted_squares(n, gap, system->norm.weights) > (double)n * harmless * harmless;
}

/* Sets *error, in tolerances, to what overdamping has left. If that is not harmless, `work` starts
   with a move of z to where a new Jacobian should be taken. It has GB_OVERDAMPING_ROWS states. */
gb_status gb_measure_overdamping(gb_system *system, const gb_correction *correction, double *work,
                                 double *error);

#endif
