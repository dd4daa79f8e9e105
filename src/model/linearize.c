/* The derivatives of a problem at one point, outside any run. */
#include "model/differences.h"

static const double TOLERANCE = 1e-6;

/* Differences follow the tolerances. These suit the largest component, and any far smaller one. */
static void choose_scales(gb_system *system, const double *y) {
  double largest = 0;
  for (size_t i = 0; i < system->n; i++) largest = gb_max(fabs(y[i]), largest);
  if (largest < 1e-200) largest = 1;
  for (size_t i = 0; i < system->n; i++) {
    system->norm.given_atol[i] = TOLERANCE * largest;
    system->norm.atol[i] =
        TOLERANCE * (fabs(y[i]) < 1e-200 ? largest : gb_min(1e3 * fabs(y[i]), largest));
  }
  gb_set_weights(&system->norm, y);
}

static gb_status take_derivatives(gb_system *system, double *f, double *f_t, bool *is_exact) {
  gb_point at = {0, 1e-3 * gb_max(fabs(system->clock.origin), 1), system->problem->y0, f, 0};
  choose_scales(system, at.y);
  GB_TRY(gb_rhs(system, 0, at.y, f));
  GB_TRY(gb_require_finite(&system->norm, f));
  GB_TRY(gb_jacobian_update(system, &at));
  *is_exact = gb_exact_time_slope(system, f_t);
  return *is_exact ? GB_OK : gb_difference_in_time(system, &at, f_t, f + system->n);
}

static gb_status copy_jacobian(gb_matrix *to, gb_arena *arena, const gb_pencil *from) {
  to->values = GB_COPY(arena, double, from->jacobian, gb_pattern_size(&from->pattern));
  return gb_pattern_copy(&to->pattern, arena, &from->pattern);
}

gb_status gb_linearize(const gb_problem *problem, gb_arena *arena, gb_matrix *jacobian, double *f_t,
                       bool *is_exact) {
  gb_problem bare = GB_PROBLEM_INIT;
  bare.n = problem->n;
  bare.f = problem->f;
  bare.context = problem->context;
  bare.y0 = problem->y0;
  bare.compiled_f = problem->compiled_f;
  gb_arena scratch = {.allocator = arena->allocator};
  gb_system system;
  gb_system_init(&system, &scratch, &bare, &(gb_options){.rtol = TOLERANCE});
  gb_system_require(&system, (gb_needs){.accurate_jacobian = true});
  system.clock = (gb_clock){problem->t0, problem->t0, INFINITY};
  double *room = GB_NEW(&scratch, double, 2 * problem->n);
  gb_status status = room ? take_derivatives(&system, room, f_t, is_exact) : GB_NO_MEMORY;
  if (status == GB_OK) status = copy_jacobian(jacobian, arena, &system.jacobian->pencil);
  gb_jacobian_free(&system);
  gb_arena_free(&scratch);
  return status;
}
