/* The solvers, for complex shifts. C's own complex product calls a slow library routine. */
#include "base/vector.h"
#include "linalg/lu.h"

typedef gb_complex scalar;
#define TYPED(name) name##_complex
#define LAPACK(name) z##name##_

GB_INLINE scalar times(scalar a, scalar b) {
  return (scalar){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
GB_INLINE scalar minus_product(scalar a, scalar b, scalar c) {
  return (scalar){a.re - b.re * c.re + b.im * c.im, a.im - b.re * c.im - b.im * c.re};
}
GB_INLINE scalar reciprocal(scalar a) {
  double scale = 1 / (a.re * a.re + a.im * a.im);
  return (scalar){a.re * scale, -a.im * scale};
}
GB_INLINE double magnitude(scalar a) { return fabs(a.re) + fabs(a.im); }
GB_INLINE scalar pencil_entry(const gb_pencil *pencil, gb_complex shift, int k) {
  return (scalar){shift.re * pencil->mass[k] - pencil->jacobian[k], shift.im * pencil->mass[k]};
}

#include "linalg/band.h"
#include "linalg/dense.h"
