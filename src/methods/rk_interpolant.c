#include "methods/rk_interpolant.h"

#include "base/vector.h"

/* Adds u^2 (1 + u)^2 h sum quartic_j k_j. */
static void add_quartic(const gb_rk_stages *stages, const double *end_slope, double h, double *c) {
  const gb_tableau *tableau = stages->tableau;
  size_t n = stages->n;
  double *term = c + 3 * n;
  gb_rk_sum(stages, tableau->stages, tableau->quartic, h, NULL, term);
  gb_axpy(n, h * tableau->quartic[tableau->stages], end_slope, term);
  gb_axpy(n, 1, term, c + n);
  gb_axpy(n, 2, term, c + 2 * n);
}

/* Adds u^2 (1 + u)^2 times the extension's cubic, rewritten as q in powers of u = s - 1. */
static void add_septic(const gb_rk_stages *stages, double h, double *c) {
  const gb_tableau_extension *extension = stages->tableau->extension;
  size_t n = stages->n;
  int width = stages->tableau->stages + 1 + extension->extra_stages;
  double *d = c + 3 * n;
  for (int row = 0; row < 4; row++)
    gb_rk_sum(stages, width, extension->dense + row * width, h, NULL, d + row * n);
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

int gb_rk_interpolant(const gb_rk_stages *stages, const gb_step *step, gb_rk_ends ends,
                      bool may_leap, double *c) {
  const gb_tableau *tableau = stages->tableau;
  size_t n = stages->n;
  gb_combine(n, 1, step->y_new, -1, step->y, c);
  if (tableau->order == 1) return 1;
  bool has_leapt = false;
  for (size_t i = 0; i < n; i++) { /* Hermite's cubic */
    double rise = c[i], first = step->h * ends.start[i];
    double last = step->h * (ends.end[i] + (ends.end_explicit ? ends.end_explicit[i] : 0));
    /* A fixed step may leap over a fast transient, whose slope says nothing of the step. */
    if (may_leap && fabs(first) > 20 * (fabs(rise) + fabs(last))) {
      first = 2 * rise - last;
      has_leapt = true;
    }
    c[i] = last;
    c[n + i] = first + 2 * last - 3 * rise;
    c[2 * n + i] = first + last - 2 * rise;
  }
  if (tableau->extension) {
    add_septic(stages, step->h, c);
    return 7;
  }
  if (!tableau->quartic || stages->k_explicit || has_leapt) return 3;
  add_quartic(stages, ends.end, step->h, c);
  return 4;
}
