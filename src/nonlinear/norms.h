/* Norms that neither overflow nor underflow, and that are NaN if any entry is. */
#ifndef GB_NORMS_H
#define GB_NORMS_H

#include "base/vector.h"

static inline double gb_max_norm(size_t n, const double *x) {
  double largest = 0;
  for (size_t i = 0; i < n; i++) {
    if (isnan(x[i])) return NAN;
    largest = gb_max(largest, fabs(x[i]));
  }
  return largest;
}

static inline double gb_two_norm(size_t n, const double *x) {
  double sum = 0;
  for (size_t i = 0; i < n; i++) sum += x[i] * x[i];
  if (sum > 1e-280 && sum <= DBL_MAX) return sqrt(sum);
  double largest = gb_max_norm(n, x);
  if (largest == 0 || !isfinite(largest)) return largest;
  sum = 0;
  for (size_t i = 0; i < n; i++) sum += (x[i] / largest) * (x[i] / largest);
  return largest * sqrt(sum);
}

#endif
