/* With s_j = steps_0 + ... + steps_j, the distance back to x_past[j], everything follows from the
   Lagrange weights w_j = prod_(i != j) s_i / (s_i - s_j). */
#include "coeff/bdf_formula.h"

/* Up to this many factors are multiplied before dividing. They are in units of s_j, so only step
   ratios beyond 1e38 could overflow. */
enum { FACTORS_PER_DIVISION = 8 };

/* Sums the gaps s_i - s_j outwards from j, since subtracting distances would cancel. */
static inline double lagrange_weight(int count, const double *steps, int j, double inverse_s) {
  double above = 1, below = 1, gap = 0, distance = 0;
  for (int i = 0; i < j; i++) {
    distance += steps[i];
    gap -= steps[j - i];
    above *= distance * inverse_s;
    below *= gap * inverse_s;
    if ((i + 1) % FACTORS_PER_DIVISION == 0) above /= below, below = 1;
  }
  gap = 0;
  for (int i = j + 1; i < count; i++) {
    gap += steps[i];
    above *= 1 + gap * inverse_s;
    below *= gap * inverse_s;
    if (i % FACTORS_PER_DIVISION == 0) above /= below, below = 1;
  }
  return above / below;
}

/* With G = sum 1/s_j: beta = 1 / (G steps_0), and alpha_j = w_j / (G s_j). */
double gb_bdf_coefficients(int order, const double *steps, double *alpha) {
  double distance = 0, g = 0;
  for (int j = 0; j < order; j++) {
    distance += steps[j];
    double inverse_s = 1 / distance;
    g += inverse_s;
    alpha[j] = inverse_s * lagrange_weight(order, steps, j, inverse_s);
  }
  for (int j = 0; j < order; j++) alpha[j] /= g;
  return order == 1 ? 1 : 1 / (g * steps[0]);
}

void gb_extrapolation_weights(int count, const double *steps, double *weights) {
  double distance = 0;
  for (int j = 0; j < count; j++) {
    distance += steps[j];
    weights[j] = lagrange_weight(count, steps, j, 1 / distance);
  }
}

gb_bdf_errors gb_bdf_error_coefficients(int order, const double *steps, bool predict) {
  double distance = 0, g = 0, product = 1; /* s_0 ... s_(k-1) / (k+1)! */
  for (int j = 0; j < order; j++) {
    distance += steps[j];
    g += 1 / distance;
    product *= distance / (j + 2);
  }
  return (gb_bdf_errors){.corrector = product / g,
                         .predictor = predict ? -product * (distance + steps[order]) : 0};
}
