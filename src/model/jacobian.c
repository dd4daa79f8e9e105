#include "model/jacobian.h"

#include "model/differences.h"
#include "model/exact.h"
#include "model/generated_lu.h"
#include "model/structure.h"

/* A search for structure would cost a system this small more than it could save. */
enum { DENSE_UP_TO = 32 };

static bool is_full(const gb_pattern *p) { return gb_pattern_size(p) == (size_t)p->n * p->n; }

static gb_status complete_pattern(const gb_system *system, gb_arena *arena, gb_pattern *p) {
  if (!gb_pattern_is_band(p)) {
    gb_pattern diagonal;
    GB_TRY(gb_pattern_band(&diagonal, arena, p->n, 0, 0));
    GB_TRY(gb_pattern_include(p, arena, &diagonal));
  }
  if (system->mass) GB_TRY(gb_pattern_include(p, arena, &system->mass->matrix.pattern));
  return (double)gb_pattern_size(p) > GB_MAX_JACOBIAN_ENTRIES ? GB_TOO_LARGE : GB_OK;
}

static void spread_mass(const gb_matrix *mass, gb_pencil *pencil) {
  const gb_pattern *p = &pencil->pattern;
  for (int j = 0; j < p->n; j++) {
    if (!mass) {
      pencil->mass[gb_pattern_find(p, j, j)] = 1;
      continue;
    }
    for (int k = mass->pattern.start[j]; k < mass->pattern.start[j + 1]; k++)
      pencil->mass[gb_pattern_find(p, mass->pattern.row[k], j)] = mass->values[k];
  }
}

/* Allocates everything but the pattern. */
static gb_status allocate_values(gb_system *system, gb_jacobian *jacobian) {
  gb_arena *arena = &jacobian->arena;
  gb_pencil *pencil = &jacobian->pencil;
  GB_TRY(complete_pattern(system, arena, &pencil->pattern));
  size_t n = system->n, entries = gb_pattern_size(&pencil->pattern);
  pencil->jacobian = GB_NEW(arena, double, entries + n);
  pencil->mass = GB_NEW(arena, double, entries);
  jacobian->y_moved = GB_NEW(arena, double, n);
  jacobian->f_moved = GB_NEW(arena, double, n);
  jacobian->increments = GB_NEW(arena, double, n);
  jacobian->term_sums = GB_NEW(arena, double, n);
  if (!is_full(&pencil->pattern)) {
    jacobian->f_far = GB_NEW(arena, double, n);
    jacobian->misfit = GB_NEW(arena, double, n);
    jacobian->allowed_misfit = GB_NEW(arena, double, n);
  }
  if (gb_takes_kernels(system)) jacobian->compiled = system->equations.f.compiled;
  jacobian->lu = gb_lu_new_for(arena, pencil, false, jacobian->compiled, &system->stats);
  if (!jacobian->lu) return GB_NO_MEMORY;
  spread_mass(system->mass ? &system->mass->matrix : NULL, pencil);
  return isinf(jacobian->lu->factor_cost) ? GB_TOO_LARGE : GB_OK;
}

static void destroy(gb_jacobian *jacobian) {
  if (!jacobian) return;
  gb_lu_free(jacobian->lu);
  for (int k = 0; k < GB_MAX_COMPLEX_SHIFTS; k++) gb_lu_free(jacobian->complex_lu[k]);
  gb_arena_free(&jacobian->link_arena);
  gb_arena_free(&jacobian->arena);
}

void gb_jacobian_free(gb_system *system) {
  destroy(system->jacobian);
  system->jacobian = NULL;
}

gb_status gb_jacobian_install(gb_system *system, gb_arena *arena, gb_pattern pattern) {
  gb_jacobian *jacobian = GB_NEW(arena, gb_jacobian, 1);
  if (!jacobian) return GB_NO_MEMORY;
  jacobian->arena = *arena;
  jacobian->link_arena.allocator = arena->allocator;
  jacobian->pencil.pattern = pattern;
  *arena = (gb_arena){.allocator = arena->allocator};
  gb_status status = allocate_values(system, jacobian);
  if (status != GB_OK) {
    destroy(jacobian);
    return status;
  }
  destroy(system->jacobian);
  system->jacobian = jacobian;
  system->stats.linear_solver = jacobian->lu->ops->name;
  return GB_OK;
}

