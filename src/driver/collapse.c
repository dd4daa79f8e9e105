#include "driver/collapse.h"

#include "model/jacobian.h"
#include "nonlinear/consistent.h"

static const double NEGLIGIBLE_SHARE = 1e-10;

/* A jump is this many times the changes beside it, and this many roundings of its row's terms. */
static const double ABRUPT = 100, ROUNDINGS = 1e3;

/* In tolerances: the error allowed to the straight line, and the sizes of a mend, which may also
   be a tenth of the state. */
static const double LINE_ERROR = 0.1, LEAST_MEND = 1e-3, MOST_MEND = 30;

/* The search reaches this many roundings of the local clock. */
enum { REACH = 256, MOST_BISECTIONS = 40 };

double gb_negligible_time(const gb_trajectory *path) {
  double span = fabs(path->system->problem->t1 - path->system->problem->t0);
  return NEGLIGIBLE_SHARE * gb_max(fabs(path->clock), isinf(span) ? 0 : span);
}

/* The line y + h slope, on which algebraic variables are constant. */
typedef struct {
  gb_trajectory *path;
  double *slope, *point, *tolerances, *noise;
  double *f[4]; /* at -1, 0, 1 and 2 times the length searched */
} line;

enum { LINE_ROWS = 8 };

static gb_status evaluate(const line *l, double h, double *f) {
  gb_system *system = l->path->system;
  gb_combine(system->n, 1, l->path->y, h, l->slope, l->point);
  return gb_rhs_in_full(system, l->path->clock + h, l->point, f);
}

static gb_consistency consistency_at(const gb_trajectory *path, double clock, bool searches) {
  double t = path->system->clock.origin + clock;
  double instant = gb_max(10 * gb_negligible_time(path), 1e3 * DBL_EPSILON * fabs(t));
  return (gb_consistency){clock, path->direction * gb_max(instant, DBL_MIN), searches};
}

/* Each row's tolerance, which is 0 for a constraint, and the size of its terms. */
static void measure_rows(const line *l) {
  const gb_system *system = l->path->system;
  for (size_t i = 0; i < system->n; i++) {
    l->tolerances[i] = 1 / system->norm.weights[i];
    l->noise[i] = fabs(l->f[1][i]);
  }
  if (!system->mass) return;
  gb_row_tolerances(system->mass, system->norm.weights, l->tolerances);
  if (!system->jacobian) return;
  const gb_pencil *pencil = &system->jacobian->pencil;
  for (size_t j = 0; j < system->n; j++)
    for (int k = pencil->pattern.start[j]; k < pencil->pattern.start[j + 1]; k++)
      l->noise[pencil->pattern.row[k]] += fabs(pencil->jacobian[k] * l->path->y[j]);
}

static gb_status find_slope(const line *l) {
  gb_system *system = l->path->system;
  gb_copy(system->n, l->slope, l->f[1]);
  if (!system->mass) return GB_OK;
  gb_consistency here = consistency_at(l->path, l->path->clock, false);
  return gb_differential_slope(system, here, l->path->y, l->slope);
}

/* A row that jumps within h; n if there is none, or if the line is too coarse, as in a blow-up. */
static size_t find_jumping_row(const line *l, double h) {
  size_t n = l->path->system->n, row = n;
  for (size_t i = 0; i < n; i++) {
    double before = fabs(l->f[1][i] - l->f[0][i]), after = fabs(l->f[3][i] - l->f[2][i]);
    double jump = fabs(l->f[2][i] - l->f[1][i]), tolerance = l->tolerances[i];
    bool is_constraint = tolerance == 0;
    if (!is_constraint && !(fabs(h) * before <= LINE_ERROR * tolerance)) return n;
    /* Beyond its jump, a constraint may have no value until the state is consistent again. */
    bool loses_value = is_constraint && !isfinite(jump);
    if (loses_value || jump > ABRUPT * (before + after) + ROUNDINGS * DBL_EPSILON * l->noise[i])
      row = i;
  }
  return row;
}

/* A length that the clock can add exactly. */
static double on_clock(const line *l, double h) { return (l->path->clock + h) - l->path->clock; }

/* Shortens *h to end just beyond the row's jump. */
static gb_status locate(const line *l, size_t row, double *h) {
  double near = 0, before = l->f[1][row], after = l->f[2][row], *f = l->f[0];
  for (int k = 0; k < MOST_BISECTIONS; k++) {
    double middle = on_clock(l, (near + *h) / 2);
    if (middle == near || middle == *h) break;
    GB_TRY(evaluate(l, middle, f));
    bool is_before =
        isfinite(after) ? fabs(f[row] - before) <= fabs(f[row] - after) : isfinite(f[row]);
    *(is_before ? &near : h) = middle;
  }
  return GB_OK;
}

