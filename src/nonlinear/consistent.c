/* Consistent values. Let A be M with each dependent row replaced by the gradient of its constraint.
   A is regular exactly when the index is 1, and serves both for Newton's method and for y'. */
#include "nonlinear/consistent.h"

#include "model/differences.h"
#include "nonlinear/damped_newton.h"
#include "nonlinear/guesses.h"

/* In tolerances. The fine noise is for a state that is within the tolerance already. */
static const double CONVERGED = 1e-3, NOISE = 1, FINE_NOISE = 0.01;

/* From far up an exponential, an iteration may gain only a factor of e, and 710 span all numbers.
 */
enum { MOST_ITERATIONS = 800, FEW_ITERATIONS = 30 };

/* Up to this size, the factorisations of a search among other guesses cost next to nothing. */
enum { SMALL_SYSTEM = 100 };

enum { EDGE_BISECTIONS = 4 };

typedef struct {
  gb_system *system;
  double t, dt;
  bool searches;
  gb_arena vectors;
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
    GB_TRY(gb_jacobian_update(system, &(gb_point){s->t, s->dt, s->y, s->f, least_increment}));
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
  GB_TRY(gb_rhs(system, s->t, y, s->f));
  GB_TRY(gb_require_finite(&system->norm, s->f));
  if (renew) GB_TRY(factor_with_wider_differences(s));
  gb_pattern_multiply(&weights->pattern, weights->values, s->f, change);
  gb_lu_solve(s->lu, change);
  return GB_OK;
}

