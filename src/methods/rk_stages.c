#include "methods/rk_stages.h"

#include "base/vector.h"

void gb_rk_stages_init(gb_rk_stages *stages, gb_arena *arena, const gb_tableau *tableau, size_t n,
                       bool has_explicit_part) {
  int count = tableau->stages;
  size_t length = gb_rk_slope_count(tableau) * n;
  *stages = (gb_rk_stages){tableau, n, GB_NEW(arena, double, length),
                           has_explicit_part ? GB_NEW(arena, double, length) : NULL,
                           GB_NEW(arena, double, 2 * (size_t)count)};
  if (arena->failed || !tableau->b_hat) return;
  gb_combine(count, 1, tableau->b, -1, tableau->b_hat, stages->error_weights);
  if (has_explicit_part)
    gb_combine(count, 1, tableau->b_explicit, -1, tableau->b_hat, stages->error_weights + count);
}

/* gb_add_rows for up to four components, whose sums stay in registers. Rows lie n apart. */
GB_INLINE void add_narrow(size_t width, size_t n, int count, const double *weights, const double *k,
                          double h, const double *y, double *out) {
  /* One at a time: a wide load stalls on the slope that f has just stored singly. */
  const volatile double *slope = k;
  double sum[4] = {0};
  for (int j = 0; j < count; j++, slope += n)
    for (size_t i = 0; i < width; i++) sum[i] += weights[j] * slope[i];
  for (size_t i = 0; i < width; i++) out[i] = (y ? y[i] : 0) + h * sum[i];
}

/* out = y + h sum_(j<count) weights_j k_j, where y may be NULL or out. */
GB_VECTORISED static void add_slopes(size_t n, int count, const double *weights, const double *k,
                                     double h, const double *y, double *out) {
  if (n >= 32) {
    gb_add_rows(n, count, weights, k, h, y, out);
    return;
  }
  for (size_t i = 0; i < n; i += 4) {
    GB_WITH_SMALL_SIZE(width, n - i < 4 ? n - i : 4,
                       add_narrow(width, n, count, weights, k + i, h, y ? y + i : NULL, out + i))
  }
}

void gb_rk_sum(const gb_rk_stages *stages, int count, const double *weights, double h,
               const double *y, double *out) {
  add_slopes(stages->n, count, weights, stages->k, h, y, out);
}

static void add_both(const gb_rk_stages *stages, int count, const double *weights,
                     const double *explicit_weights, double h, const double *y, double *out) {
  add_slopes(stages->n, count, weights, stages->k, h, y, out);
  if (stages->k_explicit)
    add_slopes(stages->n, count, explicit_weights, stages->k_explicit, h, out, out);
}

void gb_rk_stage_base(const gb_rk_stages *stages, int i, const double *y, double h, double *base) {
  const gb_tableau *tableau = stages->tableau;
  int row = i * tableau->stages;
  add_both(stages, i, tableau->a + row, stages->k_explicit ? tableau->a_explicit + row : NULL, h, y,
           base);
}

void gb_rk_result(const gb_rk_stages *stages, const double *y, double h, double *y_new) {
  const gb_tableau *tableau = stages->tableau;
  add_both(stages, tableau->stages, tableau->b, tableau->b_explicit, h, y, y_new);
}

void gb_rk_error(const gb_rk_stages *stages, double h, double *error) {
  int count = stages->tableau->stages;
  add_both(stages, count, stages->error_weights, stages->error_weights + count, h, NULL, error);
}

void gb_rk_end_distance(const gb_tableau *tableau, int end, double *weights) {
  gb_combine(end, 1, tableau->b, -1, tableau->a + (end - 1) * tableau->stages, weights);
}
