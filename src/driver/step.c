/* One accepted step: where it may end, restarting the method, and retrying. */
#include "driver/solver.h"
#include "model/mass.h"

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

static void pass_stop(gb_solver *solver) {
  const gb_problem *problem = &solver->system.problem;
  if (solver->next_stop < problem->tstop_count && problem->tstops[solver->next_stop] == solver->t) {
    solver->next_stop++;
    solver->needs_restart = true;
    solver->h = 0;
  }
}

gb_status gb_settle(gb_solver *solver, double limit) {
  gb_system *system = &solver->system;
  pass_stop(solver);
  system->origin = solver->t;
  solver->clock = 0;
  double span = fabs(enter_stretch(solver, limit) - solver->t);
  if (system->problem.nonnegative) GB_TRY(gb_update_holds(solver));
  if (!system->mass) {
    GB_TRY(gb_rhs_in_full(system, 0, solver->y, solver->slope));
    return gb_require_finite(system, solver->slope);
  }
  double instant = gb_max(1e-9 * (isinf(span) ? 1 : span), 1e3 * DBL_EPSILON * fabs(solver->t));
  GB_TRY(gb_make_consistent(system, solver->direction * instant, solver->y, solver->slope));
  gb_clip_negatives(system->n, system->problem.nonnegative, solver->y);
  return GB_OK;
}

