/* The built-in Runge-Kutta tableaux, and what can be worked out from any tableau. */
#ifndef GB_TABLEAU_H
#define GB_TABLEAU_H

#include "base/memory.h"

/* The error estimate and dense output of an explicit pair of high order. */
typedef struct gb_tableau_extension {
  /* The weights of a second, coarser estimate. With e the norm of the first and c of this one, the
     error is e^2 / sqrt(e^2 + c^2 / 100), which behaves as an estimate of `estimate_order`. */
  const double *coarse_error;
  int estimate_order;

  /* Stages for dense output alone. A row of `a` or `dense` weighs the tableau's slopes, then f at
     the end of the step, then the slopes of these stages. */
  int extra_stages;
  const double *nodes, *a;

  /* Four rows, whose sums d_i add s^2 (1 - s)^2 h (d_0 + s (d_1 + (1 - s) (d_2 + s d_3))) to
     Hermite's cubic at the fraction s of a step. */
  const double *dense;
} gb_tableau_extension;

extern const gb_tableau gb_euler, gb_rk4, gb_dopri5, gb_dop853, gb_implicit_euler, gb_trapezoidal;
extern const gb_tableau gb_esdirk32, gb_esdirk43, gb_esdirk54;
extern const gb_tableau gb_imex_euler, gb_ars121, gb_ars122, gb_ars222, gb_ars443, gb_ark32;

/* All of the above, then NULL. */
extern const gb_tableau *const gb_tableaux[];

/* c_i, the sum of row i. */
double gb_tableau_node(const gb_tableau *tableau, int i);

bool gb_tableau_is_implicit(const gb_tableau *tableau);

/* Whether the weights are the last row (in both halves of a pair), so that the last stage is the
   new state. */
bool gb_tableau_ends_on_last_stage(const gb_tableau *tableau);

/* Refuses a bad size, a number that is not finite, a matrix that is not lower triangular (strictly,
   for a_explicit), halves whose nodes differ, and weights that do not sum to 1. */
gb_status gb_check_tableau(const gb_tableau *given, gb_error *error);

/* A caller's tableau may end after b_hat. Read later fields from this copy. */
gb_tableau gb_tableau_in_full(const gb_tableau *tableau);

#endif
