#include "control/sign_guard.h"

/* In tolerances: below the first a value is noise, and above the second its sign is sure. */
static const double NOISE = 1e-7, RESOLVED = 30;

/* A harmless change is checked again once steps have grown by this factor. */
static const double RECHECK_GROWTH = 4;

/* A check takes three calls of f, so a run has this many, and one more every so many steps. */
enum { FREE_CHECKS = 50, STEPS_PER_CHECK = 8 };

/* Curvature is harmless while it moves the state by less than this share of the component. */
static const double HARMLESS_CURVATURE = 1e-3;

/* The new atol: a share of the component, but at least a share of the given one, and above the
   rounding of the largest component, which may leak into this one through a conservation law. */
static const double SHARE_OF_VALUE = 1e-3, SHARE_OF_GIVEN = 1e-12, ROUNDING = 100 * DBL_EPSILON;

void gb_sign_guard_init(gb_sign_guard *guard, const gb_system *system, const gb_options *options) {
  *guard = (gb_sign_guard){options, GB_NEW(system->arena, double, system->n), 0};
}

static bool is_unresolved(const gb_error_norm *norm, const double *y, size_t i) {
  return fabs(y[i]) * norm->weights[i] < RESOLVED;
}

/* The size, in tolerances, of a sign change that needs a check; otherwise 0. */
static double suspect_size(const gb_sign_guard *guard, const gb_error_norm *norm,
                           const gb_step *step, size_t i) {
  double size = fabs(step->y[i]) * norm->weights[i];
  bool is_suspect = step->y[i] * norm->weights[i] * step->y_new[i] < 0 && size > NOISE &&
                    size < RESOLVED && is_unresolved(norm, step->y_new, i) &&
                    fabs(step->h) > RECHECK_GROWTH * guard->harmless_h[i];
  return is_suspect ? size : 0;
}

/* h times the second difference of f along the unresolved components, in tolerances. */
static gb_status measure_curvature(const gb_sign_guard *guard, gb_system *system,
                                   const gb_step *step, double *work, double *curvature) {
  size_t n = system->n;
  double *y = work, *f = y + n, *sum = f + n;
  gb_zero(n, sum);
  for (int k = 0; k <= 2; k++) {
    for (size_t i = 0; i < n; i++) {
      bool is_small = fabs(step->y[i]) < RESOLVED * gb_given_atol(guard->options, i);
      double reach = copysign(gb_max(fabs(step->y[i]), fabs(step->y_new[i])), step->y[i]);
      y[i] = is_small || is_unresolved(&system->norm, step->y, i) ? k * reach : step->y[i];
    }
    GB_TRY(gb_rhs_in_full(system, step->t, y, f));
    gb_axpy(n, k == 1 ? -2 * step->h : step->h, f, sum);
  }
  *curvature = gb_norm(&system->norm, sum) * sqrt((double)n);
  return GB_OK;
}

gb_status gb_guard_signs(gb_sign_guard *guard, gb_system *system, const gb_step *step, double *work,
                         bool *must_repeat) {
  gb_error_norm *norm = &system->norm;
  double largest_suspect = 0, largest_y = 0, curvature = 0;
  *must_repeat = false;
  for (size_t i = 0; i < system->n; i++) {
    largest_suspect = gb_max(suspect_size(guard, norm, step, i), largest_suspect);
    largest_y = gb_max(fabs(step->y[i]), largest_y);
  }
  if (largest_suspect == 0 || guard->checks > FREE_CHECKS + system->stats.steps / STEPS_PER_CHECK)
    return GB_OK;
  guard->checks++;
  GB_TRY(measure_curvature(guard, system, step, work, &curvature));
  for (size_t i = 0; i < system->n; i++) {
    if (suspect_size(guard, norm, step, i) == 0) continue;
    double atol = gb_max(SHARE_OF_VALUE * fabs(step->y[i]), ROUNDING * largest_y);
    atol = gb_max(SHARE_OF_GIVEN * gb_given_atol(guard->options, i), atol);
    if (curvature < HARMLESS_CURVATURE * largest_suspect || atol > 0.5 * norm->atol[i]) {
      guard->harmless_h[i] = fabs(step->h);
    } else {
      norm->atol[i] = atol;
      *must_repeat = true;
    }
  }
  if (*must_repeat) gb_set_weights(norm, step->y);
  return GB_OK;
}

void gb_sign_guard_transfer(gb_sign_guard *guard, gb_error_norm *norm, gb_archive *archive) {
  gb_archive_numbers(archive, norm->atol, norm->n);
  for (size_t i = 0; i < norm->n; i++) archive->failed |= !(norm->atol[i] > 0);
  gb_archive_numbers(archive, guard->harmless_h, norm->n);
  gb_archive_count(archive, &guard->checks, 0, INT64_MAX / 4);
}
