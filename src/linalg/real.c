/* The solvers, for real shifts. */
#include "base/vector.h"
#include "linalg/lu.h"

typedef double scalar;
#define TYPED(name) name##_real
#define LAPACK(name) d##name##_

GB_INLINE scalar times(scalar a, scalar b) { return a * b; }
GB_INLINE scalar minus_product(scalar a, scalar b, scalar c) { return a - b * c; }
GB_INLINE scalar reciprocal(scalar a) { return 1 / a; }
GB_INLINE double magnitude(scalar a) { return fabs(a); }
GB_INLINE scalar pencil_entry(const gb_pencil *pencil, gb_complex shift, int k) {
  return shift.re * pencil->mass[k] - pencil->jacobian[k];
}

#include "linalg/band.h"
#include "linalg/dense.h"
