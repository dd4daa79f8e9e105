/* Tests a pattern: along a random direction v, each row of f must change by that row of J v.
   The first call of f usually decides it. A second allows for curvature, and a third confirms a
   missing entry. */
#include "model/differences.h"
#include "model/structure.h"

/* The error in a row that Newton's method tolerates, and that a Rosenbrock method does. */
static const double NEWTON_SLACK = 1e-3, ROUNDING = 200 * DBL_EPSILON;

/* Sets f_moved to f at y + reach v. */
static gb_status move_along(gb_system *system, const gb_point *at, double reach) {
  gb_jacobian *jacobian = system->jacobian;
  gb_combine(system->n, 1, at->y, reach, jacobian->increments, jacobian->y_moved);
  return gb_rhs(system, at->t, jacobian->y_moved, jacobian->f_moved);
}

/* From f at y + v: misfit = f(y + v) - f(y) - J v, and how much of that is allowed. */
static void measure_misfit(const gb_system *system, const gb_point *at) {
  const gb_jacobian *jacobian = system->jacobian;
  const gb_pattern *p = &jacobian->pencil.pattern;
  double *misfit = jacobian->misfit, *allowed = jacobian->allowed_misfit;
  double slack = system->needs.accurate_jacobian ? 0 : NEWTON_SLACK;
  for (int i = 0; i < p->n; i++) {
    misfit[i] = jacobian->f_moved[i] - at->f[i];
    allowed[i] = ROUNDING * fabs(at->f[i]) + DBL_MIN;
  }
  for (int j = 0; j < p->n; j++) {
    double v = jacobian->y_moved[j] - at->y[j];
    double uncertainty = slack * fabs(v) + ROUNDING * fabs(jacobian->y_moved[j]);
    for (int k = p->start[j]; k < p->start[j + 1]; k++) {
      misfit[p->row[k]] -= jacobian->pencil.jacobian[k] * v;
      allowed[p->row[k]] += fabs(jacobian->pencil.jacobian[k]) * uncertainty;
    }
  }
}

/* The row that most exceeds its allowance, or -1. Rows with NaN say nothing. */
static int worst_row(const gb_system *system) {
  const gb_jacobian *jacobian = system->jacobian;
  int worst = -1;
  double excess = 1;
  for (size_t i = 0; i < system->n; i++) {
    if (!(fabs(jacobian->misfit[i]) > excess * jacobian->allowed_misfit[i])) continue;
    excess = fabs(jacobian->misfit[i]) / jacobian->allowed_misfit[i];
    worst = (int)i;
  }
  return worst;
}

/* Curvature causes a misfit of twice the second difference, and a like error in a first-order J. */
static gb_status allow_for_curvature(gb_system *system, const gb_point *at) {
  gb_jacobian *jacobian = system->jacobian;
  gb_swap(&jacobian->f_moved, &jacobian->f_far);
  GB_TRY(move_along(system, at, 0.5));
  for (size_t i = 0; i < system->n; i++) {
    double bend = (jacobian->f_far[i] - jacobian->f_moved[i]) - (jacobian->f_moved[i] - at->f[i]);
    jacobian->misfit[i] -= 2 * bend;
    jacobian->allowed_misfit[i] += (system->needs.accurate_jacobian ? 1 : 16) * fabs(bend);
  }
  return GB_OK;
}

/* Moves only the columns that the row is thought not to depend on. */
static gb_status test_row(gb_system *system, const gb_point *at, int row, gb_pattern_fit *fit) {
  gb_jacobian *jacobian = system->jacobian;
  for (int j = 0; j < (int)system->n; j++)
    if (gb_pattern_find(&jacobian->pencil.pattern, row, j) >= 0) jacobian->increments[j] = 0;
  GB_TRY(move_along(system, at, 1));
  *fit = jacobian->f_moved[row] != at->f[row] ? GB_PATTERN_INCOMPLETE : GB_PATTERN_SUSPECT;
  return GB_OK;
}

gb_status gb_check_structure(gb_system *system, const gb_point *at, gb_pattern_fit *fit) {
  double *v = system->jacobian->increments;
  *fit = GB_PATTERN_FITS;
  gb_choose_increments(system, at, v);
  for (size_t j = 0; j < system->n; j++) v[j] *= gb_scatter(system->stats.jac_evals, j);
  GB_TRY(move_along(system, at, 1));
  measure_misfit(system, at);
  if (worst_row(system) < 0) return GB_OK;
  GB_TRY(allow_for_curvature(system, at));
  int row = worst_row(system);
  return row < 0 ? GB_OK : test_row(system, at, row, fit);
}
