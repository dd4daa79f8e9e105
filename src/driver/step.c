/* One accepted step: where it may end, restarting the method, and retrying. */
#include "driver/solver.h"

static const double SHRINK_ON_FAILURE = 0.25;

/* A few roundings to the given side of a stop, where f surely has that side's value. */
static double beside(double stop, double side) {
  return stop + side * gb_max(4 * DBL_EPSILON * fabs(stop), DBL_MIN);
}

/* Finds where this stretch of the run ends, and confines the callbacks' times to it. */
static double enter_stretch(gb_solver *solver, double limit) {
  gb_system *system = &solver->system;
  const double *stops = system->problem.tstops;
  size_t next = solver->next_stop;
  double from = system->origin, to = limit, end = limit;
  if (next > 0 && stops[next - 1] == from) from = beside(from, solver->direction);
  if (next < system->problem.tstop_count && !gb_is_before(solver, limit, stops[next])) {
    end = stops[next];
    to = beside(end, -solver->direction);
  }
  if (gb_is_before(solver, to, from)) from = to = system->origin + (end - system->origin) / 2;
  system->t_low = gb_min(from, to);
  system->t_high = gb_max(from, to);
  return end;
}

static gb_status restart(gb_solver *solver, double end) {
  gb_system *system = &solver->system;
  GB_TRY(gb_rhs_in_full(system, 0, solver->y, solver->slope));
  GB_TRY(gb_require_finite(system, solver->slope));
  solver->stepper->ops->restart(solver->stepper, solver->y, solver->slope);
  solver->grid.taken = 0;
  if (solver->h == 0 && !system->has_fixed_step)
    GB_TRY(gb_choose_first_step(solver, fabs(end - solver->t), &solver->h));
  solver->needs_restart = false;
  return GB_OK;
}

/* The size to try: as proposed, but landing on the end with no sliver left over. */
static double fit_step(const gb_solver *solver, double remaining) {
  double largest = solver->options.max_step, h = gb_min(solver->h, largest);
  if (remaining <= gb_min(1.05 * h, largest * (1 + 4 * DBL_EPSILON))) return remaining;
  return remaining < 2 * h ? remaining / 2 : h;
}

GB_INLINE bool changes_sign(size_t n, const double *before, const double *after) {
  uint64_t differing = 0;
  for (size_t i = 0; i < n; i++) {
    uint64_t a, b;
    memcpy(&a, before + i, sizeof a);
    memcpy(&b, after + i, sizeof b);
    differing |= a ^ b;
  }
  return differing >> 63;
}

/* Attempts steps until one stands. */
static gb_status find_step(gb_solver *solver, double remaining, gb_step *step) {
  gb_stepper *stepper = solver->stepper;
  double smallest = gb_max(4 * DBL_EPSILON * fabs(solver->clock), 1e-290);
  gb_status cause = GB_STEP_TOO_SMALL;
  for (;; step->failures++) {
    double h = fit_step(solver, remaining);
    if (!(h > smallest)) return cause;
    /* A step that the clock can add exactly, so that its rounding does not build up. */
    step->h = (step->t + solver->direction * h) - step->t;
    if (!isfinite(solver->system.origin + (step->t + step->h))) return GB_NOT_FINITE;
    gb_status status = stepper->ops->attempt(stepper, step);
    if (status == GB_OK && step->error <= 1) {
      bool must_repeat = changes_sign(solver->system.n, step->y, step->y_new);
      if (must_repeat) GB_TRY(gb_guard_signs(solver, step, &must_repeat));
      if (!must_repeat) return GB_OK;
      status = GB_STEP_TOO_SMALL;
    }
    if (status != GB_OK && !gb_is_numerical(status)) return status;
    solver->system.stats.rejected++;
    cause = status == GB_OK ? GB_STEP_TOO_SMALL : status;
    solver->h = h * (status == GB_OK ? stepper->ops->reject(stepper, step) : SHRINK_ON_FAILURE);
  }
}

