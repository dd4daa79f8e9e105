/* Consistent values. Let A be M with each dependent row replaced by the gradient of its constraint.
   A is regular exactly when the index is 1, and serves both for Newton's method and for y'. */
#include "nonlinear/consistent.h"

#include "model/jacobian.h"

static const double CONVERGED = 1e-3; /* in tolerances */

typedef struct {
  gb_system *system;
  double dt;
  gb_arena arena; /* of the matrix */
  gb_pencil pencil;
  gb_lu *lu; /* of -A */
  double *y, *f, *change, *trial, *next_change;
} search;

/* Lists the entries of A, and a zero on each diagonal; only counts them if `entries` is NULL. */
static size_t list_entries(const gb_system *system, gb_entry *entries) {
  const gb_matrix *mass = &system->mass->matrix, *weights = &system->mass->weights;
  const gb_pencil *jacobian = gb_has_constraints(system->mass) ? &system->jacobian->pencil : NULL;
  gb_entry discarded, *entry = entries ? entries : &discarded;
  size_t count = 0, stride = entries != NULL;
  for (size_t j = 0; j < system->n; j++) {
    entry[stride * count++] = (gb_entry){j, j, 0};
    for (int k = mass->pattern.start[j]; k < mass->pattern.start[j + 1]; k++)
      if (!system->mass->is_dependent[mass->pattern.row[k]])
        entry[stride * count++] = (gb_entry){mass->pattern.row[k], j, mass->values[k]};
    if (!jacobian) continue;
    for (int k = jacobian->pattern.start[j]; k < jacobian->pattern.start[j + 1]; k++) {
      const int *start = weights->pattern.start + jacobian->pattern.row[k];
      for (int m = start[0]; m < start[1] && jacobian->jacobian[k] != 0; m++)
        entry[stride * count++] =
            (gb_entry){weights->pattern.row[m], j, weights->values[m] * jacobian->jacobian[k]};
    }
  }
  return count;
}

static void drop_matrix(search *s) {
  gb_lu_free(s->lu);
  s->lu = NULL;
  gb_arena_free(&s->arena);
}

static gb_status factor(search *s, double least_increment) {
  gb_system *system = s->system;
  drop_matrix(s);
  if (gb_has_constraints(system->mass))
    GB_TRY(gb_jacobian_update(system, &(gb_point){0, s->dt, s->y, s->f, least_increment}));
  size_t count = list_entries(system, NULL);
  gb_entry *entries = GB_NEW(&s->arena, gb_entry, count);
  if (!entries) return GB_NO_MEMORY;
  list_entries(system, entries);
  gb_matrix a;
  GB_TRY(gb_matrix_from_entries(&a, &s->arena, (int)system->n, entries, count));
  s->pencil = (gb_pencil){a.pattern, a.values, a.values}; /* the shift is 0 */
  s->lu = gb_lu_new(&s->arena, &s->pencil, false);
  if (!s->lu) return GB_NO_MEMORY;
  system->stats.factorizations++;
  return s->lu->ops->factor(s->lu, (gb_complex){0, 0});
}

/* A poor guess may be so small beside the other terms that differences round to nothing. */
static gb_status factor_somehow(search *s) {
  static const double increments[] = {0, 1e4, 1e8, 1e12};
  for (size_t k = 0; k < GB_LENGTH(increments); k++) {
    gb_status status = factor(s, increments[k]);
    if (k > 0 && status == GB_NOT_FINITE) break;
    if (status != GB_SINGULAR) return status;
  }
  for (size_t i = s->system->n; i-- > 0;)
    if (s->system->mass->is_dependent[i]) s->system->norm.culprit = i;
  return GB_HIGH_INDEX;
}

/* Evaluates f at y, and the Newton correction there. */
static gb_status correct(search *s, const double *y, double *change) {
  const gb_matrix *weights = &s->system->mass->weights;
  GB_TRY(gb_rhs(s->system, 0, y, s->f));
  GB_TRY(gb_require_finite(&s->system->norm, s->f));
  gb_pattern_multiply(&weights->pattern, weights->values, s->f, change);
  gb_lu_solve(s->lu, change);
  return GB_OK;
}

