#include "control/root_guard.h"

#include "nonlinear/consistent.h"

/* Roots closer than this share of the value, or of atol, count as one. A double root is determined
   only to the square root of the rounding error. */
static const double SHARE_OF_VALUE = 1e-7, SHARE_OF_ATOL = 1e-3;

/* A step this short beside the clock may take a variable through 0, however small its atol. */
static const double SHORTEST_SHARE = 1e-13;

/* As shares of a variable's value before it changed sign: where a pole would show, and the spacing
   of two points from which a smooth constraint is extrapolated to there. */
static const double AT_POLE = 1e-30, BESIDE_POLE = 1.0 / 16;

enum { POINT, F, NEW_RESPONSE, VALUES, ROWS = VALUES + 3 };

void gb_root_guard_init(gb_root_guard *guard, const gb_system *system) {
  *guard = (gb_root_guard){0};
  if (!system->mass || system->has_fixed_step) return;
  bool *is_algebraic = GB_NEW(system->arena, bool, system->n);
  for (size_t j = 0; is_algebraic && j < system->n; j++)
    if ((is_algebraic[j] = gb_is_algebraic(system->mass, j))) guard->is_algebraic = is_algebraic;
  if (!guard->is_algebraic) return;
  guard->response = GB_NEW(system->arena, double, system->n);
  guard->work = GB_NEW(system->arena, double, ROWS * system->n);
}

static double resolution(const gb_system *system, const double *y, size_t j) {
  return SHARE_OF_VALUE * fabs(y[j]) + SHARE_OF_ATOL * system->norm.atol[j];
}

static gb_status find_constraints(const gb_root_guard *guard, gb_system *system, double t,
                                  const double *y, double *values) {
  const gb_matrix *weights = &system->mass->weights;
  double *f = guard->work + F * system->n;
  GB_TRY(gb_rhs(system, t, y, f));
  gb_pattern_multiply(&weights->pattern, weights->values, f, values);
  return GB_OK;
}

/* ---- Folds ---- */

/* Uneven, so that the variables' effects do not cancel. */
static double rise_of(const gb_root_guard *guard, const gb_system *system, const double *y,
                      size_t j) {
  return guard->is_algebraic[j] ? (0.75 + 0.25 * cos((double)j)) * resolution(system, y, j) : 0;
}

static gb_status find_response(const gb_root_guard *guard, gb_system *system, double t,
                               const double *y, double *response) {
  size_t n = system->n;
  double *point = guard->work + POINT * n, *values = guard->work + VALUES * n;
  for (size_t j = 0; j < n; j++) point[j] = y[j] + rise_of(guard, system, y, j);
  GB_TRY(find_constraints(guard, system, t, y, values));
  GB_TRY(find_constraints(guard, system, t, point, response));
  gb_axpy(n, -1, values, response);
  return GB_OK;
}

static bool have_opposite_signs(double a, double b) { return (a < 0 && b > 0) || (a > 0 && b < 0); }

/* A response may change sign merely because the constraints mix their variables anew. But with G
   for their Jacobian, G_start^-1 G_end turns a rise into a fall only across a fold, or in a step
   too long to tell. */
static gb_status check_folds(const gb_root_guard *guard, gb_system *system, const gb_step *step,
                             bool *is_crossed) {
  size_t n = system->n;
  const double *new_response = guard->work + NEW_RESPONSE * n;
  double *rise = guard->work + POINT * n;
  bool is_suspect = false;
  for (size_t i = 0; i < n; i++)
    is_suspect |= have_opposite_signs(guard->response[i], new_response[i]);
  if (!is_suspect) return GB_OK;
  for (size_t j = 0; j < n; j++) rise[j] = rise_of(guard, system, step->y, j);
  gb_status status = gb_compare_constraints(system, step->t, step->y, step->h, step->y_new, rise);
  if (status != GB_OK) return gb_is_numerical(status) ? GB_OK : status;
  for (size_t j = 0; j < n; j++) *is_crossed |= guard->is_algebraic[j] && rise[j] < 0;
  return GB_OK;
}

/* ---- Poles ---- */

static bool changes_sign(const gb_root_guard *guard, const gb_step *step, size_t j) {
  return guard->is_algebraic[j] && have_opposite_signs(step->y[j], step->y_new[j]);
}

/* Whether a constraint turns sharply as the variables that change sign approach 0. A value that is
   not finite is no evidence: x / (1 - exp(-x)) gives one. */
static gb_status check_poles(const gb_root_guard *guard, gb_system *system, const gb_step *step,
                             bool *is_crossed) {
  size_t n = system->n;
  double *point = guard->work + POINT * n, *g = guard->work + VALUES * n;
  bool is_suspect = false;
  for (size_t j = 0; j < n; j++) is_suspect |= changes_sign(guard, step, j);
  if (!is_suspect) return GB_OK;
  for (int k = 0; k < 3; k++) {
    double share = AT_POLE + k * BESIDE_POLE;
    for (size_t j = 0; j < n; j++)
      point[j] = (changes_sign(guard, step, j) ? share : 1) * step->y[j];
    GB_TRY(find_constraints(guard, system, step->t, point, g + k * n));
  }
  for (size_t i = 0; i < n; i++) {
    double last = fabs(g[i] - g[n + i]), before = fabs(g[n + i] - g[2 * n + i]);
    *is_crossed |= isfinite(last) && last > 2 * before + fabs(guard->response[i]);
  }
  return GB_OK;
}

/* ---- The guard ---- */

static bool is_negligible(const gb_system *system, const gb_step *step) {
  bool is_shortest = fabs(step->h) <= SHORTEST_SHARE * fabs(step->t);
  for (size_t j = 0; j < system->n; j++) {
    if (is_shortest && have_opposite_signs(step->y[j], step->y_new[j])) continue;
    if (fabs(step->y_new[j] - step->y[j]) > resolution(system, step->y, j)) return false;
  }
  return fabs(step->h) <= SHARE_OF_VALUE * fabs(step->t);
}

gb_status gb_guard_root(gb_root_guard *guard, gb_system *system, const gb_step *step,
                        gb_root_verdict *verdict) {
  double *new_response = guard->work + NEW_RESPONSE * system->n;
  bool is_crossed = false;
  if (!guard->has_response) GB_TRY(find_response(guard, system, step->t, step->y, guard->response));
  guard->has_response = true;
  GB_TRY(find_response(guard, system, step->t + step->h, step->y_new, new_response));
  GB_TRY(check_poles(guard, system, step, &is_crossed));
  if (!is_crossed) GB_TRY(check_folds(guard, system, step, &is_crossed));
  *verdict = !is_crossed                   ? GB_KEEPS_ROOT
             : is_negligible(system, step) ? GB_ROOTS_MAY_MEET
                                           : GB_LEAVES_ROOT;
  if (!is_crossed) gb_copy(system->n, guard->response, new_response);
  return GB_OK;
}

void gb_root_guard_transfer(gb_root_guard *guard, size_t n, gb_archive *archive) {
  if (!guard->is_algebraic || archive->layout <= 5) {
    guard->has_response = false;
    return;
  }
  gb_archive_flag(archive, &guard->has_response);
  if (guard->has_response) gb_archive_bits(archive, guard->response, n);
}
