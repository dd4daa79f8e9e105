#include "control/probes.h"

/* A round drops one link of a chain of products. */
enum { MOST_ROUNDS = 4 };

/* Relative moves: one for slopes, and one so short that its square is below rounding. */
static const double NUDGE = 0x1p-16, TREMOR = 0x1p-30;

/* A rate that changes by less than this share, or by as much for a nudge, is constant. */
static const double LEAST_CHANGE = 1e-9, LEAST_SENSITIVITY = 1e-3;

static gb_status evaluate_moved(const gb_rate_probe *probe, double t) {
  return gb_rhs_in_full(probe->system, t, probe->y_moved, probe->f_moved);
}

/* Between -1 and 1 with no pattern, so that symmetric terms do not cancel. */
static double scatter(size_t i) {
  uint32_t hash = (uint32_t)(i + 1) * 2654435761U;
  hash = (hash ^ hash >> 15) * 2246822519U;
  return (hash >> 31 ? -1 : 1) * (0.25 + 0.75 * 0x1p-31 * (hash & INT32_MAX));
}

double gb_own_mass(const gb_system *system, size_t i) {
  if (!system->mass) return 1;
  const gb_matrix *mass = &system->mass->matrix;
  for (int k = mass->pattern.start[i]; k < mass->pattern.start[i + 1]; k++)
    if ((size_t)mass->pattern.row[k] == i) return mass->values[k];
  return 0;
}

/* The sign that a rate of component i has if it leads away from 0; 0 for an algebraic one. */
static double outwards(const gb_rate_probe *probe, size_t i) {
  double mass = gb_own_mass(probe->system, i);
  if (mass == 0 || probe->y[i] == 0) return 0;
  return ((probe->y[i] < 0) != (probe->h < 0)) != (mass < 0) ? -1 : 1;
}

gb_status gb_begin_probing(const gb_rate_probe *probe) {
  return gb_rhs_in_full(probe->system, probe->t, probe->y, probe->f);
}

bool gb_moves_outwards(const gb_rate_probe *probe, size_t i) {
  return outwards(probe, i) * probe->f[i] > 0;
}

gb_status gb_measure_sources(const gb_rate_probe *probe, const bool *members, double *sources) {
  size_t n = probe->system->n;
  bool moves = false;
  for (size_t i = 0; i < n; i++) {
    probe->y_moved[i] = (members[i] ? GB_VANISHING : 1) * probe->y[i];
    moves |= members[i];
  }
  if (moves) return gb_rhs_in_full(probe->system, probe->t, probe->y_moved, sources);
  gb_copy(n, sources, probe->f);
  return GB_OK;
}

gb_status gb_keep_self_driven(const gb_rate_probe *probe, bool *members, const bool *wanted,
                              bool *is_settled) {
  size_t n = probe->system->n;
  bool any_wanted = false;
  for (size_t i = 0; i < n; i++) any_wanted |= members[i] & wanted[i];
  *is_settled = false;
  for (int round = 0; round < MOST_ROUNDS && any_wanted && !*is_settled; round++) {
    GB_TRY(gb_measure_sources(probe, members, probe->f_moved));
    *is_settled = true;
    any_wanted = false;
    for (size_t i = 0; i < n; i++) {
      if (!members[i]) continue;
      members[i] = fabs(probe->f_moved[i]) <= GB_MOST_SOURCE * fabs(probe->f[i]);
      *is_settled &= members[i];
      any_wanted |= members[i] & wanted[i];
    }
  }
  return GB_OK;
}

/* Whether the outward rate of a member has changed by less than `low` or more than `high` times the
   size of that rate. */
static bool any_rate_leaves(const gb_rate_probe *probe, const bool *members, double low,
                            double high) {
  for (size_t i = 0; i < probe->system->n; i++) {
    if (!members[i] || probe->f[i] == 0) continue;
    double change = outwards(probe, i) * (probe->f_moved[i] - probe->f[i]) / fabs(probe->f[i]);
    if (change < low || change > high) return true;
  }
  return false;
}

gb_status gb_may_grow_again(const gb_rate_probe *probe, const bool *members, const bool *judged,
                            const double *later, bool *may_grow) {
  const gb_system *system = probe->system;
  *may_grow = true;

  /* They would grow if the others were as they began. */
  for (size_t i = 0; i < system->n; i++)
    probe->y_moved[i] = members[i] ? probe->y[i] : system->problem->y0[i];
  GB_TRY(evaluate_moved(probe, probe->t));
  if (any_rate_leaves(probe, judged, -INFINITY, 1 + LEAST_CHANGE)) return GB_OK;

  /* The others feed them, or cause more than all of their loss. */
  for (size_t i = 0; i < system->n; i++)
    probe->y_moved[i] = (members[i] ? 1 : 1 - NUDGE) * probe->y[i];
  GB_TRY(evaluate_moved(probe, probe->t));
  if (any_rate_leaves(probe, judged, -LEAST_SENSITIVITY * NUDGE, (1 + LEAST_SENSITIVITY) * NUDGE))
    return GB_OK;

  gb_copy(system->n, probe->y_moved, later);
  GB_TRY(evaluate_moved(probe, probe->t + probe->h));
  *may_grow = any_rate_leaves(probe, judged, -LEAST_CHANGE, LEAST_CHANGE);
  return GB_OK;
}

gb_status gb_measure_terms(const gb_rate_probe *probe, double *terms) {
  size_t n = probe->system->n;
  for (size_t i = 0; i < n; i++) probe->y_moved[i] = (1 + NUDGE * scatter(i)) * probe->y[i];
  GB_TRY(evaluate_moved(probe, probe->t));
  for (size_t i = 0; i < n; i++) terms[i] = fabs(probe->f_moved[i] - probe->f[i]) / NUDGE;
  return GB_OK;
}

gb_status gb_measure_own_rate(const gb_rate_probe *probe, size_t i, double move, double *rate) {
  gb_copy(probe->system->n, probe->y_moved, probe->y);
  probe->y_moved[i] += move;
  GB_TRY(evaluate_moved(probe, probe->t));
  *rate = (probe->f_moved[i] - probe->f[i]) / move;
  return GB_OK;
}

gb_status gb_measure_curvature(const gb_rate_probe *probe, const bool *members,
                               const double *reach) {
  size_t n = probe->system->n;
  gb_zero(n, probe->f);
  for (int k = 0; k <= 2; k++) {
    for (size_t i = 0; i < n; i++) probe->y_moved[i] = members[i] ? k * reach[i] : probe->y[i];
    GB_TRY(evaluate_moved(probe, probe->t));
    gb_axpy(n, k == 1 ? -2 * probe->h : probe->h, probe->f_moved, probe->f);
  }
  return GB_OK;
}

gb_status gb_measure_noise(const gb_rate_probe *probe) {
  size_t n = probe->system->n;
  double t = gb_user_time(&probe->system->clock, probe->t);
  double dt = copysign(gb_max(TREMOR * fabs(probe->h), 4 * DBL_EPSILON * fabs(t)), probe->h);
  gb_zero(n, probe->f);
  for (int k = 0; k <= 2; k++) {
    for (size_t i = 0; i < n; i++) probe->y_moved[i] = (1 + k * TREMOR * scatter(i)) * probe->y[i];
    GB_TRY(evaluate_moved(probe, probe->t + k * dt));
    gb_axpy(n, k == 1 ? -2 : 1, probe->f_moved, probe->f);
  }
  return GB_OK;
}
