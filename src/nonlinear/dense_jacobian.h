/* The full Jacobian of a root search, by columns: differences, and Newton's direction. */
#ifndef GB_DENSE_JACOBIAN_H
#define GB_DENSE_JACOBIAN_H

#include "nonlinear/roots.h"

/* Sets `value` to F with x_j moved by h, and returns the move that rounding allowed. */
double gb_evaluate_moved(const gb_root_search *search, size_t j, double h, double *value);

/* Solves J d = f. `factors` is room for a matrix. False if J is singular or d is not finite. */
bool gb_newton_direction(size_t n, const double *jacobian, const double *f, double *factors,
                         int *pivots, double *d);

#endif
