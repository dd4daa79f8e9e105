/* Step polynomials in the form that steppers hand over: y_new + sum c_j u^j, u from -1 to 0. */
#ifndef GB_POLYNOMIAL_H
#define GB_POLYNOMIAL_H

#include <stddef.h>

enum { GB_MAX_DEGREE = 7 };

/* The one that takes values[j] at the distinct, non-zero nodes[j], j < degree. */
void gb_polynomial_through(size_t n, int degree, const double *nodes, double *const *values,
                           const double *y_new, double *c);

void gb_polynomial_at(size_t n, int degree, const double *y_new, const double *c, double u,
                      double *y);

/* The derivative by u. */
void gb_polynomial_slope(size_t n, int degree, const double *c, double u, double *slope);

/* Makes it that of the first `fraction` of its step. `terms` is y_new and then c. */
void gb_polynomial_restrict(size_t n, int degree, double *terms, double fraction);

#endif
