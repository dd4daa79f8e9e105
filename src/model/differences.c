/* Jacobians by differences. Increments are set by y and its tolerance, so they follow its units. */
#include "model/jacobian.h"

/* The least increment, in tolerances. Rounding in f is about eps |y| for a stiff
   component and eps |h f| for a slow one, and must stay far below what the increment causes. */
static double least_increment(const gb_system *system, const gb_point *at) {
  double stiff = 1e5 * gb_max(gb_norm(system, at->y), 1),
         slow = 1e3 * fabs(at->h) * gb_norm(system, at->f);
  return gb_min(DBL_EPSILON * gb_max(stiff, slow), 1);
}

/* A small component may still bend f on its own scale, so it is spared most of the least. */
static double increment(double y, double least) {
  if (y != 0) least = gb_clamp(1e-3 * fabs(y), 1e-3 * least, least);
  return gb_max(sqrt(DBL_EPSILON) * fabs(y), least);
}

/* Moves the group's columns away from zero (side = 1) or towards it (side = -1). */
static gb_status difference_group(gb_system *system, const gb_point *at, int group, double least,
                                  double side) {
  gb_jacobian *jacobian = system->jacobian;
  const gb_pattern *p = &jacobian->pencil.pattern;
  const int *first = jacobian->groups.columns + jacobian->groups.start[group];
  const int *end = jacobian->groups.columns + jacobian->groups.start[group + 1];
  double *values = jacobian->pencil.jacobian, *y = jacobian->y_moved, *f = jacobian->f_moved;
  for (const int *j = first; j < end; j++) {
    double size = increment(y[*j], least / system->weights[*j]);
    y[*j] += side * (y[*j] < 0 ? -size : size);
  }
  GB_TRY(gb_rhs(system, at->t, y, f));
  for (const int *j = first; j < end; j++) {
    double scale = 1 / (y[*j] - at->y[*j]);
    y[*j] = at->y[*j];
    for (int k = p->start[*j]; k < p->start[*j + 1]; k++)
      values[k] = (f[p->row[k]] - at->f[p->row[k]]) * scale;
  }
  return gb_require_finite(system, f);
}

gb_status gb_difference_jacobian(gb_system *system, const gb_point *at) {
  double least = least_increment(system, at);
  gb_copy(system->n, system->jacobian->y_moved, at->y);
  for (int group = 0; group < system->jacobian->groups.count; group++) {
    gb_status status = difference_group(system, at, group, least, 1);
    if (status == GB_NOT_FINITE) status = difference_group(system, at, group, least, -1);
    GB_TRY(status);
  }
  return GB_OK;
}
