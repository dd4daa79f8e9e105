#include "driver/trajectory.h"

#include "control/bounds_guard.h"
#include "nonlinear/consistent.h"

void gb_trajectory_init(gb_trajectory *path, gb_system *system, gb_stepper *stepper,
                        double direction) {
  gb_arena *arena = system->arena;
  size_t n = system->n;
  *path = (gb_trajectory){.system = system,
                          .stepper = stepper,
                          .direction = direction,
                          .y = GB_NEW(arena, double, n),
                          .spare = GB_NEW(arena, double, n),
                          .slope = GB_NEW(arena, double, n),
                          .work = GB_NEW(arena, double, 4 * n),
                          .polynomial = GB_NEW(arena, double, (GB_MAX_DEGREE + 1) * n)};
  gb_stops_init(&path->stops, arena, system->problem->tstops, system->problem->tstop_count,
                direction);
}

static gb_status settle(gb_trajectory *path, double limit) {
  gb_system *system = path->system;
  for (int k = 0; k < path->watcher_count && !path->keeps_modes; k++)
    GB_TRY(gb_release_modes(&path->watchers[k]));
  system->clock.origin = path->t;
  path->clock = 0;
  double span = fabs(gb_enter_stretch(&path->stops, &system->clock, limit) - path->t);
  if (gb_has_bounds(&system->bounds))
    GB_TRY(gb_update_holds(system, 0, path->y, path->work, &path->needs_restart));
  if (!system->mass) {
    GB_TRY(gb_rhs_in_full(system, 0, path->y, path->slope));
    return gb_require_finite(&system->norm, path->slope);
  }
  double instant = gb_max(1e-9 * (isinf(span) ? 1 : span), 1e3 * DBL_EPSILON * fabs(path->t));
  gb_consistency how = {0, path->direction * instant, .searches = true};
  GB_TRY(gb_make_consistent(system, how, path->y, path->slope));
  gb_clip_state(&system->bounds, path->y);
  return GB_OK;
}

gb_status gb_settle(gb_trajectory *path, double limit) {
  if (gb_pass_stop(&path->stops, path->t)) gb_mark_jump(path);
  gb_status status = settle(path, limit);
  if (!gb_is_numerical(status) || !path->keeps_modes) return status;
  path->keeps_modes = false; /* the constraints may have a solution in other modes */
  return settle(path, limit);
}

const gb_segment *gb_expand_last_step(gb_trajectory *path) {
  if (path->segment.degree < 0) {
    size_t n = path->system->n;
    gb_copy(n, path->polynomial, path->last.y_new);
    path->segment.degree =
        path->stepper->ops->interpolant(path->stepper, &path->last, path->polynomial + n);
  }
  return &path->segment;
}

gb_curve gb_curve_of_last_step(gb_trajectory *path) {
  int degree = gb_expand_last_step(path)->degree;
  return (gb_curve){path->system->clock,
                    path->last.t,
                    path->last.h,
                    path->spare,
                    path->polynomial,
                    degree,
                    path->system->bounds.is_bounded};
}

void gb_cut_last_step(gb_trajectory *path, double t_start, double fraction) {
  size_t n = path->system->n;
  gb_segment *segment = &path->segment;
  path->t = gb_point_in_step(path, t_start, fraction, path->y);
  gb_polynomial_restrict(n, segment->degree, path->polynomial, fraction);
  gb_copy(n, path->polynomial, path->y);
  segment->h = path->last.h *= fraction;
  segment->end = path->clock = path->last.t + path->last.h;
}

void gb_take_back_step(gb_trajectory *path, double t_start) {
  gb_swap(&path->y, &path->spare);
  path->t = t_start;
  path->clock = path->last.t;
  path->needs_restart = true;
}

bool gb_sees_whole_model(const gb_trajectory *path) {
  int seen = 0;
  for (int k = 0; k < path->watcher_count; k++)
    seen += path->watchers[k].written.compiled->function != NULL;
  return seen == 1 + (path->system->equations.f_explicit.callback != NULL);
}

void gb_interpolate(gb_trajectory *path, double t, double *y) {
  const gb_system *system = path->system;
  /* The user's time of a step's end is rounded, which matters only far from 0. */
  double mistiming = fabs((t - system->clock.origin) - path->clock);
  if (t == path->t && (path->needs_restart || mistiming <= 8 * DBL_EPSILON * fabs(path->clock)))
    gb_copy(system->n, y, path->y);
  else
    gb_evaluate_segment(gb_expand_last_step(path), system->n, path->polynomial, t, y);
  gb_clip_state(&system->bounds, y);
}

double gb_point_in_step(gb_trajectory *path, double t_start, double fraction, double *y) {
  size_t n = path->system->n;
  const gb_segment *segment = gb_expand_last_step(path);
  gb_polynomial_at(n, segment->degree, path->polynomial, path->polynomial + n, fraction - 1, y);
  gb_clip_state(&path->system->bounds, y);
  if (fraction == 1) return path->t;
  double t = segment->origin + (path->last.t + fraction * path->last.h);
  return gb_clamp(t, gb_min(t_start, path->t), gb_max(t_start, path->t));
}
