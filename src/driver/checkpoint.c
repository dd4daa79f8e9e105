/* Checkpoints of a solver; docs/checkpoints.md gives the format. */
#include "base/file.h"
#include "driver/solver.h"
#include "model/jacobian.h"

#define KIND "integrator"

/* Numbers the layout of the internals. Raise it when any `transfer` function changes what it
   passes: checkpoints with another number then resume from their portable part. */
enum { LAYOUT = 5 };

/* Some properties of the model change the internals too, such as which method "auto" takes. */
static int64_t layout_of(const gb_solver *solver) {
  const gb_problem *problem = &solver->system.problem;
  const gb_function *f = problem->compiled_f ? problem->compiled_f->function : NULL;
  bool has_kernels = f && gb_program_is_machine_code(f->program);
  return LAYOUT +
         1000 * (problem->f_is_slow + 2 * (problem->nonnegative != NULL) + 4 * has_kernels);
}

static void transfer_count(gb_archive *archive, int64_t *count) {
  gb_archive_count(archive, count, 0, INT64_MAX / 4);
}

static void transfer_portable_part(gb_solver *solver, gb_archive *archive) {
  gb_stats *stats = &solver->system.stats;
  double t = solver->t, h = gb_min(solver->h, DBL_MAX);
  gb_archive_numbers(archive, &t, 1);
  gb_archive_numbers(archive, &h, 1);
  gb_archive_numbers(archive, solver->y, solver->system.n);
  int64_t *counts[] = {&stats->steps, &stats->rejected, &stats->f_evals, &stats->jac_evals,
                       &stats->factorizations};
  for (size_t k = 0; k < GB_LENGTH(counts); k++) transfer_count(archive, counts[k]);
  if (archive->is_reading) {
    archive->failed |= h < 0;
    gb_move_to(solver, t, NULL);
    solver->h = h;
    solver->events_are_stale = true;
  }
  for (size_t k = 0; k < solver->system.problem.event_count; k++)
    gb_transfer_event_state(&solver->event_states[k], archive);
}

/* Whether the clock, the grid and the callbacks' window are ones that a run could have reached. */
static bool is_coherent(const gb_solver *solver) {
  const gb_system *system = &solver->system;
  double slack = 32 * DBL_EPSILON * (fabs(system->origin) + fabs(solver->clock)) + 1e-270;
  const gb_grid *grid = &solver->grid;
  return fabs(system->origin + solver->clock - solver->t) <= slack &&
         solver->direction * solver->clock >= 0 && system->t_low <= solver->t + slack &&
         system->t_high >= solver->t - slack &&
         (grid->taken == 0 ||
          fabs(grid->start + (double)grid->taken * grid->h - solver->clock) <= slack);
}

static gb_status transfer_internals(gb_solver *solver, gb_archive *archive) {
  gb_system *system = &solver->system;
  gb_archive_numbers(archive, system->atol, system->n);
  for (size_t i = 0; i < system->n; i++) archive->failed |= !(system->atol[i] > 0);
  gb_archive_numbers(archive, solver->harmless_h, system->n);
  transfer_count(archive, &solver->sign_checks);
  gb_archive_bits(archive, &solver->event_step_limit, 1);
  system->holds_any = false;
  for (size_t i = 0; system->held && i < system->n; i++) {
    gb_archive_flag(archive, &system->held[i]);
    system->holds_any |= system->held[i];
  }
  GB_TRY(gb_jacobian_transfer(system, archive));
  gb_archive_flag(archive, &solver->needs_restart);
  if (solver->needs_restart) return GB_OK;

  double *times[] = {&system->origin,     &solver->clock,    &system->t_low, &system->t_high,
                     &solver->grid.start, &solver->grid.end, &solver->grid.h};
  for (size_t k = 0; k < GB_LENGTH(times); k++) gb_archive_bits(archive, times[k], 1);
  transfer_count(archive, &solver->grid.taken);
  gb_archive_flag(archive, &solver->is_watching);
  gb_archive_bits(archive, solver->f_seen, system->n);
  solver->stepper->ops->transfer(solver->stepper, archive);
  if (archive->is_reading && !is_coherent(solver)) archive->failed = true;
  return GB_OK;
}

size_t gb_solver_checkpoint(gb_solver *solver, void *bytes, size_t capacity) {
  gb_archive archive = gb_archive_begin(bytes, capacity, KIND);
  gb_transfer_settings(&solver->request, &archive);
  transfer_portable_part(solver, &archive);
  gb_archive_same_count(&archive, layout_of(solver));
  (void)transfer_internals(solver, &archive); /* only reading can fail */
  return gb_archive_finish(&archive);
}

static gb_status read_checkpoint(gb_solver *solver, const void *bytes, size_t size,
                                 gb_error *error) {
  gb_archive archive;
  GB_TRY(gb_archive_open(&archive, bytes, size, KIND, error));
  const char *difference = gb_transfer_settings(&solver->request, &archive);
  if (difference)
    return GB_REFUSE(error,
                     "the checkpoint does not match: it was made with another %s; restore it into "
                     "an integrator with the same options",
                     difference);
  transfer_portable_part(solver, &archive);
  if (gb_archive_same_count(&archive, layout_of(solver))) {
    if (transfer_internals(solver, &archive) != GB_OK) return GB_OUT_OF_MEMORY(error);
    archive.failed = !gb_archive_is_spent(&archive);
  }
  if (archive.failed)
    return GB_REFUSE(error, "the checkpoint is damaged: its contents make no sense");
  if (gb_is_before(solver, solver->system.problem.t1, solver->t))
    return GB_REFUSE(error, "the checkpoint does not match: its time, %g, is past the end of tspan",
                     solver->t);
  return GB_OK;
}

static void *checkpoint_into(gb_solver *solver, gb_arena *arena, size_t *size) {
  *size = gb_solver_checkpoint(solver, NULL, 0);
  void *bytes = gb_arena_alloc(arena, *size, 1);
  if (bytes) gb_solver_checkpoint(solver, bytes, *size);
  return bytes;
}

gb_status gb_solver_restore(gb_solver *solver, const void *bytes, size_t size, gb_error *error) {
  gb_arena scratch = {.allocator = solver->arena.allocator};
  size_t own_size;
  const void *own = checkpoint_into(solver, &scratch, &own_size);
  if (!own) return GB_OUT_OF_MEMORY(error);
  gb_status status = read_checkpoint(solver, bytes, size, error);
  if (status != GB_OK && read_checkpoint(solver, own, own_size, NULL) != GB_OK)
    solver->needs_restart = true;
  gb_arena_free(&scratch);
  return status;
}

gb_status gb_solver_save(gb_solver *solver, const char *path, gb_error *error) {
  gb_arena scratch = {.allocator = solver->arena.allocator};
  size_t size;
  const void *bytes = checkpoint_into(solver, &scratch, &size);
  gb_status status = bytes ? gb_replace_file(path, bytes, size, error) : GB_OUT_OF_MEMORY(error);
  gb_arena_free(&scratch);
  return status;
}

gb_status gb_solver_load(gb_solver *solver, const char *path, gb_error *error) {
  gb_arena scratch = {.allocator = solver->arena.allocator};
  void *bytes;
  size_t size;
  gb_status status = gb_read_file(path, &scratch, &bytes, &size, error);
  if (status == GB_OK) status = gb_solver_restore(solver, bytes, size, error);
  gb_arena_free(&scratch);
  return status;
}
