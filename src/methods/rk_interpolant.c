#include "methods/rk_interpolant.h"

#include "base/vector.h"

/* Hermite's cubic. Returns whether the step has leapt. */
GB_INLINE bool write_cubic(size_t n, const gb_step *step, gb_rk_ends ends, bool may_leap,
                           double *c) {
  const double h = step->h, *y = step->y, *y_new = step->y_new;
  bool has_leapt = false;
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++) {
    double rise = y_new[i] - y[i], first = h * ends.start[i];
    double last = h * (ends.end_explicit ? ends.end[i] + ends.end_explicit[i] : ends.end[i]);
    /* A fixed step may leap over a fast transient, whose slope says nothing of the step. */
    if (may_leap && fabs(first) > 20 * (fabs(rise) + fabs(last))) {
      first = 2 * rise - last;
      has_leapt = true;
    }
    c[i] = last;
    c[n + i] = first + 2 * last - 3 * rise;
    c[2 * n + i] = first + last - 2 * rise;
  }
  return has_leapt;
}

/* Adds u^2 (1 + u)^2 h sum quartic_j k_j. */
GB_INLINE void add_quartic(size_t n, const gb_rk_stages *stages, const double *end_slope, double h,
                           double *c) {
  const gb_tableau *tableau = stages->tableau;
  double *term = c + 3 * n, end_weight = h * tableau->quartic[tableau->stages];
  gb_rk_sum(stages, tableau->stages, tableau->quartic, h, NULL, term);
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++) {
    term[i] += end_weight * end_slope[i];
    c[n + i] += term[i];
    c[2 * n + i] += 2 * term[i];
  }
}

/* The extension's four sums of slopes, for up to four components from i on. */
GB_INLINE void sum_extension(size_t n, const gb_rk_stages *stages, size_t i, double h, double *d) {
  const gb_tableau_extension *extension = stages->tableau->extension;
  int width = stages->tableau->stages + 1 + extension->extra_stages;
  size_t size = (n < 4 ? n : 4) * sizeof *d;
  gb_quad sums[4] = {{0}};
  for (int j = 0; j < width; j++) {
    const double *k = stages->k + j * n + i;
    gb_quad slope = {k[0], n > 1 ? k[1] : 0, n > 2 ? k[2] : 0, n > 3 ? k[3] : 0};
    for (int row = 0; row < 4; row++) sums[row] += extension->dense[row * width + j] * slope;
  }
  for (int row = 0; row < 4; row++) {
    gb_quad sum = h * sums[row];
    memcpy(d + row * n + i, &sum, size);
  }
}

/* Adds u^2 (1 + u)^2 times the extension's cubic, rewritten as q in powers of u = s - 1. */
GB_INLINE void add_septic(size_t n, const gb_rk_stages *stages, double h, double *c) {
  double *d = c + 3 * n;
  if (n <= 4) sum_extension(n, stages, 0, h, d);
  for (size_t i = 0; n > 4 && i < n; i += 4) sum_extension(n, stages, i + 4 < n ? i : n - 4, h, d);
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++) {
    double d1 = d[n + i], d2 = d[2 * n + i], d3 = d[3 * n + i];
    double q[] = {d[i] + d1, d1 - d2 - d3, -d2 - 2 * d3, -d3};
    c[n + i] += q[0];
    c[2 * n + i] += 2 * q[0] + q[1];
    c[3 * n + i] = q[0] + 2 * q[1] + q[2];
    c[4 * n + i] = q[1] + 2 * q[2] + q[3];
    c[5 * n + i] = q[2] + 2 * q[3];
    c[6 * n + i] = q[3];
  }
}

GB_INLINE int expand_sized(size_t n, const gb_rk_stages *stages, const gb_step *step,
                           const gb_rk_ends *ends, bool may_leap, double *c) {
  const gb_tableau *tableau = stages->tableau;
  bool has_leapt = may_leap || ends->end_explicit
                       ? write_cubic(n, step, *ends, may_leap, c)
                       : write_cubic(n, step, (gb_rk_ends){ends->start, ends->end, NULL}, false,
                                     c); /* vectorises */
  if (tableau->extension) {
    add_septic(n, stages, step->h, c);
    return 7;
  }
  if (!tableau->quartic || stages->k_explicit || has_leapt) return 3;
  add_quartic(n, stages, ends->end, step->h, c);
  return 4;
}

GB_VECTORISED static int expand_rk_step(const gb_rk_stages *stages, const gb_step *step,
                                        const gb_rk_ends *ends, bool may_leap, double *c) {
  GB_WITH_SMALL_SIZE(n, stages->n, return expand_sized(n, stages, step, ends, may_leap, c))
}

int gb_rk_interpolant(const gb_rk_stages *stages, const gb_step *step, gb_rk_ends ends,
                      bool may_leap, double *c) {
  if (stages->tableau->order != 1) return expand_rk_step(stages, step, &ends, may_leap, c);
  gb_combine(stages->n, 1, step->y_new, -1, step->y, c);
  return 1;
}
