/* A step's polynomial, placed on the user's time axis. */
#ifndef GB_SEGMENT_H
#define GB_SEGMENT_H

#include "base/vector.h"
#include "methods/polynomial.h"

/* The polynomial's variable is u = ((t - origin) - end) / h. */
typedef struct {
  double origin, end, h;
  int degree, order; /* of the polynomial, and of the method in this step */
} gb_segment;

/* `polynomial` holds the coefficients from the constant on. */
static inline void gb_evaluate_segment(const gb_segment *segment, size_t n,
                                       const double *polynomial, double t, double *y) {
  double u = gb_clamp(((t - segment->origin) - segment->end) / segment->h, -1, 0.01);
  gb_polynomial_at(n, segment->degree, polynomial, polynomial + n, u, y);
}

static inline bool gb_is_before(double direction, double a, double b) {
  return direction * a < direction * b;
}

#endif
