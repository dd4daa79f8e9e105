#include "nonlinear/overdamping.h"

#include "nonlinear/norms.h"

/* A probe is long enough to show above rounding: this share of the tolerance, and of the value. */
static const double LEAST_PROBE = 1e-3, ROUNDING = 64 * DBL_EPSILON;

/* A row whose zero is within so many probes is one that the iteration is solving. */
static const double FAR_OFF = 3;

/* The share of a value by which a move clears a kink even for a Jacobian by differences. */
static const double CLEARANCE = 1e-4;

/* The correction once more. Where it is lengthened, it does not cross zero, which may be a pole. */
GB_INLINE void choose_probe(size_t n, const double *restrict weights, const gb_correction *c,
                            double *restrict probe) {
  const double *restrict z = c->z, *restrict change = c->change;
  for (size_t i = 0; i < n; i++) {
    double size = fabs(change[i]), value = fabs(z[i]);
    double least = gb_max(LEAST_PROBE / weights[i], ROUNDING * value);
    bool avoids_zero = (size < value) & (value < 4 * least);
    probe[i] = copysign(gb_max(size, least), avoids_zero ? z[i] : change[i]);
  }
}

/* residual = f - M (slope + reach shift move), with the constraints in the dependent rows. */
GB_INLINE void subtract_slope(size_t n, const gb_system *system, const gb_correction *c,
                              const double *f, double reach, const double *move, double *residual,
                              double *scratch) {
  gb_combine(n, 1, c->slope, reach * c->shift, move, scratch);
  const gb_mass *mass = system->mass;
  const double *inertia = gb_mass_times(mass, scratch, scratch + n);
  if (mass) gb_pattern_multiply(&mass->weights.pattern, mass->weights.values, f, scratch);
  for (size_t i = 0; i < n; i++)
    residual[i] = mass && mass->is_dependent[i] ? scratch[i] : f[i] - inertia[i];
}

GB_INLINE gb_status probe_residual(size_t n, gb_system *system, const gb_correction *c,
                                   double reach, const double *probe, double *residual,
                                   double *scratch) {
  gb_combine(n, 1, c->z, reach, probe, scratch);
  GB_TRY(gb_rhs(system, c->t, scratch, residual));
  subtract_slope(n, system, c, residual, reach, probe, residual, scratch);
  return GB_OK;
}

/* The weights that turn a row of M v into tolerances of v. They are infinite for constraints. */
GB_INLINE const double *row_weights(const gb_system *system, double *room) {
  if (!system->mass) return system->norm.weights;
  gb_row_tolerances(system->mass, system->norm.weights, room);
  for (size_t i = 0; i < system->n; i++) room[i] = 1 / room[i];
  return room;
}

/* Each row's distance from its zero in tolerances, by the secant through two residuals one probe
   apart, and at most what it would be with no stiffness. It replaces `far`. */
GB_INLINE void find_distances(size_t n, const gb_system *system, const gb_correction *c,
                              const double *near, const double *probe, double *far,
                              double *scratch) {
  const double *weights = row_weights(system, scratch);
  double apart = gb_norm_sized(n, &system->norm, probe);
  for (size_t i = 0; i < n; i++) {
    double gain = fabs(near[i] - far[i]), left = fabs(near[i]);
    far[i] = FAR_OFF * gain < left ? left * gb_min(apart / gain, weights[i] / fabs(c->shift)) : 0;
  }
}

static double root_mean_square(const gb_system *system, const double *v) {
  return gb_min(gb_two_norm(system->n, v) * sqrt(system->norm.inverse_n), DBL_MAX);
}

/* A probe along a constraint, or along a fast equilibrium, leaves its residual as it is. So a move
   in no special direction excuses a constraint that is within its reach, and any row that is within
   rounding. */
static gb_status excuse_solved_rows(gb_system *system, const gb_correction *c, double *work,
                                    double *distances) {
  size_t n = system->n;
  const gb_error_norm *norm = &system->norm;
  double *probe = work, *near = work + n, *scratch = work + 3 * n;
  double *move = work + 5 * n, *residual = work + 6 * n;
  for (size_t i = 0; i < n; i++) {
    double size = gb_max(fabs(probe[i]), gb_min(0.1 / norm->weights[i], fabs(c->z[i]) / 4));
    move[i] = probe[i] + copysign((0.65 + 0.35 * cos((double)i)) * size, probe[i]);
  }
  GB_TRY(probe_residual(n, system, c, 1, move, residual, scratch));
  double rounding = ROUNDING * gb_norm(norm, c->z) / gb_norm(norm, move);
  for (size_t i = 0; i < n; i++) {
    double reach = system->mass && system->mass->is_dependent[i] ? FAR_OFF : rounding;
    if (fabs(near[i]) <= reach * fabs(residual[i] - near[i])) distances[i] = 0;
  }
  return GB_OK;
}

/* `work` starts with the probe, the residuals at its end, and the rows' distances. */
__attribute__((cold)) static gb_status judge_distances(gb_system *system, const gb_correction *c,
                                                       double *work, double *error) {
  size_t n = system->n;
  double *probe = work, *distances = work + 2 * n;
  GB_TRY(excuse_solved_rows(system, c, work, distances));
  *error = root_mean_square(system, distances);
  for (size_t i = 0; i < n; i++) {
    double tolerance = 1 / system->norm.weights[i], clear = tolerance + CLEARANCE * fabs(c->z[i]);
    probe[i] = copysign(gb_min(distances[i] * tolerance, clear), probe[i]);
  }
  if (*error > GB_HARMLESS_DAMPING) gb_blame(&system->norm, probe);
  return GB_OK;
}

GB_INLINE gb_status measure_sized(size_t n, gb_system *system, const gb_correction *c, double *work,
                                  double *error) {
  double *probe = work, *beyond = work + n, *before = work + 2 * n, *scratch = work + 3 * n;
  *error = 0;
  choose_probe(n, system->norm.weights, c, probe);
  subtract_slope(n, system, c, c->f, -1, c->change, before, scratch);
  GB_TRY(probe_residual(n, system, c, 1, probe, beyond, scratch));
  const double *weights = row_weights(system, scratch);
  /* A NaN is no evidence, and counts as a change of sign. */
  for (size_t i = 0; i < n; i++) {
    bool keeps_sign = before[i] * beyond[i] > 0;
    beyond[i] = keeps_sign ? beyond[i] : 0;
    scratch[n + i] = keeps_sign ? weights[i] : 0;
  }
  double harmless = GB_HARMLESS_DAMPING * c->shift;
  if (gb_weighted_squares(n, beyond, scratch + n) <= (double)n * harmless * harmless) return GB_OK;
  double *distances = before, sum = 0;
  GB_TRY(probe_residual(n, system, c, 2, probe, distances, scratch));
  find_distances(n, system, c, beyond, probe, distances, scratch);
  for (size_t i = 0; i < n; i++) sum += distances[i] * distances[i];
  if (sum <= (double)n * GB_HARMLESS_DAMPING * GB_HARMLESS_DAMPING) return GB_OK;
  return judge_distances(system, c, work, error);
}

GB_VECTORISED static gb_status measure(gb_system *system, const gb_correction *correction,
                                       double *work, double *error){
    GB_WITH_SMALL_SIZE(n, system->n, return measure_sized(n, system, correction, work, error))}

gb_status gb_measure_overdamping(gb_system *system, const gb_correction *correction, double *work,
                                 double *error) {
  return measure(system, correction, work, error);
}