/* Moves y along the correction, as far as makes the next one smaller. Sets *size to that one's. */
static gb_status damp(search *s, double *size) {
  size_t n = s->system->n;
  for (int halvings = 0; halvings < 60; halvings++) {
    gb_combine(n, 1, s->y, ldexp(1, -halvings), s->change, s->trial);
    gb_status status = correct(s, s->trial, s->next_change);
    if (status != GB_OK && !gb_is_numerical(status)) return status;
    double next_size = gb_norm(&s->system->norm, s->next_change);
    if (status != GB_OK || !(next_size < *size)) continue;
    gb_swap(&s->y, &s->trial);
    *size = next_size;
    return GB_OK;
  }
  return GB_NO_CONVERGENCE;
}

/* A state that is consistent already is left alone, so that a second call changes nothing. */
static gb_status reach_constraints(search *s) {
  gb_system *system = s->system;
  for (int k = 0; k < 300; k++) {
    gb_set_weights(&system->norm, s->y);
    GB_TRY(gb_rhs(system, 0, s->y, s->f));
    GB_TRY(gb_require_finite(&system->norm, s->f));
    gb_status status = factor_somehow(s);
    GB_TRY(status == GB_HIGH_INDEX && k > 0 ? GB_NO_CONVERGENCE : status);
    GB_TRY(correct(s, s->y, s->change));
    double size = gb_norm(&system->norm, s->change), next_size = size;
    if (size <= CONVERGED) {
      if (k > 0) gb_axpy(system->n, 1, s->change, s->y);
      return GB_OK;
    }
    gb_blame(&system->norm, s->change);
    status = damp(s, &next_size);
    if (size < 1 && (status == GB_NO_CONVERGENCE || next_size > 0.9 * size))
      return GB_OK; /* noise */
    GB_TRY(status);
  }
  return GB_NO_CONVERGENCE;
}

static gb_status find_time_slope(const search *s, double *f_t) {
  gb_system *system = s->system;
  if (gb_has_constraints(system->mass) && gb_exact_time_slope(system, f_t)) return GB_OK;
  double dt = gb_user_time(&system->clock, s->dt) - gb_user_time(&system->clock, 0);
  GB_TRY(gb_rhs(system, s->dt, s->y, f_t));
  for (size_t i = 0; i < system->n; i++) f_t[i] = dt == 0 ? 0 : (f_t[i] - s->f[i]) / dt;
  return GB_OK;
}

/* A y' is f in the independent rows, and minus the constraints' rates of change in the others. */
static gb_status find_slope(search *s, double *slope) {
  gb_system *system = s->system;
  const gb_mass *mass = system->mass;
  GB_TRY(gb_rhs(system, 0, s->y, s->f));
  GB_TRY(find_time_slope(s, s->trial));
  gb_pattern_multiply(&mass->weights.pattern, mass->weights.values, s->trial, slope);
  for (size_t i = 0; i < system->n; i++)
    if (!mass->is_dependent[i]) slope[i] = -s->f[i];
  gb_lu_solve(s->lu, slope);
  return gb_require_finite(&system->norm, slope);
}

gb_status gb_make_consistent(gb_system *system, double dt, double *y, double *slope) {
  size_t n = system->n;
  gb_arena vectors = {.allocator = system->arena->allocator};
  double *room = GB_NEW(&vectors, double, 5 * n);
  if (!room) return GB_NO_MEMORY;
  search s = {system,
              dt,
              {.allocator = vectors.allocator},
              .y = room,
              .f = room + n,
              .change = room + 2 * n,
              .trial = room + 3 * n,
              .next_change = room + 4 * n};
  gb_copy(n, s.y, y);
  gb_status status = reach_constraints(&s);
  if (status == GB_OK) status = find_slope(&s, slope);
  if (status == GB_OK) gb_copy(n, y, s.y);
  drop_matrix(&s);
  gb_arena_free(&vectors);
  return status == GB_NO_CONVERGENCE ? GB_INCONSISTENT : status;
}
