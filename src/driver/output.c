/* The times of saveat, and states between the ends of steps. */
#include "driver/solver.h"

/* t0 + k spacing, but t1 itself for the first that reaches it, give or take rounding. */
static double grid_time(const gb_solver *solver, size_t k) {
  const gb_problem *problem = &solver->system.problem;
  double spacing = solver->direction * solver->options.saveat_spacing;
  double t = problem->t0 + (double)k * spacing;
  double slack = 1e-9 * spacing + solver->direction * 2 * DBL_EPSILON * fabs(t);
  return k == 0 || gb_is_before(solver, t + slack, problem->t1) ? t : problem->t1;
}

bool gb_next_save_time(const gb_solver *solver, double *t) {
  const gb_options *options = &solver->options;
  size_t k = solver->next_save;
  if (options->saveat ? k >= options->saveat_count
                      : k > 0 && grid_time(solver, k - 1) == solver->system.problem.t1)
    return false;
  *t = options->saveat ? options->saveat[k] : grid_time(solver, k);
  return true;
}

void gb_skip_past_saves(gb_solver *solver) {
  const gb_options *options = &solver->options;
  if (options->saveat_spacing > 0) {
    double behind = solver->direction * (solver->t - solver->system.problem.t0);
    solver->next_save = (size_t)gb_clamp(behind / options->saveat_spacing - 1, 0, 1e18);
  }
  double t;
  while (gb_has_saveat(options) && gb_next_save_time(solver, &t) &&
         !gb_is_before(solver, solver->t, t))
    solver->next_save++;
}

const gb_segment *gb_expand_last_step(gb_solver *solver) {
  if (solver->segment.degree < 0) {
    size_t n = solver->system.n;
    gb_copy(n, solver->polynomial, solver->last.y_new);
    solver->segment.degree =
        solver->stepper->ops->interpolant(solver->stepper, &solver->last, solver->polynomial + n);
  }
  return &solver->segment;
}

void gb_evaluate_segment(const gb_segment *segment, size_t n, const double *polynomial, double t,
                         double *y) {
  double u = gb_clamp(((t - segment->origin) - segment->end) / segment->h, -1, 0.01);
  gb_polynomial_at(n, segment->degree, polynomial, polynomial + n, u, y);
}

void gb_interpolate(gb_solver *solver, double t, double *y) {
  const gb_system *system = &solver->system;
  /* The user's time of a step's end is rounded, which matters only far from 0. */
  double mistiming = fabs((t - system->origin) - solver->clock);
  if (t == solver->t &&
      (solver->needs_restart || mistiming <= 8 * DBL_EPSILON * fabs(solver->clock)))
    gb_copy(system->n, y, solver->y);
  else
    gb_evaluate_segment(gb_expand_last_step(solver), system->n, solver->polynomial, t, y);
  gb_clip_negatives(system->n, system->problem.nonnegative, y);
}
