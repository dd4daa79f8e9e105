#include "model/norm.h"

void gb_norm_init(gb_error_norm *norm, gb_arena *arena, size_t n, const double *y0,
                  const gb_options *options) {
  *norm = (gb_error_norm){.n = n,
                          .rtol = gb_max(options->rtol, 4 * DBL_EPSILON),
                          .atol = GB_NEW(arena, double, n),
                          .given_atol = GB_NEW(arena, double, n),
                          .weights = GB_NEW(arena, double, n),
                          .inverse_n = 1 / (double)n};
  if (arena->failed) return;
  double least_atol = INFINITY, largest_y = 0;
  for (size_t i = 0; i < n; i++) {
    norm->atol[i] = norm->given_atol[i] = gb_max(gb_given_atol(options, i), GB_SMALLEST_ATOL);
    least_atol = gb_min(norm->atol[i], least_atol);
    largest_y = gb_max(fabs(y0[i]), largest_y);
  }
  norm->atol_is_below_rounding = least_atol < DBL_EPSILON * largest_y;
}

GB_INLINE void fill_weights(size_t n, double rtol, const double *restrict atol,
                            const double *restrict y, double *restrict weights) {
  for (size_t i = 0; i < n; i++) weights[i] = 1 / (atol[i] + rtol * fabs(y[i]));
}

GB_VECTORISED static void set_weights(gb_error_norm *norm, const double *y) {
  GB_WITH_SMALL_SIZE(n, norm->n, fill_weights(n, norm->rtol, norm->atol, y, norm->weights))
}

void gb_set_weights(gb_error_norm *norm, const double *y) { set_weights(norm, y); }

GB_VECTORISED static double weighted_norm(const gb_error_norm *norm, const double *v) {
  return gb_norm_sized(norm->n, norm, v);
}

double gb_norm(const gb_error_norm *norm, const double *v) { return weighted_norm(norm, v); }

void gb_blame(gb_error_norm *norm, const double *v) {
  double largest = -1;
  for (size_t i = 0; i < norm->n; i++) {
    double size = fabs(v[i]) * norm->weights[i];
    if (size <= largest) continue;
    norm->culprit = i;
    if (!isfinite(v[i])) return;
    largest = size;
  }
}

gb_status gb_require_finite(gb_error_norm *norm, const double *v) {
  if (gb_all_finite(norm->n, v)) return GB_OK;
  norm->culprit = gb_find_not_finite(norm->n, v);
  return GB_NOT_FINITE;
}
