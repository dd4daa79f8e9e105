#include "methods/rk_stages.h"

#include "base/vector.h"

void gb_rk_stages_init(gb_rk_stages *stages, gb_arena *arena, const gb_tableau *tableau, size_t n,
                       bool has_explicit_part) {
  size_t count = (tableau->stages + 1) * n;
  *stages = (gb_rk_stages){tableau, n, GB_NEW(arena, double, count),
                           has_explicit_part ? GB_NEW(arena, double, count) : NULL};
}

/* out = y + h sum_(j<count) weights_j k_j, where y may be NULL or out. */
GB_VECTORISED static void add_slopes(size_t n, int count, const double *weights, const double *k,
                                     double h, const double *y, double *out) {
  GB_WITH_SMALL_SIZE(size, n, gb_add_rows(size, count, weights, k, h, y, out))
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
  const gb_tableau *tableau = stages->tableau;
  double weights[GB_MAX_STAGES], explicit_weights[GB_MAX_STAGES];
  for (int j = 0; j < tableau->stages; j++) {
    weights[j] = tableau->b[j] - tableau->b_hat[j];
    explicit_weights[j] = stages->k_explicit ? tableau->b_explicit[j] - tableau->b_hat[j] : 0;
  }
  add_both(stages, tableau->stages, weights, explicit_weights, h, NULL, error);
}
