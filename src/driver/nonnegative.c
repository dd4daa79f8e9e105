/* Keeps chosen components from going below 0. A step may overshoot by a fraction of the tolerance,
   and is then clipped; a component at 0 that f pushes down is held there. */
#include "driver/solver.h"

static const double OVERSHOOT = 0.1; /* in tolerances */

double gb_share_before_zero(gb_solver *solver, const gb_step *step) {
  gb_system *system = &solver->system;
  double share = 1;
  for (size_t i = 0; i < system->n; i++) {
    double allowed = OVERSHOOT / system->weights[i];
    if (!system->problem.nonnegative[i] || step->y_new[i] >= -allowed) continue;
    share = gb_min((step->y[i] + allowed / 2) / (step->y[i] - step->y_new[i]), share);
    /* From 0 itself the path is no straight line. */
    if (step->y[i] == 0) share = gb_max(share, 0.1);
    system->culprit = i;
  }
  return share;
}

gb_status gb_update_holds(gb_solver *solver) {
  gb_system *system = &solver->system;
  const bool *nonnegative = system->problem.nonnegative;
  double *f = solver->work;
  bool any_at_zero = false;
  for (size_t i = 0; i < system->n; i++) any_at_zero |= nonnegative[i] && solver->y[i] == 0;
  if (!any_at_zero && !system->holds_any) return GB_OK;
  system->holds_any = false;
  gb_status status = gb_rhs_in_full(system, solver->clock, solver->y, f);
  for (size_t i = 0; i < system->n; i++) {
    bool is_held =
        status == GB_OK && !system->mass && nonnegative[i] && solver->y[i] == 0 && f[i] < 0;
    solver->needs_restart |= is_held != system->held[i];
    system->holds_any |= system->held[i] = is_held;
  }
  return status;
}

/* A step is checked only at its end, so it must not be long enough to dip below 0 and come back. */
void gb_limit_descent(gb_solver *solver, const double *rise, double over_time) {
  const gb_system *system = &solver->system;
  for (size_t i = 0; i < system->n; i++) {
    double room = solver->y[i] + OVERSHOOT / system->weights[i];
    if (system->problem.nonnegative[i] && rise[i] * over_time * solver->direction < 0)
      solver->h = gb_min(1.5 * room * fabs(over_time / rise[i]), solver->h);
  }
}
