#include "nonlinear/damped_newton.h"

#include "base/status.h"
#include "nonlinear/convergence.h"

enum { MOST_HALVINGS = 60 };

/* Moves x along the correction. Sets *next_size to that of the next, or to infinity if no move
   makes it smaller. */
static gb_status damp(const gb_damped_newton *newton, double size, double *x, double *next_size) {
  size_t n = newton->norm->n;
  double *change = newton->work, *trial = change + n, *next_change = trial + n;
  for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
    gb_combine(n, 1, x, ldexp(1, -halvings), change, trial);
    gb_status status = newton->correct(newton->context, trial, false, next_change);
    if (status != GB_OK && !gb_is_numerical(status)) return status;
    *next_size = status == GB_OK ? gb_norm(newton->norm, next_change) : INFINITY;
    if (*next_size < size) {
      gb_copy(n, x, trial);
      return GB_OK;
    }
  }
  *next_size = INFINITY;
  return GB_OK;
}

gb_status gb_solve_by_damped_newton(gb_damped_newton *newton, double *x) {
  double *change = newton->work;
  for (newton->iterations = 0; newton->iterations < newton->most_iterations; newton->iterations++) {
    GB_TRY(newton->correct(newton->context, x, true, change));
    double size = gb_norm(newton->norm, change), next_size;
    if (size <= newton->goal || gb_is_rounding(newton->norm, size, x)) return GB_OK;
    gb_blame(newton->norm, change);
    GB_TRY(damp(newton, size, x, &next_size));
    if (size < newton->noise && next_size > 0.5 * size) {
      gb_zero(newton->norm->n, change);
      return GB_OK;
    }
    if (isinf(next_size)) break;
  }
  return GB_NO_CONVERGENCE;
}
