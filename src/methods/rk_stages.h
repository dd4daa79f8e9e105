/* The sums of a Runge-Kutta step, shared by the driver's stepper and the hand-driven engines. */
#ifndef GB_RK_STAGES_H
#define GB_RK_STAGES_H

#include "coeff/tableau.h"

typedef struct {
  const gb_tableau *tableau;
  size_t n;
  double *k;             /* the slopes of the stages, the end of the step, and any extra stages */
  double *k_explicit;    /* the same for f_explicit, or NULL */
  double *error_weights; /* b - b_hat, then b_explicit - b_hat */
} gb_rk_stages;

/* The stages, the end of the step, and the stages that dense output adds. */
static inline int gb_rk_slope_count(const gb_tableau *tableau) {
  return tableau->stages + 1 + (tableau->extension ? tableau->extension->extra_stages : 0);
}

/* The weights that lead to the new state, whose slope is numbered `end`, from the stage before. */
void gb_rk_end_distance(const gb_tableau *tableau, int end, double *weights);

/* Check the arena afterwards. */
void gb_rk_stages_init(gb_rk_stages *stages, gb_arena *arena, const gb_tableau *tableau, size_t n,
                       bool has_explicit_part);

/* y + h sum_(j<count) weights_j k_j, where y may be NULL. */
void gb_rk_sum(const gb_rk_stages *stages, int count, const double *weights, double h,
               const double *y, double *out);

/* The known part of stage i: y + h sum_(j<i) a_ij k_j. */
void gb_rk_stage_base(const gb_rk_stages *stages, int i, const double *y, double h, double *base);

/* y + h sum b_j k_j */
void gb_rk_result(const gb_rk_stages *stages, const double *y, double h, double *y_new);

/* h sum (b_j - b_hat_j) k_j */
void gb_rk_error(const gb_rk_stages *stages, double h, double *error);

#endif
