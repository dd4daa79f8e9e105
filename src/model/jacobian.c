#include "model/jacobian.h"

static gb_status make_jacobian(gb_system *system) {
  gb_arena *arena = system->arena;
  const gb_problem *problem = &system->problem;
  int n = (int)system->n;
  gb_jacobian *jacobian = GB_NEW(arena, gb_jacobian, 1);
  if (!jacobian) return GB_NO_MEMORY;
  gb_pencil *pencil = &jacobian->pencil;
  GB_TRY(gb_pattern_band(&pencil->pattern, arena, n, problem->band_lower, problem->band_upper));
  GB_TRY(gb_group_columns(&jacobian->groups, arena, &pencil->pattern));
  size_t entries = gb_pattern_size(&pencil->pattern);
  pencil->jacobian = GB_NEW(arena, double, entries);
  pencil->mass = GB_NEW(arena, double, entries);
  jacobian->y_moved = GB_NEW(arena, double, n);
  jacobian->f_moved = GB_NEW(arena, double, n);
  jacobian->lu = gb_lu_new(arena, pencil, false);
  if (arena->failed) return GB_NO_MEMORY;
  for (int j = 0; j < n; j++) pencil->mass[gb_pattern_find(&pencil->pattern, j, j)] = 1;
  jacobian->cost = (double)entries + 10.0 * n * jacobian->groups.count;
  system->stats.linear_solver = jacobian->lu->ops->name;
  system->jacobian = jacobian;
  return GB_OK;
}

static gb_status call_user_jacobian(gb_system *system, const gb_point *at) {
  const gb_pencil *pencil = &system->jacobian->pencil;
  const gb_problem *problem = &system->problem;
  gb_matrix matrix = {pencil->pattern, pencil->jacobian};
  size_t entries = gb_pattern_size(&matrix.pattern);
  gb_zero(entries, matrix.values);
  if (problem->jac(problem->context, gb_user_time(system, at->t), at->y, &matrix))
    return GB_CALLBACK_FAILED;
  /* An infinite slope, as of sqrt(y) at 0, is of no use to a method; a secant is. */
  return gb_all_finite(entries, matrix.values) ? GB_OK : gb_difference_jacobian(system, at);
}

gb_status gb_jacobian_update(gb_system *system, const gb_point *at) {
  if (!system->jacobian) GB_TRY(make_jacobian(system));
  system->jacobian->shift = 0;
  system->stats.jac_evals++;
  /* jac describes f alone. */
  return system->problem.jac && !system->adds_f_explicit ? call_user_jacobian(system, at)
                                                         : gb_difference_jacobian(system, at);
}

gb_status gb_jacobian_factor(gb_system *system, double shift) {
  gb_jacobian *jacobian = system->jacobian;
  if (jacobian->lu->factor_cost > 1e4) GB_TRY(gb_system_poll(system));
  system->stats.factorizations++;
  gb_status status = jacobian->lu->ops->factor(jacobian->lu, (gb_complex){shift, 0});
  jacobian->shift = status == GB_OK ? shift : 0;
  return status;
}

gb_status gb_jacobian_transfer(gb_system *system, gb_archive *archive) {
  bool exists = system->jacobian;
  gb_archive_flag(archive, &exists);
  if (!exists || archive->failed) {
    if (archive->is_reading) system->jacobian = NULL;
    return GB_OK;
  }
  if (!system->jacobian) GB_TRY(make_jacobian(system));
  gb_jacobian *jacobian = system->jacobian;
  size_t entries = gb_pattern_size(&jacobian->pencil.pattern);
  archive->failed |= !gb_archive_same_count(archive, (int64_t)entries);
  gb_archive_bits(archive, jacobian->pencil.jacobian, entries);
  gb_archive_bits(archive, &jacobian->shift, 1);
  if (archive->is_reading && jacobian->shift != 0 &&
      jacobian->lu->ops->factor(jacobian->lu, (gb_complex){jacobian->shift, 0}) != GB_OK)
    jacobian->shift = 0;
  return GB_OK;
}
