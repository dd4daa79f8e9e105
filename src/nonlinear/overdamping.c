#include "nonlinear/overdamping.h"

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
static const double *row_weights(const gb_system *system, double *room) {
  if (!system->mass) return system->norm.weights;
  gb_row_tolerances(system->mass, system->norm.weights, room);
  for (size_t i = 0; i < system->n; i++) room[i] = 1 / room[i];
  return room;
}

/* Each row's distance from its zero in tolerances, by the secant through two residuals that are
   `apart` from each other, and at most what it would be with no stiffness. */
static double distance_by_secant(gb_system *system, const gb_correction *c, const double *near,
                                 const double *far, double *probe, double *scratch) {
  const double *weights = row_weights(system, scratch);
  double apart = gb_norm(&system->norm, probe), sum = 0;
  for (size_t i = 0; i < system->n; i++) {
    double distance = 0, tolerance = 1 / system->norm.weights[i];
    if (FAR_OFF * fabs(near[i] - far[i]) < fabs(near[i]))
      distance =
          fabs(near[i]) * gb_min(apart / fabs(near[i] - far[i]), weights[i] / fabs(c->shift));
    sum += distance * distance;
    probe[i] =
        copysign(gb_min(distance * tolerance, tolerance + CLEARANCE * fabs(c->z[i])), probe[i]);
  }
  return gb_min(sqrt(sum * system->norm.inverse_n), DBL_MAX);
}

GB_INLINE gb_status measure_sized(size_t n, gb_system *system, const gb_correction *c, double *work,
                                  double *error) {
  double *probe = work, *before = work + n, *beyond = work + 2 * n, *scratch = work + 3 * n;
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
  GB_TRY(probe_residual(n, system, c, 2, probe, before, scratch));
  *error = distance_by_secant(system, c, beyond, before, probe, scratch);
  if (*error > GB_HARMLESS_DAMPING) gb_blame(&system->norm, probe);
  return GB_OK;
}

GB_VECTORISED static gb_status measure(gb_system *system, const gb_correction *correction,
                                       double *work, double *error){
    GB_WITH_SMALL_SIZE(n, system->n, return measure_sized(n, system, correction, work, error))}

gb_status gb_measure_overdamping(gb_system *system, const gb_correction *correction, double *work,
                                 double *error) {
  return measure(system, correction, work, error);
}