static gb_status restart(gb_solver *solver, double limit) {
  gb_system *system = &solver->system;
  GB_TRY(gb_settle(solver, limit));
  gb_set_weights(system, solver->y);
  solver->stepper->ops->restart(solver->stepper, solver->y, solver->slope);
  solver->grid.taken = 0;
  if (solver->h == 0 && !system->has_fixed_step)
    GB_TRY(
        gb_choose_first_step(solver, fabs(enter_stretch(solver, limit) - solver->t), &solver->h));
  if (system->problem.nonnegative) gb_limit_descent(solver, solver->slope, 1);
  solver->needs_restart = false;
  solver->events_are_stale = true;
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

/* Sets *share below 1 if a step that passed its error test must be shortened all the same. */
static gb_status check_signs(gb_solver *solver, const gb_step *step, double *share) {
  bool must_repeat = false;
  GB_TRY(gb_guard_signs(solver, step, &must_repeat));
  if (must_repeat)
    *share = SHRINK_ON_FAILURE;
  else if (solver->system.problem.nonnegative)
    *share = gb_share_before_zero(solver, step);
  return GB_OK;
}

static void blame_last_step(gb_solver *solver) {
  gb_combine(solver->system.n, 1, solver->y, -1, solver->spare, solver->work);
  gb_blame(&solver->system, solver->work);
}

/* Attempts steps until one stands. */
static gb_status find_step(gb_solver *solver, double remaining, gb_step *step) {
  gb_stepper *stepper = solver->stepper;
  double smallest = gb_max(4 * DBL_EPSILON * fabs(solver->clock), 1e-290);
  gb_status cause = GB_STEP_TOO_SMALL;
  for (;; step->failures++) {
    double h = fit_step(solver, remaining), share = 1;
    if (!(h > smallest)) {
      if (step->failures == 0) blame_last_step(solver);
      return cause;
    }
    /* A step that the clock can add exactly, so that its rounding does not build up. */
    step->h = (step->t + solver->direction * h) - step->t;
    if (!isfinite(solver->system.origin + (step->t + step->h))) return GB_NOT_FINITE;
    gb_status status = stepper->ops->attempt(stepper, step);
    if (status != GB_OK) {
      if (!gb_is_numerical(status)) return status;
      share = SHRINK_ON_FAILURE;
    } else if (step->error <= 1) {
      if (changes_sign(solver->system.n, step->y, step->y_new))
        GB_TRY(check_signs(solver, step, &share));
      if (share == 1) return GB_OK;
    } else {
      share = stepper->ops->reject(stepper, step);
    }
    solver->system.stats.rejected++;
    cause = status == GB_OK ? GB_STEP_TOO_SMALL : status;
    solver->h = h * gb_min(share, 0.95);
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
  const gb_problem *problem = &solver->system.problem;
  if (problem->nonnegative) gb_clip_negatives(problem->n, problem->nonnegative, step->y_new);
  double ratio = solver->stepper->ops->accept(solver->stepper, step), h = fabs(step->h);
  bool was_cut_short = h < 0.5 * solver->h && h < 0.99 * solver->options.max_step && ratio >= 1;
  solver->h = was_cut_short ? gb_max(solver->h, h * ratio) : h * ratio;
  /* An estimate of next to nothing says nothing of what lies ahead, so keep sampling the span. */
  if (step->error < 1e-13)
    solver->h = gb_min(solver->h, gb_max(fabs(problem->t1 - problem->t0) / 24, h));
  solver->last = *step;
  solver->clock = step->t + step->h;
  solver->segment = (gb_segment){solver->system.origin, solver->clock, step->h, .degree = -1,
                                 .order = step->order};
  solver->system.stats.steps++;
}

/* Stands in for a step so short that the clock cannot tell its ends apart. */
static void stay(gb_solver *solver) {
  solver->last = (gb_step){.t = solver->clock};
  solver->segment = (gb_segment){solver->system.origin, solver->clock, solver->direction, 0, 0};
  gb_copy(solver->system.n, solver->polynomial, solver->y);
  gb_copy(solver->system.n, solver->spare, solver->y);
}

static bool clock_shows(const gb_solver *solver, double time) {
  return fabs(time - solver->clock) <= 8 * DBL_EPSILON * fabs(solver->clock) + 1e-280;
}

static gb_status move_towards(gb_solver *solver, double end) {
  gb_system *system = &solver->system;
  double end_clock = end - system->origin;
  if (clock_shows(solver, end_clock)) {
    stay(solver);
  } else {
    gb_step step = {.t = solver->clock, .y = solver->y, .y_new = solver->spare};
    GB_TRY(system->has_fixed_step ? take_fixed_step(solver, end_clock, &step)
                                  : find_step(solver, fabs(end_clock - solver->clock), &step));
    accept_step(solver, &step);
  }
  gb_swap(&solver->y, &solver->spare);
  double t = system->origin + solver->clock; /* may be coarser than the clock */
  if (clock_shows(solver, end_clock))
    t = end;
  else if (!gb_is_before(solver, t, end))
    t = nextafter(end, system->origin);
  if (gb_is_before(solver, solver->t, t)) solver->t = t;
  return GB_OK;
}

static gb_status move_with_events(gb_solver *solver, double end) {
  double t_start = solver->t;
  size_t next_stop = solver->next_stop;
  solver->has_jumped = false;
  solver->event_at_fault = 0;
  if (solver->events_are_stale) GB_TRY(gb_refresh_events(solver));
  solver->h =
      gb_min(solver->h, gb_max(solver->event_step_limit, 64 * DBL_EPSILON * fabs(solver->clock)));
  GB_TRY(move_towards(solver, end));
  gb_status status = gb_handle_events(solver, t_start);
  if (status != GB_OK) {
    gb_swap(&solver->y, &solver->spare);
    solver->t = t_start;
    solver->next_stop = next_stop;
    solver->needs_restart = true;
  }
  return status;
}

gb_status gb_take_step(gb_solver *solver, double limit) {
  gb_system *system = &solver->system;
  system->now = solver->t;
  if (system->problem.nonnegative && !solver->needs_restart) GB_TRY(gb_update_holds(solver));
  if (solver->needs_restart)
    GB_TRY(restart(solver, limit));
  else
    gb_set_weights(system, solver->y);
  double end = enter_stretch(solver, limit);
  GB_TRY(system->problem.event_count ? move_with_events(solver, end) : move_towards(solver, end));
  if (solver->t == end) pass_stop(solver);
  if (system->problem.nonnegative && !solver->needs_restart &&
      gb_expand_last_step(solver)->degree > 0)
    gb_limit_descent(solver, solver->polynomial + system->n, solver->last.h);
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
        memcmp(solver->slope, solver->f_seen, solver->system.n * sizeof(double)) != 0;
  }
  solver->is_watching = false;
  solver->events_are_stale = true;
  return GB_OK;
}
