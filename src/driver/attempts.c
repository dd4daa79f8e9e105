#include "driver/attempts.h"

#include "control/bounds_guard.h"
#include "control/first_step.h"
#include "control/step_size.h"
#include "driver/collapse.h"

void gb_attempts_init(gb_attempts *attempts, gb_system *system, const gb_options *options) {
  *attempts = (gb_attempts){.max_step = options->max_step > 0 ? options->max_step : INFINITY,
                            .dt = options->dt};
  if (system->has_fixed_step) gb_stability_guard_init(&attempts->stability_guard, system, options);
  gb_root_guard_init(&attempts->root_guard, system);
  gb_method method = gb_method_in_full(options->method);
  bool is_explicit = !(gb_method_info_of(&method).traits & GB_IMPLICIT);
  gb_atol_guard_init(&attempts->atol_guard, system, is_explicit);
}

gb_status gb_restart(gb_attempts *attempts, gb_trajectory *path, double limit) {
  gb_system *system = path->system;
  GB_TRY(gb_settle(path, limit));
  gb_set_weights(&system->norm, path->y);
  path->stepper->ops->restart(path->stepper, path->y, path->slope);
  attempts->grid.taken = 0;
  if (system->has_fixed_step) gb_stability_guard_restart(&attempts->stability_guard, path->slope);
  gb_root_guard_restart(&attempts->root_guard);
  if (path->h == 0 && !system->has_fixed_step) {
    double span = fabs(gb_enter_stretch(&path->stops, &system->clock, limit) - path->t);
    gb_start start = {path->y,   path->slope, path->direction, span, path->stepper->first_order,
                      path->work};
    GB_TRY(gb_choose_first_step(system, &start, &path->h));
  }
  if (gb_has_bounds(&system->bounds))
    path->h = gb_limit_descent(system, path->y, path->slope, 1, path->direction, path->h);
  path->needs_restart = path->keeps_modes = false;
  return GB_OK;
}

/* ---- Under error control ---- */

/* Sets *share below 1 if a step that passed its error test must be shortened all the same. */
static gb_status check_small_components(gb_attempts *attempts, gb_trajectory *path,
                                        const gb_step *step, bool is_last, double *share) {
  bool must_repeat = false;
  GB_TRY(gb_guard_step(&attempts->atol_guard, step, is_last, path->work, &must_repeat));
  if (must_repeat)
    *share = GB_SHRINK_ON_FAILURE;
  else if (gb_has_bounds(&path->system->bounds))
    *share = gb_share_before_zero(path->system, step);
  return GB_OK;
}

__attribute__((noinline)) static gb_status check_root(gb_attempts *attempts, gb_trajectory *path,
                                                      const gb_step *step, double *share) {
  gb_root_verdict verdict;
  GB_TRY(gb_guard_root(&attempts->root_guard, path->system, step, &verdict));
  bool must_repeat = verdict == GB_LEAVES_ROOT;
  if (verdict == GB_ROOTS_MAY_MEET) {
    GB_TRY(gb_mend_constraints(path, false, &must_repeat));
    gb_root_guard_restart(&attempts->root_guard);
  }
  if (must_repeat) *share = GB_SHRINK_ON_FAILURE;
  return GB_OK;
}

__attribute__((cold)) static void blame_last_step(gb_trajectory *path) {
  gb_combine(path->system->n, 1, path->y, -1, path->spare, path->work);
  gb_blame(&path->system->norm, path->work);
}

GB_INLINE gb_status find_step(gb_attempts *attempts, gb_trajectory *path, double remaining,
                              gb_step *step) {
  gb_system *system = path->system;
  gb_stepper *stepper = path->stepper;
  double smallest = gb_max(4 * DBL_EPSILON * fabs(path->clock), 1e-290);
  gb_status cause = GB_STEP_TOO_SMALL;
  for (;; step->failures++) {
    double h = gb_fit_step(path->h, attempts->max_step, remaining), share = 1;
    if (!(h > smallest)) {
      if (step->failures == 0) blame_last_step(path);
      return cause;
    }
    /* A step that the clock can add exactly, so that its rounding does not build up. */
    step->h = (step->t + path->direction * h) - step->t;
    if (!isfinite(system->clock.origin + (step->t + step->h))) return GB_NOT_FINITE;
    gb_status status = stepper->ops->attempt(stepper, step);
    if (status != GB_OK) {
      if (!gb_is_numerical(status)) return status;
      share = GB_SHRINK_ON_FAILURE;
    } else if (step->error <= 1) {
      if (gb_needs_guard(&attempts->atol_guard, system, step, h == remaining))
        GB_TRY(check_small_components(attempts, path, step, h == remaining, &share));
      if (share == 1 && attempts->root_guard.is_algebraic)
        GB_TRY(check_root(attempts, path, step, &share));
      if (share == 1) return GB_OK;
    } else {
      share = stepper->ops->reject(stepper, step);
    }
    system->stats.rejected++;
    if (attempts->atol_guard.history.has_lowered)
      GB_TRY(gb_guard_failure(&attempts->atol_guard, step, path->work));
    cause = status == GB_OK ? GB_STEP_TOO_SMALL : status;
    path->h = h * gb_min(share, GB_LEAST_SHRINK);
    if (system->mass && h <= gb_negligible_time(path)) {
      GB_TRY(gb_cross_jump(path, step, remaining, &attempts->jumps_in_a_row));
      if (path->needs_restart) return GB_OK;
    }
  }
}

