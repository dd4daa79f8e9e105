/* Jacobians by differences. Increments are set by y and its tolerance, so they follow its units. */
#include "model/differences.h"

double gb_resolving_increment(const gb_system *system, const gb_point *at) {
  double resolving = gb_min(1e9 * DBL_EPSILON * gb_max(gb_norm(&system->norm, at->y), 1), 100);
  return gb_max(resolving, at->least_increment);
}

/* The least increment, in tolerances. Rounding in f is about eps |y| for a stiff
   component and eps |h f| for a slow one, and must stay far below what the increment causes. */
static double least_increment(const gb_system *system, const gb_point *at) {
  double stiff = 1e5 * gb_max(gb_norm(&system->norm, at->y), 1),
         slow = 1e3 * fabs(at->h) * gb_norm(&system->norm, at->f);
  return gb_min(DBL_EPSILON * gb_max(stiff, slow), 1);
}

/* A small component may still bend f on its own scale, so it is spared most of the least. */
static double first_order_increment(double y, double least) {
  if (y != 0) least = gb_clamp(1e-3 * fabs(y), 1e-3 * least, least);
  return gb_max(sqrt(DBL_EPSILON) * fabs(y), least);
}

void gb_choose_increments(const gb_system *system, const gb_point *at, double *increments) {
  const double cube_root_of_epsilon = 6e-6;
  bool accurate = system->needs.accurate_jacobian;
  double least = accurate ? gb_resolving_increment(system, at) : least_increment(system, at);
  for (size_t j = 0; j < system->n; j++) {
    double y = at->y[j], tolerance = 1 / system->norm.weights[j];
    double size = accurate ? gb_max(cube_root_of_epsilon * fabs(y), least * tolerance)
                           : first_order_increment(y, least * tolerance);
    size = gb_max(size, at->least_increment * tolerance);
    increments[j] = y < 0 ? -size : size;
  }
}

/* Whether slopes over a move and over half of it disagree as only a jump or a kink makes them. The
   move must be a small share of the value, and the change in f well above rounding. */
static bool is_broken(double whole, double half, double move, double y, double f) {
  double gap = fabs(whole - half);
  return gap > 0.3 * gb_max(fabs(whole), fabs(half)) && fabs(move) < 1e-3 * fabs(y) &&
         fabs(gap * move) > 1e-9 * fabs(f);
}

/* Moves the group's columns by `reach` increments, and takes the slopes. If the values are already
   slopes over `earlier` increments, extrapolates the two to a move of 0: exact for a quadratic. */
static gb_status take_slopes(gb_system *system, const gb_point *at, int group, double reach,
                             double earlier, bool *met_break) {
  gb_jacobian *jacobian = system->jacobian;
  const gb_pattern *p = &jacobian->pencil.pattern;
  const int *first = jacobian->groups.columns + jacobian->groups.start[group];
  const int *end = jacobian->groups.columns + jacobian->groups.start[group + 1];
  double *values = jacobian->pencil.jacobian, *y = jacobian->y_moved, *f = jacobian->f_moved;
  for (const int *j = first; j < end; j++) y[*j] += reach * jacobian->increments[*j];
  GB_TRY(gb_rhs(system, at->t, y, f));
  for (const int *j = first; j < end; j++) {
    double move = y[*j] - at->y[*j], scale = 1 / move;
    double lever = earlier == 0 ? 0 : move / (earlier * jacobian->increments[*j] - move);
    y[*j] = at->y[*j];
    for (int k = p->start[*j]; k < p->start[*j + 1]; k++) {
      double slope = (f[p->row[k]] - at->f[p->row[k]]) * scale;
      if (earlier != 0) *met_break |= is_broken(values[k], slope, move, y[*j], at->f[p->row[k]]);
      values[k] = earlier == 0 ? slope : slope + lever * (slope - values[k]);
    }
  }
  return gb_require_finite(&system->norm, f);
}

/* Moves away from zero (side = 1) or towards it (side = -1). */
static gb_status difference_group(gb_system *system, const gb_point *at, int group, double side,
                                  bool *met_break) {
  GB_TRY(take_slopes(system, at, group, side, 0, met_break));
  if (!system->needs.accurate_jacobian) return GB_OK;
  return take_slopes(system, at, group, side / 2, side, met_break);
}

/* Takes the other side if f has no value on the first, or is not smooth there. */
static gb_status difference_smooth_side(gb_system *system, const gb_point *at, int group) {
  bool met_break = false;
  gb_status first = difference_group(system, at, group, 1, &met_break);
  if (first != GB_NOT_FINITE && !(first == GB_OK && met_break)) return first;
  gb_status second = difference_group(system, at, group, -1, &met_break);
  if (second != GB_NOT_FINITE || first != GB_OK) return second;
  return difference_group(system, at, group, 1, &met_break);
}

/* ---- Columns lost in rounding ----
   A component near 0 among large neighbours, as at the node of a wave, is lost in their rounding.
   It needs an increment on their scale, whatever its tolerance. A trace species that dominates a
   row does not. Only the slopes tell the two apart, so such columns are taken again. */

/* In atol. Keeps the increment near y where another component has an atol of nearly 0. */
static const double MOST_SCALE = 1e12;