/* ---- The sources of a pattern and of values ---- */

static gb_status first_pattern(gb_system *system, const gb_point *at, bool is_known,
                               gb_arena *arena, gb_pattern *p) {
  const gb_problem *problem = system->problem;
  int n = (int)system->n;
  if (problem->sparsity)
    return gb_pattern_from_entries(p, arena, n, problem->sparsity, problem->sparsity_count);
  if (problem->band_lower >= 0)
    return gb_pattern_band(p, arena, n, problem->band_lower, problem->band_upper);
  if (is_known) return gb_exact_pattern(system, arena, p);
  if (n <= DENSE_UP_TO) return gb_pattern_band(p, arena, n, n - 1, n - 1);
  return gb_find_structure(system, at, GB_SEARCH_QUICK, arena, p);
}

static gb_status call_user_jacobian(gb_system *system, const gb_point *at) {
  const gb_pencil *pencil = &system->jacobian->pencil;
  const gb_problem *problem = system->problem;
  gb_matrix matrix = {pencil->pattern, pencil->jacobian};
  size_t entries = gb_pattern_size(&matrix.pattern);
  gb_zero(entries, matrix.values);
  if (problem->jac(problem->context, gb_user_time(&system->clock, at->t), at->y, &matrix))
    return GB_CALLBACK_FAILED;
  /* An infinite slope, as of sqrt(y) at 0, is of no use to a method; a secant is. */
  return gb_all_finite(entries, matrix.values) ? GB_OK : gb_difference_jacobian(system, at);
}

static bool takes_user_jacobian(const gb_system *system) {
  return system->equations.jac && !system->equations.adds_f_explicit;
}

/* Groups the columns if need be, and puts a price on differences. */
static gb_status plan_differences(const gb_system *system, gb_jacobian *jacobian) {
  const gb_pattern *p = &jacobian->pencil.pattern;
  if (jacobian->groups.count == 0) {
    gb_column_groups groups;
    jacobian->arena.failed = false; /* an earlier shortage may be over */
    GB_TRY(gb_group_columns(&groups, &jacobian->arena, p));
    jacobian->groups = groups;
  }
  int calls = jacobian->groups.count * (system->needs.accurate_jacobian ? 2 : 1) + !is_full(p);
  jacobian->cost = (double)gb_pattern_size(p) + 10.0 * (double)system->n * calls;
  return GB_OK;
}

static gb_status evaluate(gb_system *system, const gb_point *at) {
  GB_TRY(plan_differences(system, system->jacobian));
  return takes_user_jacobian(system) && !system->bounds.holds_any
             ? call_user_jacobian(system, at)
             : gb_difference_jacobian(system, at);
}

/* Held components change f, and a least increment asks for a secant. */
static bool wants_exact_values(const gb_system *system, const gb_point *at) {
  return !takes_user_jacobian(system) && !system->bounds.holds_any && at->least_increment == 0;
}

bool gb_exact_time_slope(const gb_system *system, double *f_t) {
  const gb_jacobian *jacobian = system->jacobian;
  if (jacobian->time_slope == GB_SLOPE_IS_ZERO) gb_zero(system->n, f_t);
  if (jacobian->time_slope == GB_SLOPE_IS_STORED)
    gb_copy(system->n, f_t, jacobian->pencil.jacobian + gb_pattern_size(&jacobian->pencil.pattern));
  return jacobian->time_slope != GB_SLOPE_IS_UNKNOWN;
}

/* ---- Updates ---- */

static gb_status make_jacobian(gb_system *system, const gb_point *at, bool is_known) {
  gb_arena arena = {.allocator = system->arena->allocator};
  gb_pattern pattern;
  gb_status status = first_pattern(system, at, is_known, &arena, &pattern);
  if (status == GB_OK) status = gb_jacobian_install(system, &arena, pattern);
  gb_arena_free(&arena);
  return status;
}

/* Makes the Jacobian anew if a search finds entries that it lacks. */
static gb_status extend_pattern(gb_system *system, const gb_point *at, gb_search kind, bool *grew) {
  const gb_pattern *old = &system->jacobian->pencil.pattern;
  gb_arena arena = {.allocator = system->arena->allocator};
  gb_pattern pattern;
  gb_status status = gb_find_structure(system, at, kind, &arena, &pattern);
  if (status == GB_OK) status = gb_pattern_include(&pattern, &arena, old);
  if (status == GB_OK && gb_pattern_size(&pattern) > gb_pattern_size(old)) {
    status = gb_jacobian_install(system, &arena, pattern);
    *grew = status == GB_OK;
  }
  gb_arena_free(&arena);
  return status;
}

