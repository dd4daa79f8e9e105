#include "control/bounds_guard.h"

/* In tolerances: clipping this much adds little to a step's error. */
static const double OVERSHOOT = 0.1;

/* From 0 itself the path is no straight line, so its chord cannot say where to stop. */
static const double LEAST_SHARE_FROM_ZERO = 0.1;

/* A step is checked only at its end, so it must not be long enough to dip below 0 and come back: it
   goes at most this multiple of the time in which the tangent reaches 0. */
static const double MOST_DESCENT = 1.5;

double gb_share_before_zero(gb_system *system, const gb_step *step) {
  double share = 1;
  for (size_t i = 0; i < system->n; i++) {
    double allowed = OVERSHOOT / system->norm.weights[i];
    if (!system->bounds.is_bounded[i] || step->y_new[i] >= -allowed) continue;
    share = gb_min((step->y[i] + allowed / 2) / (step->y[i] - step->y_new[i]), share);
    if (step->y[i] == 0) share = gb_max(share, LEAST_SHARE_FROM_ZERO);
    system->norm.culprit = i;
  }
  return share;
}

double gb_limit_descent(const gb_system *system, const double *y, const double *rise,
                        double over_time, double direction, double h) {
  for (size_t i = 0; i < system->n; i++) {
    double room = y[i] + OVERSHOOT / system->norm.weights[i];
    if (system->bounds.is_bounded[i] && rise[i] * over_time * direction < 0)
      h = gb_min(MOST_DESCENT * room * fabs(over_time / rise[i]), h);
  }
  return h;
}

gb_status gb_update_holds(gb_system *system, double t, const double *y, double *f,
                          bool *has_changed) {
  gb_bounds *bounds = &system->bounds;
  bool any_at_zero = false;
  for (size_t i = 0; i < system->n; i++) any_at_zero |= bounds->is_bounded[i] && y[i] == 0;
  if (!any_at_zero && !bounds->holds_any) return GB_OK;
  bounds->holds_any = false;
  gb_status status = gb_rhs_in_full(system, t, y, f);
  for (size_t i = 0; i < system->n; i++) {
    bool is_held =
        status == GB_OK && !system->mass && bounds->is_bounded[i] && y[i] == 0 && f[i] < 0;
    *has_changed |= is_held != bounds->is_held[i];
    bounds->holds_any |= bounds->is_held[i] = is_held;
  }
  return status;
}
