#include "nonlinear/damped_newton.h"

#include "base/status.h"
#include "nonlinear/convergence.h"

enum { MOST_HALVINGS = 60, MOST_DOUBLINGS = 10 };

/* After so many iterations that have not converged, steps may be lengthened. */
enum { PATIENCE = 8 };

/* The norm, even of a correction whose squares overflow. */
static double size_of(const gb_error_norm *norm, const double *change) {
  double size = gb_norm(norm, change), largest = 0;
  if (!isinf(size)) return size;
  for (size_t i = 0; i < norm->n; i++)
    largest = gb_max(fabs(change[i]) * norm->weights[i], largest);
  return largest;
}

/* The size of the correction after this share of the last; infinite where there is none. */
static gb_status try_share(const gb_damped_newton *newton, const double *x, double share,
                           double *size) {
  size_t n = newton->norm->n;
  double *change = newton->work, *trial = change + n, *next_change = trial + n;
  gb_combine(n, 1, x, share, change, trial);
  gb_status status = newton->correct(newton->context, trial, false, next_change);
  *size = status == GB_OK ? size_of(newton->norm, next_change) : INFINITY;
  return gb_is_numerical(status) ? GB_OK : status;
}

/* Coming down an exponential, a whole correction gains only a factor of e. */
static gb_status lengthen(const gb_damped_newton *newton, const double *x, double *share,
                          double *next_size) {
  for (int k = 0; k < MOST_DOUBLINGS; k++) {
    double size;
    GB_TRY(try_share(newton, x, 2 * *share, &size));
    if (!(size < 0.5 * *next_size)) break;
    *share *= 2;
    *next_size = size;
  }
  return GB_OK;
}

/* Moves x along the correction. Sets *next_size to that of the next, or to infinity if no move
   makes it smaller. */
static gb_status damp(const gb_damped_newton *newton, double size, double *x, double *next_size) {
  for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
    double share = ldexp(1, -halvings);
    GB_TRY(try_share(newton, x, share, next_size));
    if (!(*next_size < size)) continue;
    if (halvings == 0 && newton->iterations >= PATIENCE && *next_size > 0.3 * size)
      GB_TRY(lengthen(newton, x, &share, next_size));
    gb_combine(newton->norm->n, 1, x, share, newton->work, x);
    return GB_OK;
  }
  *next_size = INFINITY;
  return GB_OK;
}

gb_status gb_solve_by_damped_newton(gb_damped_newton *newton, double *x) {
  double *change = newton->work;
  for (newton->iterations = 0; newton->iterations < newton->most_iterations; newton->iterations++) {
    GB_TRY(newton->correct(newton->context, x, true, change));
    double size = size_of(newton->norm, change), next_size;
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