/* sums = |f| + |J| |y|, the size of the terms in each row. Rounding in f is eps times that. */
static void sum_terms(const gb_pencil *pencil, const gb_point *at, double *sums) {
  const gb_pattern *p = &pencil->pattern;
  for (int i = 0; i < p->n; i++) sums[i] = fabs(at->f[i]);
  for (int j = 0; j < p->n; j++)
    for (int k = p->start[j]; k < p->start[j + 1]; k++)
      sums[p->row[k]] += fabs(pencil->jacobian[k] * at->y[j]);
}

/* An increment on the scale at which component j would rival the terms of a row, up to that of the
   largest component; 0 if it would gain too little on the one used. */
static double wider_increment(const gb_jacobian *jacobian, int j, double largest) {
  const gb_pattern *p = &jacobian->pencil.pattern;
  double used = fabs(jacobian->increments[j]), enough = 100 / sqrt(DBL_EPSILON) * used;
  double scale = largest;
  bool shows = false;
  for (int k = p->start[j]; k < p->start[j + 1] && scale > enough; k++) {
    double slope = fabs(jacobian->pencil.jacobian[k]), sum = jacobian->term_sums[p->row[k]];
    shows |= slope > 0;
    if (sum < scale * slope) scale = sum / slope;
  }
  bool is_truly_empty = !shows && used > 1e3 * DBL_EPSILON * largest;
  if (scale <= enough || is_truly_empty) return 0;
  return copysign(sqrt(DBL_EPSILON) * scale, jacobian->increments[j]);
}

/* Takes the new slopes if they are within the rounding error of the old ones; beyond that they show
   curvature. It takes all or none, since a mixture would break the sums that f conserves. */
static void refine_column(gb_jacobian *jacobian, const gb_point *at, int j) {
  const gb_pattern *p = &jacobian->pencil.pattern;
  double *values = jacobian->pencil.jacobian, *slopes = jacobian->f_moved;
  double move = jacobian->y_moved[j] - at->y[j];
  double rounding = 16 * DBL_EPSILON / fabs(jacobian->increments[j]);
  for (int k = p->start[j]; k < p->start[j + 1]; k++) {
    int i = p->row[k];
    slopes[i] = (slopes[i] - at->f[i]) / move;
    if (!(fabs(slopes[i] - values[k]) <= rounding * jacobian->term_sums[i])) return;
  }
  for (int k = p->start[j]; k < p->start[j + 1]; k++) values[k] = slopes[p->row[k]];
}

static gb_status retake_group(gb_system *system, const gb_point *at, int group, double largest) {
  gb_jacobian *jacobian = system->jacobian;
  const int *first = jacobian->groups.columns + jacobian->groups.start[group];
  const int *end = jacobian->groups.columns + jacobian->groups.start[group + 1];
  double *y = jacobian->y_moved;
  bool moved = false;
  for (const int *j = first; j < end; j++) {
    y[*j] += wider_increment(jacobian, *j, largest * system->norm.given_atol[*j]);
    moved |= y[*j] != at->y[*j];
  }
  if (!moved) return GB_OK;
  GB_TRY(gb_rhs(system, at->t, y, jacobian->f_moved));
  for (const int *j = first; j < end; j++) {
    if (y[*j] != at->y[*j]) refine_column(jacobian, at, *j);
    y[*j] = at->y[*j];
  }
  return GB_OK;
}

static gb_status retake_rounded_columns(gb_system *system, const gb_point *at) {
  gb_jacobian *jacobian = system->jacobian;
  double largest = 0; /* of the moving components, each in units of its atol */
  for (size_t j = 0; j < system->n; j++)
    if (at->f[j] != 0 || system->mass)
      largest = gb_max(fabs(at->y[j]) / system->norm.given_atol[j], largest);
  largest = gb_min(largest, MOST_SCALE);
  sum_terms(&jacobian->pencil, at, jacobian->term_sums);
  for (int group = 0; group < jacobian->groups.count; group++)
    GB_TRY(retake_group(system, at, group, largest));
  return GB_OK;
}

gb_status gb_difference_jacobian(gb_system *system, const gb_point *at) {
  gb_choose_increments(system, at, system->jacobian->increments);
  gb_copy(system->n, system->jacobian->y_moved, at->y);
  for (int group = 0; group < system->jacobian->groups.count; group++)
    GB_TRY(difference_smooth_side(system, at, group));
  return retake_rounded_columns(system, at);
}

gb_status gb_difference_in_time(gb_system *system, const gb_point *at, double *f_t,
                                double *scratch) {
  size_t n = system->n;
  double t = gb_user_time(&system->clock, at->t);
  double dt = at->h * gb_clamp(1e3 * DBL_EPSILON * fabs(t / at->h), GB_TIME_DIFFERENCE_SHARE, 0.5);
  double near = gb_user_time(&system->clock, at->t + dt) - t,
         far = gb_user_time(&system->clock, at->t + 2 * dt) - t;
  GB_TRY(gb_rhs(system, at->t + 2 * dt, at->y, scratch));
  if (near == 0 || far == near || memcmp(scratch, at->f, n * sizeof(double)) == 0) {
    gb_zero(n, f_t);
    return GB_OK;
  }
  GB_TRY(gb_rhs(system, at->t + dt, at->y, f_t));
  double of_near = far / near / (far - near), of_far = near / far / (far - near);
  for (size_t i = 0; i < n; i++)
    f_t[i] = of_near * (f_t[i] - at->f[i]) - of_far * (scratch[i] - at->f[i]);
  return GB_OK;
}