/* The last step of an ODE may have ended just beyond the jump, and the clock be too coarse to go
   on. Going back along the line, that is a jump ahead, with the line's own stretch before it. */
static gb_status search_behind(const line *l, double h) {
  size_t n = l->path->system->n;
  for (int k = 0; k < 4; k++)
    if (k != 1) GB_TRY(evaluate(l, (1 - k) * h, l->f[k]));
  gb_combine(n, 1, l->path->y, h, l->slope, l->point);
  return find_jumping_row(l, h) < n ? GB_OK : GB_NO_CONVERGENCE;
}

/* Leaves the state beyond the jump in l->point. Fails numerically if there is no jump within *h. */
static gb_status search_line(const line *l, double *h) {
  gb_trajectory *path = l->path;
  gb_system *system = path->system;
  GB_TRY(gb_rhs_in_full(system, path->clock, path->y, l->f[1]));
  measure_rows(l);
  GB_TRY(find_slope(l));
  for (int k = 0; k < 4; k++)
    if (k != 1) GB_TRY(evaluate(l, (k - 1) * *h, l->f[k]));
  size_t row = find_jumping_row(l, *h);
  if (row == system->n) return system->mass ? GB_NO_CONVERGENCE : search_behind(l, *h);
  GB_TRY(locate(l, row, h));
  gb_combine(system->n, 1, path->y, *h, l->slope, l->point);
  if (!system->mass) return GB_OK;
  return gb_make_consistent(system, consistency_at(path, path->clock + *h, true), l->point, NULL);
}

static void take_straight_step(gb_trajectory *path, gb_step *step, double h, const double *y_new) {
  gb_system *system = path->system;
  size_t n = system->n;
  gb_copy(n, step->y_new, y_new);
  gb_clip_state(&system->bounds, step->y_new);
  gb_copy(n, path->polynomial, step->y_new);
  gb_combine(n, 1, step->y_new, -1, step->y, path->polynomial + n);
  step->h = h;
  step->order = 1;
  path->last = *step;
  path->clock += h;
  path->segment = (gb_segment){system->clock.origin, path->clock, h, .degree = 1, .order = 1};
  system->stats.steps++;
  gb_mark_jump(path);
}

gb_status gb_cross_jump(gb_trajectory *path, gb_step *step, double remaining, int *jumps_in_a_row) {
  gb_system *system = path->system;
  size_t n = system->n, culprit = system->norm.culprit;
  gb_arena arena = {.allocator = system->arena->allocator};
  double *room = GB_NEW(&arena, double, LINE_ROWS *n);
  if (!room) return GB_NO_MEMORY;
  line l = {path, room, room + n, room + 2 * n, .noise = room + 3 * n};
  for (int k = 0; k < 4; k++) l.f[k] = room + (4 + k) * n;
  double reach = gb_max(2 * fabs(step->h), REACH * DBL_EPSILON * fabs(path->clock));
  double h = on_clock(&l, path->direction * gb_min(reach, remaining));
  bool has_progressed = fabs(path->clock) > ABRUPT * reach;
  gb_status status = search_line(&l, &h);
  if (gb_is_numerical(status)) {
    status = GB_OK;
    gb_set_weights(&system->norm, path->y);
    system->norm.culprit = culprit;
  } else if (status == GB_OK && !has_progressed && *jumps_in_a_row == GB_MOST_JUMPS_IN_A_ROW) {
    status = GB_STEP_TOO_SMALL;
  } else if (status == GB_OK) {
    *jumps_in_a_row = has_progressed ? 1 : *jumps_in_a_row + 1;
    take_straight_step(path, step, h, l.point);
  }
  gb_arena_free(&arena);
  return status;
}

gb_status gb_mend_constraints(gb_trajectory *path, bool is_suspect, bool *is_mended) {
  gb_system *system = path->system;
  size_t n = system->n, culprit = system->norm.culprit;
  double *y = path->work, *slope = y + n, *move = slope + n;
  gb_copy(n, y, path->y);
  gb_status status = gb_make_consistent(system, consistency_at(path, path->clock, false), y, slope);
  gb_set_weights(&system->norm, path->y);
  system->norm.culprit = culprit;
  gb_combine(n, 1, y, -1, path->y, move);
  double size = gb_norm(&system->norm, move);
  *is_mended = status == GB_OK && (is_suspect || size > LEAST_MEND) &&
               size < MOST_MEND + 0.1 * gb_norm(&system->norm, path->y);
  if (!*is_mended) return gb_is_numerical(status) ? GB_OK : status;
  gb_copy(n, path->y, y);
  gb_clip_state(&system->bounds, path->y);
  path->stepper->ops->restart(path->stepper, path->y, slope);
  return GB_OK;
}
