/* A component smaller than its atol may take the wrong sign. If f is linear at that scale no harm
   follows. If it is not, the other side may be another world: Robertson's y' = -k y^2 runs away
   from a tiny negative value, with every step inside the tolerance. So when such a component
   changes sign, and f bends there enough to matter, its atol is lowered and the step is repeated.
   This costs time when it errs, and never accuracy. */
#include "driver/solver.h"

/* In tolerances: below the first a value is noise, and above the second its sign is sure. */
static const double NOISE = 1e-7, RESOLVED = 30;

static bool is_unresolved(const gb_system *system, const double *y, size_t i) {
  return fabs(y[i]) * system->weights[i] < RESOLVED;
}

/* The size, in tolerances, of a sign change that needs a look; otherwise 0. */
static double doubt(const gb_solver *solver, const gb_step *step, size_t i) {
  const gb_system *system = &solver->system;
  double size = fabs(step->y[i]) * system->weights[i];
  bool is_doubtful = step->y[i] * system->weights[i] * step->y_new[i] < 0 && size > NOISE &&
                     size < RESOLVED && is_unresolved(system, step->y_new, i) &&
                     fabs(step->h) > 4 * solver->harmless_h[i];
  return is_doubtful ? size : 0;
}

/* h times the second difference of f along the unresolved components, in tolerances. */
static gb_status measure_bend(gb_solver *solver, const gb_step *step, double *bend) {
  gb_system *system = &solver->system;
  size_t n = system->n;
  double *y = solver->work, *f = y + n, *sum = f + n;
  gb_zero(n, sum);
  for (int k = 0; k <= 2; k++) {
    for (size_t i = 0; i < n; i++) {
      bool is_small = fabs(step->y[i]) < RESOLVED * gb_given_atol(&solver->options, i);
      double reach = copysign(gb_max(fabs(step->y[i]), fabs(step->y_new[i])), step->y[i]);
      y[i] = is_small || is_unresolved(system, step->y, i) ? k * reach : step->y[i];
    }
    GB_TRY(gb_rhs_in_full(system, step->t, y, f));
    gb_axpy(n, k == 1 ? -2 * step->h : step->h, f, sum);
  }
  *bend = gb_norm(system, sum) * sqrt((double)n);
  return GB_OK;
}

gb_status gb_guard_signs(gb_solver *solver, const gb_step *step, bool *must_repeat) {
  gb_system *system = &solver->system;
  double largest_doubt = 0, largest_y = 0, bend = 0;
  *must_repeat = false;
  for (size_t i = 0; i < system->n; i++) {
    largest_doubt = gb_max(doubt(solver, step, i), largest_doubt);
    largest_y = gb_max(fabs(step->y[i]), largest_y);
  }
  if (largest_doubt == 0 || solver->sign_checks > 50 + system->stats.steps / 8) return GB_OK;
  solver->sign_checks++;
  GB_TRY(measure_bend(solver, step, &bend));
  for (size_t i = 0; i < system->n; i++) {
    if (doubt(solver, step, i) == 0) continue;
    /* Rounding in the other components may leak into this one, as in a conservation law. */
    double atol = gb_max(1e-3 * fabs(step->y[i]), 100 * DBL_EPSILON * largest_y);
    atol = gb_max(1e-12 * gb_given_atol(&solver->options, i), atol);
    if (bend < 1e-3 * largest_doubt || atol > 0.5 * system->atol[i]) {
      solver->harmless_h[i] = fabs(step->h);
    } else {
      system->atol[i] = atol;
      *must_repeat = true;
    }
  }
  if (*must_repeat) gb_set_weights(system, step->y);
  return GB_OK;
}
