#include "nonlinear/dense_jacobian.h"

#include "base/vector.h"
#include "linalg/lapack.h"

double gb_evaluate_moved(const gb_root_search *search, size_t j, double h, double *value) {
  double held = search->x[j], moved = held + h;
  search->x[j] = moved;
  search->f(search->context, search->x, value);
  search->x[j] = held;
  return moved - held;
}

bool gb_newton_direction(size_t n, const double *jacobian, const double *f, double *factors,
                         int *pivots, double *d) {
  int size = (int)n, one = 1, info = 0;
  gb_copy(n * n, factors, jacobian);
  gb_copy(n, d, f);
  dgetrf_(&size, &size, factors, &size, pivots, &info);
  if (info != 0) return false;
  dgetrs_("N", &size, &one, factors, &size, pivots, d, &size, &info, 1);
  return gb_all_finite(n, d);
}
