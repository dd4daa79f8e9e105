/* BDF formulas for uneven steps. `steps` is newest first: steps[0] is the step being taken. */
#ifndef GB_BDF_FORMULA_H
#define GB_BDF_FORMULA_H

#include <stdbool.h>

/* x_new = beta steps[0] f(x_new) + sum alpha_j x_past[j], j < order. Returns beta. */
double gb_bdf_coefficients(int order, const double *steps, double *alpha);

/* The polynomial through `count` past states is sum weights_j x_past[j] at the new time. */
void gb_extrapolation_weights(int count, const double *steps, double *weights);

/* Times the derivative of order + 1, these give approximation minus truth. */
typedef struct {
  double corrector, predictor;
} gb_bdf_errors;

/* The predictor's coefficient needs order + 1 steps, and is 0 unless `predict`. */
gb_bdf_errors gb_bdf_error_coefficients(int order, const double *steps, bool predict);

#endif