/* The longest equal steps within dt; a span that dt divides but for rounding counts as divided. */
static gb_grid lay_grid(const gb_solver *solver, double end) {
  double span = end - solver->clock, dt = solver->options.dt;
  double rounding = 4 * DBL_EPSILON * (fabs(solver->system.origin) + fabs(end)) + 1e-10 * dt;
  double count = gb_max(ceil((fabs(span) - gb_min(rounding, dt / 2)) / dt), 1);
  return (gb_grid){solver->clock, end, isinf(end) ? solver->direction * dt : span / count, 0};
}

static gb_status take_fixed_step(gb_solver *solver, double end, gb_step *step) {
  gb_grid grid =
      solver->grid.taken > 0 && solver->grid.end == end ? solver->grid : lay_grid(solver, end);
  double next = grid.start + (double)++grid.taken * grid.h;
  step->h = (fabs(end - next) < 0.5 * fabs(grid.h) ? end : next) - step->t;
  if (!(step->h * solver->direction > 0)) return GB_STEP_TOO_SMALL;
  GB_TRY(solver->stepper->ops->attempt(solver->stepper, step));
  GB_TRY(gb_require_finite(&solver->system, step->y_new));
  solver->grid = grid;
  return GB_OK;
}

static void accept_step(gb_solver *solver, const gb_step *step) {
  double ratio = solver->stepper->ops->accept(solver->stepper, step), h = fabs(step->h);
  bool was_cut_short = h < 0.5 * solver->h && h < 0.99 * solver->options.max_step && ratio >= 1;
  solver->h = was_cut_short ? gb_max(solver->h, h * ratio) : h * ratio;
  solver->last = *step;
  solver->clock = step->t + step->h;
  solver->segment = (gb_segment){solver->system.origin, solver->clock, step->h, .degree = -1};
  gb_swap(&solver->y, &solver->spare);
  solver->system.stats.steps++;
}

static void arrive(gb_solver *solver, double end) {
  const gb_problem *problem = &solver->system.problem;
  solver->t = end;
  if (solver->next_stop < problem->tstop_count && problem->tstops[solver->next_stop] == end) {
    solver->next_stop++;
    solver->needs_restart = true;
    solver->h = 0;
  }
}

gb_status gb_take_step(gb_solver *solver, double limit) {
  gb_system *system = &solver->system;
  if (solver->needs_restart) {
    system->origin = solver->t;
    solver->clock = 0;
  }
  double end = enter_stretch(solver, limit), end_clock = end - system->origin;
  gb_set_weights(system, solver->y);
  if (solver->needs_restart) GB_TRY(restart(solver, end));

  double remaining = fabs(end_clock - solver->clock);
  double negligible = gb_max(8 * DBL_EPSILON * fabs(solver->clock), 1e-280);
  if (remaining > negligible) {
    gb_step step = {.t = solver->clock, .y = solver->y, .y_new = solver->spare};
    GB_TRY(system->has_fixed_step ? take_fixed_step(solver, end_clock, &step)
                                  : find_step(solver, remaining, &step));
    accept_step(solver, &step);
    remaining = fabs(end_clock - solver->clock);
  } else { /* the clock cannot tell here from there */
    solver->segment = (gb_segment){system->origin, solver->clock, solver->direction, .degree = 0};
    gb_copy(system->n, solver->polynomial, solver->y);
  }

  if (remaining <= 8 * DBL_EPSILON * fabs(solver->clock) + 1e-280) {
    arrive(solver, end);
  } else {
    double t = system->origin + solver->clock; /* may be coarser than the clock */
    if (!gb_is_before(solver, t, end)) t = nextafter(end, system->origin);
    if (gb_is_before(solver, solver->t, t)) solver->t = t;
  }
  return GB_OK;
}

gb_status gb_watch_model(gb_solver *solver) {
  if (solver->needs_restart || solver->is_watching) return GB_OK;
  gb_status status = gb_rhs_in_full(&solver->system, solver->clock, solver->y, solver->f_seen);
  solver->is_watching = status == GB_OK;
  solver->needs_restart = status != GB_OK;
  return status;
}

gb_status gb_notice_changes(gb_solver *solver) {
  if (solver->is_watching && !solver->needs_restart) {
    GB_TRY(gb_rhs_in_full(&solver->system, solver->clock, solver->y, solver->slope));
    solver->needs_restart =
        memcmp(solver->slope, solver->f_seen, solver->system.n * sizeof(double));
  }
  solver->is_watching = false;
  return GB_OK;
}
