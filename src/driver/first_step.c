/* The size of a first step, after Hairer, Norsett and Wanner I, section II.4, but with no constant
   that has a unit: every time scale comes from the problem. */
#include "driver/solver.h"

/* Short enough that the state moves by 1% of itself, or of its tolerance. */
static double probe_size(const gb_solver *solver, double span) {
  const gb_system *system = &solver->system;
  double speed = gb_norm(system, solver->slope);
  double h = gb_min(0.01 * gb_max(gb_norm(system, solver->y), 1) / speed, 1e-4 * span);
  return isfinite(h) ? gb_max(h, 1e-280) : 1e-6; /* at rest on an endless span, nothing is known */
}

gb_status gb_choose_first_step(gb_solver *solver, double span, double *h) {
  gb_system *system = &solver->system;
  size_t n = system->n;
  double probe = probe_size(solver, span), *y = solver->spare, *change = solver->work;
  /* Nothing is known of y'' with a mass matrix, nor of how fast an event's g varies. */
  *h = probe;
  if (system->mass) return GB_OK;
  gb_combine(n, 1, solver->y, solver->direction * probe, solver->slope, y);
  GB_TRY(gb_rhs_in_full(system, solver->direction * probe, y, change));
  gb_axpy(n, -1, solver->slope, change);

  /* Euler's error, h^2 y'' / 2, would be an eighth of the tolerance at this size. */
  double euler = 0.5 * probe / sqrt(probe * gb_norm(system, change));
  /* If y'' turns y over in the time T = euler sqrt(|y|), order p may go to T |y|^(-1/(p+1)). */
  double digits = gb_max(gb_norm(system, solver->y), 1);
  double size = euler * gb_rough_pow(digits, 0.5 - 1.0 / (solver->stepper->first_order + 1));
  if (size > 0) *h = gb_min(size, system->problem.event_count ? probe : 100 * probe);
  return GB_OK;
}