/* After crossing a jump, the trajectory needs a restart and the method has no step to accept. */
GB_INLINE gb_status take_adaptive_step(gb_attempts *attempts, gb_trajectory *path, double remaining,
                                       gb_step *step) {
  double planned = path->h;
  for (bool is_mended = false;;) {
    gb_status status = find_step(attempts, path, remaining, step);
    if (!gb_is_numerical(status) || is_mended) return status;
    GB_TRY(gb_cross_jump(path, step, remaining, &attempts->jumps_in_a_row));
    if (path->needs_restart) return GB_OK;
    if (path->system->mass) GB_TRY(gb_mend_constraints(path, true, &is_mended));
    if (!is_mended) return status;
    gb_root_guard_restart(&attempts->root_guard);
    path->h = planned;
    step->failures = 0;
  }
}

/* ---- At a fixed step ---- */

/* The longest equal steps within dt; a span that dt divides but for rounding counts as divided. */
static gb_grid lay_grid(const gb_trajectory *path, double dt, double end) {
  double span = end - path->clock;
  double rounding = 4 * DBL_EPSILON * (fabs(path->system->clock.origin) + fabs(end)) + 1e-10 * dt;
  double count = gb_max(ceil((fabs(span) - gb_min(rounding, dt / 2)) / dt), 1);
  return (gb_grid){path->clock, end, isinf(end) ? path->direction * dt : span / count, 0};
}

__attribute__((noinline)) static gb_status
take_fixed_step(gb_attempts *attempts, gb_trajectory *path, double end, gb_step *step) {
  gb_grid grid = attempts->grid;
  if (grid.taken == 0 || grid.end != end) grid = lay_grid(path, attempts->dt, end);
  double next = grid.start + (double)++grid.taken * grid.h;
  step->h = (fabs(end - next) < 0.5 * fabs(grid.h) ? end : next) - step->t;
  if (!(step->h * path->direction > 0)) return GB_STEP_TOO_SMALL;
  GB_TRY(path->stepper->ops->attempt(path->stepper, step));
  GB_TRY(gb_require_finite(&path->system->norm, step->y_new));
  GB_TRY(gb_guard_stability(&attempts->stability_guard, path->system, step,
                            &path->stepper->end_slope, path->work));
  attempts->grid = grid;
  return GB_OK;
}

/* ---- Moving on ---- */

static void accept_step(const gb_attempts *attempts, gb_trajectory *path, const gb_step *step) {
  gb_system *system = path->system;
  gb_clip_state(&system->bounds, step->y_new);
  double ratio = path->stepper->ops->accept(path->stepper, step), h = fabs(step->h);
  path->h = gb_next_size(path->h, h, ratio, attempts->max_step);
  if (step->error < GB_ZERO_ERROR && !gb_sees_whole_model(path))
    path->h = gb_limit_blind_step(path->h, h, fabs(system->problem->t1 - system->problem->t0));
  path->last = *step;
  path->clock = step->t + step->h;
  path->segment =
      (gb_segment){system->clock.origin, path->clock, step->h, .degree = -1, .order = step->order};
  system->stats.steps++;
}

/* Stands in for a step so short that the clock cannot tell its ends apart. */
__attribute__((cold)) static void take_empty_step(gb_trajectory *path) {
  path->last = (gb_step){.t = path->clock};
  path->segment = (gb_segment){path->system->clock.origin, path->clock, path->direction, 0, 0};
  gb_copy(path->system->n, path->polynomial, path->y);
  gb_copy(path->system->n, path->spare, path->y);
}

static bool clock_shows(const gb_trajectory *path, double time) {
  return fabs(time - path->clock) <= 8 * DBL_EPSILON * fabs(path->clock) + 1e-280;
}

gb_status gb_move_towards(gb_attempts *attempts, gb_trajectory *path, double end) {
  double origin = path->system->clock.origin, end_clock = end - origin;
  if (clock_shows(path, end_clock)) {
    take_empty_step(path);
  } else {
    gb_step step = {.t = path->clock, .y = path->y, .y_new = path->spare};
    GB_TRY(path->system->has_fixed_step
               ? take_fixed_step(attempts, path, end_clock, &step)
               : take_adaptive_step(attempts, path, fabs(end_clock - path->clock), &step));
    if (!path->needs_restart) accept_step(attempts, path, &step);
  }
  gb_swap(&path->y, &path->spare);
  double t = origin + path->clock; /* may be coarser than the clock */
  if (clock_shows(path, end_clock) || (path->needs_restart && t == end))
    t = end;
  else if (!gb_is_before(path->direction, t, end))
    t = nextafter(end, origin);
  if (gb_is_before(path->direction, path->t, t)) path->t = t;
  return GB_OK;
}
