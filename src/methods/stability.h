/* Linear stability: the z = h lambda for which equal steps on y' = lambda y do not grow
   (Hairer and Wanner II, sections IV.2, IV.3 and V.1). */
#ifndef GB_STABILITY_H
#define GB_STABILITY_H

#include <complex.h>

#include "methods/stepper.h"

typedef struct {
  enum { GB_STABILITY_TABLEAU, GB_STABILITY_RADAU, GB_STABILITY_RODAS, GB_STABILITY_BDF } family;
  int order;
  const gb_tableau *tableau; /* of an IMEX pair, the implicit half counts */
} gb_stability;

bool gb_is_stable(const gb_stability *formula, double complex z);

/* The limit of R(z) to six decimals, or INFINITY. Not for BDF, which has no R. */
double gb_stability_at_infinity(const gb_stability *formula);

/* The half-angle, in degrees, of the widest stable wedge about the negative real axis. */
double gb_stability_angle(const gb_stability *formula);

/* A piece of the boundary, with the stable side on its left. Pieces that meet share an id there. */
typedef struct {
  int id[2];
  double complex z[2];
} gb_boundary_piece;

/* Visits the pieces in a square that holds the boundary, or its middle if it is unbounded. */
void gb_trace_stability(const gb_stability *formula,
                        void (*visit)(void *context, const gb_boundary_piece *piece),
                        void *context);

#endif