/* A state that is consistent already is left alone, so that a second call changes nothing. */
static gb_status reach_constraints(search *s) {
  gb_damped_newton newton = {correct,
                             s,
                             &s->system->norm,
                             CONVERGED,
                             s->searches ? NOISE : FINE_NOISE,
                             s->searches ? MOST_ITERATIONS : FEW_ITERATIONS,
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
  GB_TRY(gb_rhs(system, s->t, s->y, s->f));
  double *f_t = s->work;
  if (!gb_has_constraints(mass) || !gb_exact_time_slope(system, f_t)) {
    gb_point at = {s->t, s->dt / GB_TIME_DIFFERENCE_SHARE, s->y, s->f, 0};
    GB_TRY(gb_difference_in_time(system, &at, f_t, f_t + system->n));
  }
  gb_pattern_multiply(&mass->weights.pattern, mass->weights.values, f_t, slope);
  for (size_t i = 0; i < system->n; i++)
    if (!mass->is_dependent[i]) slope[i] = -s->f[i];
  gb_lu_solve(s->lu, slope);
  return gb_require_finite(&system->norm, slope);
}

/* ---- Other guesses ---- */

/* Newton's method from s->y, if f is finite there and the constraints regular. */
static gb_status try_guess(search *s) {
  gb_set_weights(&s->system->norm, s->y);
  GB_TRY(gb_rhs(s->system, s->t, s->y, s->f));
  GB_TRY(gb_require_finite(&s->system->norm, s->f));
  GB_TRY(factor(s, 0));
  gb_status status = reach_constraints(s);
  return gb_is_numerical(status) ? GB_NO_CONVERGENCE : status;
}

/* Between a distance at which f overflows and the next, its exponentials are steep, whereas further
   on they may all be flat. This tries a guess close to that edge. */
static gb_status try_near_overflow(search *s, const double *given, int way, double finite) {
  double overflowing = finite - 1;
  for (int k = 0; k < EDGE_BISECTIONS; k++) {
    double middle = (overflowing + finite) / 2;
    gb_other_guess(s->system, given, way, middle, s->y);
    GB_TRY(gb_rhs(s->system, s->t, s->y, s->f));
    *(gb_all_finite(s->system->n, s->f) ? &finite : &overflowing) = middle;
  }
  gb_other_guess(s->system, given, way, finite, s->y);
  return try_guess(s);
}

/* How many distances further to go after a failure: the more it cost, the further. */
static int stride_after(const search *s, gb_status failure) {
  if (failure == GB_NOT_FINITE) return 1;
  return (failure == GB_SINGULAR ? 2 : 4) * (s->system->n > SMALL_SYSTEM ? 3 : 1);
}

/* `failure` is how Newton's method ended from the given guess, and stands if no other is better. */
static gb_status search_guesses(search *s, const double *given, gb_status failure) {
  gb_system *system = s->system;
  size_t culprit = system->norm.culprit;
  gb_status status = failure;
  if (failure == GB_NOT_FINITE) {
    gb_copy(system->n, s->y, given);
    GB_TRY(gb_guess_row_by_row(system, s->t, s->y, s->work));
    if (!gb_is_numerical(status = try_guess(s))) return status;
  }
  for (int way = 0; way < GB_GUESS_WAYS; way++)
    for (int k = 0; k < GB_GUESS_DISTANCES && gb_other_guess(system, given, way, k, s->y);
         k += stride_after(s, status)) {
      bool overflowed = status == GB_NOT_FINITE;
      status = try_guess(s);
      if (overflowed && (status == GB_SINGULAR || status == GB_NO_CONVERGENCE))
        status = try_near_overflow(s, given, way, k);
      if (!gb_is_numerical(status)) return status;
      if (status == GB_NO_CONVERGENCE) failure = status;
    }
  system->norm.culprit = culprit;
  return failure;
}

/* A guess of 0 may lie midway between two roots, as for z^2 = x, and rounding then decides. This
   takes the positive one if it is the mirror image of the one found. */
static gb_status prefer_positive(search *s, const double *given) {
  size_t n = s->system->n;
  double *change = s->work, *mirrored = change + n;
  bool differs = false;
  for (size_t j = 0; j < n; j++) {
    bool turns = given[j] == 0 && s->y[j] < 0 && gb_is_algebraic(s->system->mass, j);
    mirrored[j] = turns ? -s->y[j] : s->y[j];
    differs |= turns && fabs(s->y[j]) * s->system->norm.weights[j] > NOISE;
  }
  if (!differs) return GB_OK;
  gb_status status = correct(s, mirrored, false, change);
  if (status != GB_OK) return gb_is_numerical(status) ? GB_OK : status;
  if (!(gb_norm(&s->system->norm, change) <= CONVERGED)) return GB_OK;
  gb_copy(n, s->y, mirrored);
  return reach_constraints(s);
}

/* ---- The entry points ---- */

static gb_status begin(search *s, gb_system *system, gb_consistency how, const double *y) {
  size_t n = system->n;
  gb_arena empty = {.allocator = system->arena->allocator};
  *s = (search){system, how.t, how.dt, how.searches, .vectors = empty, .arena = empty};
  s->y = GB_NEW(&s->vectors, double, 5 * n);
  if (!s->y) return GB_NO_MEMORY;
  s->f = s->y + n;
  s->work = s->y + 2 * n;
  gb_copy(n, s->y, y);
  return GB_OK;
}

static gb_status finish(search *s, gb_status status) {
  drop_matrix(s);
  gb_arena_free(&s->vectors);
  return status == GB_NO_CONVERGENCE ? GB_INCONSISTENT : status;
}

gb_status gb_make_consistent(gb_system *system, gb_consistency how, double *y, double *slope) {
  search s;
  GB_TRY(begin(&s, system, how, y));
  gb_status status = reach_constraints(&s);
  if (gb_is_numerical(status) && how.searches) status = search_guesses(&s, y, status);
  if (status == GB_OK && how.searches) status = prefer_positive(&s, y);
  if (status == GB_OK && slope) status = find_slope(&s, slope);
  if (status == GB_OK) gb_copy(system->n, y, s.y);
  return finish(&s, status);
}

static gb_status factor_here(search *s) {
  GB_TRY(gb_rhs(s->system, s->t, s->y, s->f));
  return factor(s, 0);
}

gb_status gb_differential_slope(gb_system *system, gb_consistency how, const double *y,
                                double *slope) {
  search s;
  GB_TRY(begin(&s, system, how, y));
  gb_status status = factor_here(&s);
  if (status != GB_OK) return finish(&s, status);
  for (size_t i = 0; i < system->n; i++) slope[i] = system->mass->is_dependent[i] ? 0 : -s.f[i];
  gb_lu_solve(s.lu, slope);
  for (size_t j = 0; j < system->n; j++)
    if (gb_is_algebraic(system->mass, j)) slope[j] = 0;
  return finish(&s, gb_require_finite(&system->norm, slope));
}

static gb_status compare(search *s, const double *y_new, double *v) {
  gb_system *system = s->system;
  const gb_matrix *weights = &system->mass->weights;
  GB_TRY(gb_rhs(system, s->t + s->dt, y_new, s->f));
  GB_TRY(gb_jacobian_update(system, &(gb_point){s->t + s->dt, s->dt, y_new, s->f, 0}));
  const gb_pencil *pencil = &system->jacobian->pencil;
  gb_pattern_multiply(&pencil->pattern, pencil->jacobian, v, s->work);
  gb_combine(system->n, -1, s->work, 0, s->work, s->work);
  gb_pattern_multiply(&weights->pattern, weights->values, s->work, v);
  GB_TRY(factor_here(s));
  gb_lu_solve(s->lu, v);
  return GB_OK;
}

gb_status gb_compare_constraints(gb_system *system, double t, const double *y, double h,
                                 const double *y_new, double *v) {
  search s;
  GB_TRY(begin(&s, system, (gb_consistency){t, h, false}, y));
  return finish(&s, compare(&s, y_new, v));
}
