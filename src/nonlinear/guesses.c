#include "nonlinear/guesses.h"

/* Where atol is 0, a variable at 0 has no scale of its own. */
static const double LEAST_DISTANCE = 1e-20;

static double other_value(const gb_system *system, double given, int way, double distance,
                          size_t j) {
  const gb_error_norm *norm = &system->norm;
  double from = way % 2 ? 0 : given;
  double unit = gb_max(norm->atol[j] + norm->rtol * fabs(from), LEAST_DISTANCE);
  /* Uneven, since equal variables may be the reason for a singular Jacobian. */
  unit *= 0.9 + 0.1 * cos((double)j * (ceil(distance) + 1));
  return from + (way < 2 ? unit : -unit) * exp2(distance);
}

bool gb_other_guess(const gb_system *system, const double *given, int way, double distance,
                    double *y) {
  bool is_new = false;
  for (size_t j = 0; j < system->n; j++) {
    bool moves = gb_is_algebraic(system->mass, j);
    y[j] = moves ? other_value(system, given[j], way, distance, j) : given[j];
    is_new |= moves && (way % 2 == 0 || given[j] != 0);
  }
  return is_new;
}

gb_status gb_guess_row_by_row(gb_system *system, double t, double *y, double *work) {
  size_t n = system->n;
  double *f = work, *trial = work + n, *trial_f = work + 2 * n;
  GB_TRY(gb_rhs(system, t, y, f));
  for (int k = 0; k < GB_GUESS_WAYS * GB_GUESS_DISTANCES && !gb_all_finite(n, f); k++) {
    int way = k % GB_GUESS_WAYS, distance = k / GB_GUESS_WAYS;
    for (size_t j = 0; j < n; j++) {
      bool moves = !isfinite(f[j]) && gb_is_algebraic(system->mass, j);
      trial[j] = moves ? other_value(system, y[j], way, distance, j) : y[j];
    }
    GB_TRY(gb_rhs(system, t, trial, trial_f));
    for (size_t j = 0; j < n; j++)
      if (!isfinite(f[j]) && isfinite(trial_f[j])) y[j] = trial[j], f[j] = trial_f[j];
  }
  return GB_OK;
}
