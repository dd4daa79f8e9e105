/* Consistent values. Let A be M with each dependent row replaced by the gradient of its constraint.
   A is regular exactly when the index is 1, and serves both for Newton's method and for y'. */
#include "nonlinear/consistent.h"

#include "model/differences.h"
#include "nonlinear/damped_newton.h"

/* In tolerances. */
static const double CONVERGED = 1e-3, NOISE = 1;

/* From far up an exponential, each iteration gains only a factor of e. */
enum { MOST_ITERATIONS = 300 };

typedef struct {
  gb_system *system;
  double dt;
  gb_arena arena; /* of the matrix */
  gb_pencil pencil;
  gb_lu *lu; /* of -A */
  double *y, *f, *work;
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
static gb_status factor_with_wider_differences(search *s) {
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

static gb_status correct(void *context, const double *y, bool renew, double *change) {
  search *s = context;
  gb_system *system = s->system;
  const gb_matrix *weights = &system->mass->weights;
  if (renew) gb_set_weights(&system->norm, y);
  GB_TRY(gb_rhs(system, 0, y, s->f));
  GB_TRY(gb_require_finite(&system->norm, s->f));
  if (renew) GB_TRY(factor_with_wider_differences(s));
  gb_pattern_multiply(&weights->pattern, weights->values, s->f, change);
  gb_lu_solve(s->lu, change);
  return GB_OK;
}

/* A state that is consistent already is left alone, so that a second call changes nothing. */
static gb_status reach_constraints(search *s) {
  gb_damped_newton newton = {correct,        s, &s->system->norm, CONVERGED, NOISE, MOST_ITERATIONS,
                             .work = s->work};
  gb_status status = gb_solve_by_damped_newton(&newton, s->y);
  if (newton.iterations == 0) return status;
  if (status == GB_OK) gb_axpy(s->system->n, 1, s->work, s->y);
  return status == GB_HIGH_INDEX ? GB_NO_CONVERGENCE : status;
}

/* A y' is f in the independent rows, and minus the constraints' rates of change in the others. */
static gb_status find_slope(search *s, double *slope) {
  gb_system *system = s->system;
  const gb_mass *mass = system->mass;
  GB_TRY(gb_rhs(system, 0, s->y, s->f));
  double *f_t = s->work;
  if (!gb_has_constraints(mass) || !gb_exact_time_slope(system, f_t)) {
    gb_point at = {0, s->dt / GB_TIME_DIFFERENCE_SHARE, s->y, s->f, 0};
    GB_TRY(gb_difference_in_time(system, &at, f_t, f_t + system->n));
  }
  gb_pattern_multiply(&mass->weights.pattern, mass->weights.values, f_t, slope);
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
  search s = {
      system, dt, {.allocator = vectors.allocator}, .y = room, .f = room + n, .work = room + 2 * n};
  gb_copy(n, s.y, y);
  gb_status status = reach_constraints(&s);
  if (status == GB_OK) status = find_slope(&s, slope);
  if (status == GB_OK) gb_copy(n, y, s.y);
  drop_matrix(&s);
  gb_arena_free(&vectors);
  return status == GB_NO_CONVERGENCE ? GB_INCONSISTENT : status;
}
