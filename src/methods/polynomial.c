#include "methods/polynomial.h"

#include "base/vector.h"

void gb_polynomial_through(size_t n, int degree, const double *nodes, double *const *values,
                           const double *y_new, double *c) {
  gb_zero(n * degree, c);
  for (int j = 0; j < degree; j++) {
    double basis[GB_MAX_DEGREE] = {1}, at_node = nodes[j]; /* Lagrange's, over u */
    for (int m = 0, length = 1; m < degree; m++) {
      if (m == j) continue;
      for (int k = length++; k > 0; k--) basis[k] = basis[k - 1] - nodes[m] * basis[k];
      basis[0] *= -nodes[m];
      at_node *= nodes[j] - nodes[m];
    }
    for (int k = 0; k < degree; k++) {
      double weight = basis[k] / at_node;
      for (size_t i = 0; i < n; i++) c[k * n + i] += weight * (values[j][i] - y_new[i]);
    }
  }
}

void gb_polynomial_at(size_t n, int degree, const double *y_new, const double *c, double u,
                      double *y) {
  for (size_t i = 0; i < n; i++) {
    double sum = 0;
    for (int j = degree - 1; j >= 0; j--) sum = u * (sum + c[j * n + i]);
    y[i] = y_new[i] + sum;
  }
}

void gb_polynomial_slope(size_t n, int degree, const double *c, double u, double *slope) {
  for (size_t i = 0; i < n; i++) {
    double sum = 0;
    for (int j = degree; j > 0; j--) sum = u * sum + j * c[(j - 1) * n + i];
    slope[i] = sum;
  }
}

void gb_polynomial_restrict(size_t n, int degree, double *terms, double fraction) {
  for (int k = 0; k < degree; k++)
    for (int j = degree - 1; j >= k; j--)
      gb_axpy(n, fraction - 1, terms + (j + 1) * n, terms + j * n);
  double scale = 1;
  for (int j = 1; j <= degree; j++) {
    scale *= fraction;
    for (size_t i = 0; i < n; i++) terms[j * n + i] *= scale;
  }
}