static void pause_searches(gb_jacobian *jacobian) {
  int pause = 2 * jacobian->search_pause + 2;
  if (pause > GB_LONGEST_SEARCH_PAUSE) pause = GB_LONGEST_SEARCH_PAUSE;
  jacobian->search_wait = jacobian->search_pause = pause;
}

/* Checks the pattern against f, and adds what is missing. */
static gb_status repair_pattern(gb_system *system, const gb_point *at, bool *grew) {
  bool must_be_whole = system->needs.accurate_jacobian, waits = system->jacobian->search_wait > 0;
  if (waits) system->jacobian->search_wait--;
  if (is_full(&system->jacobian->pencil.pattern) || (waits && !must_be_whole)) return GB_OK;
  gb_pattern_fit fit;
  GB_TRY(gb_check_structure(system, at, &fit));
  if (fit == GB_PATTERN_FITS || (fit == GB_PATTERN_SUSPECT && waits)) return GB_OK;
  gb_status status = extend_pattern(system, at, GB_SEARCH_NEARBY, grew);
  if (status == GB_OK && !*grew && fit == GB_PATTERN_INCOMPLETE)
    status = extend_pattern(system, at, GB_SEARCH_HERE, grew);
  if (!*grew) pause_searches(system->jacobian);
  /* Newton's method can make do with the part that fits in memory. */
  return status == GB_TOO_LARGE && !must_be_whole ? GB_OK : status;
}

gb_status gb_jacobian_update(gb_system *system, const gb_point *at) {
  bool is_known = false; /* f has derivatives, and so a pattern */
  if (!takes_user_jacobian(system) || system->n > DENSE_UP_TO)
    GB_TRY(gb_exact_prepare(system, &is_known));
  if (!system->jacobian) GB_TRY(make_jacobian(system, at, is_known));
  if (is_known) GB_TRY(gb_exact_attach(system));
  system->jacobian->time_slope = GB_SLOPE_IS_UNKNOWN;
  system->jacobian->shift = 0;
  memset(system->jacobian->complex_shift, 0, sizeof system->jacobian->complex_shift);
  system->stats.jac_evals++;
  if (is_known && wants_exact_values(system, at) && gb_exact_jacobian(system, at)) return GB_OK;
  if (is_known && !gb_exact_may_bail(system)) return evaluate(system, at);
  for (bool grew = true; grew;) {
    grew = false;
    GB_TRY(evaluate(system, at));
    GB_TRY(repair_pattern(system, at, &grew));
  }
  return GB_OK;
}

/* ---- Factorisations ---- */

static gb_status poll_before_factoring(gb_system *system) {
  return system->jacobian->lu->factor_cost > 1e4 ? gb_system_poll(system) : GB_OK;
}

gb_status gb_jacobian_factor(gb_system *system, double shift) {
  gb_jacobian *jacobian = system->jacobian;
  GB_TRY(poll_before_factoring(system));
  system->stats.factorizations++;
  gb_status status = jacobian->lu->ops->factor(jacobian->lu, (gb_complex){shift, 0});
  jacobian->shift = status == GB_OK ? shift : 0;
  return status;
}

gb_lu *gb_jacobian_complex_lu(gb_system *system, int k) {
  gb_jacobian *jacobian = system->jacobian;
  if (!jacobian->complex_lu[k]) {
    jacobian->arena.failed = false; /* an earlier shortage may be over */
    jacobian->complex_lu[k] = gb_lu_new_for(&jacobian->arena, &jacobian->pencil, true,
                                            jacobian->compiled, &system->stats);
  }
  return jacobian->complex_lu[k];
}

gb_status gb_jacobian_factor_complex(gb_system *system, int k, gb_complex shift) {
  GB_TRY(poll_before_factoring(system));
  gb_lu *lu = gb_jacobian_complex_lu(system, k);
  gb_status status = lu ? lu->ops->factor(lu, shift) : GB_NO_MEMORY;
  system->jacobian->complex_shift[k] = status == GB_OK ? shift : (gb_complex){0, 0};
  return status;
}
