/* Checkpoints of a solver; docs/checkpoints.md gives the format. */
#include "base/file.h"
#include "driver/collapse.h"
#include "driver/counters.h"
#include "driver/step.h"
#include "model/jacobian.h"

#define KIND "integrator"

/* Numbers the layout of the internals. Raise it when any `transfer` function changes what it
   passes, and have that function read the older ones by archive->layout. A checkpoint whose layout
   is not known resumes from its portable part. */
enum { OLDEST_LAYOUT = 5, LAYOUT = 6, LAYOUTS_PER_MODEL = 1000 };

/* Some properties of the model change the internals too, such as which method "auto" takes. */
static int64_t model_kind(const gb_solver *solver) {
  const gb_problem *problem = solver->system.problem;
  const gb_function *f = problem->compiled_f ? problem->compiled_f->function : NULL;
  bool has_kernels = f && gb_program_is_machine_code(f->program);
  return problem->f_is_slow + 2 * gb_has_bounds(&solver->system.bounds) + 4 * has_kernels;
}

/* Returns whether the internals can be passed. */
static bool transfer_layout(const gb_solver *solver, gb_archive *archive) {
  int64_t base = LAYOUTS_PER_MODEL * model_kind(solver), number = base + LAYOUT;
  gb_archive_count(archive, &number, INT64_MIN, INT64_MAX);
  archive->layout = (int)(number % LAYOUTS_PER_MODEL);
  return number >= base + OLDEST_LAYOUT && number <= base + LAYOUT;
}

static void transfer_count(gb_archive *archive, int64_t *count) {
  gb_archive_count(archive, count, 0, INT64_MAX / 4);
}

static void transfer_step_size(gb_trajectory *path, gb_archive *archive) {
  double h = gb_min(path->h, DBL_MAX);
  gb_archive_numbers(archive, &h, 1);
  archive->failed |= h < 0;
  if (archive->is_reading) path->h = h;
}

/* What any later release needs to go on. Format 1 also has heuristics here. */
static void transfer_portable_part(gb_solver *solver, gb_archive *archive) {
  gb_stats *stats = &solver->system.stats;
  double t = solver->path.t;
  gb_archive_numbers(archive, &t, 1);
  if (archive->is_reading) {
    gb_move_to(solver, t, NULL);
    solver->events.are_stale = true;
  }
  if (archive->format == 1) transfer_step_size(&solver->path, archive);
  gb_archive_numbers(archive, solver->path.y, solver->system.n);
  for (size_t k = 0; k < GB_PORTABLE_COUNTERS; k++) transfer_count(archive, gb_counter(stats, k));
  gb_transfer_events(&solver->events, archive);
  gb_transfer_schedule(&solver->schedule, archive);
}

/* Whether the clock, the grid and the callbacks' window are ones that a run could have reached. */
static bool is_coherent(const gb_solver *solver) {
  const gb_system *system = &solver->system;
  double slack =
      32 * DBL_EPSILON * (fabs(system->clock.origin) + fabs(solver->path.clock)) + 1e-270;
  const gb_grid *grid = &solver->attempts.grid;
  return fabs(system->clock.origin + solver->path.clock - solver->path.t) <= slack &&
         solver->path.direction * solver->path.clock >= 0 &&
         system->clock.t_low <= solver->path.t + slack &&
         system->clock.t_high >= solver->path.t - slack &&
         (grid->taken == 0 ||
          fabs(grid->start + (double)grid->taken * grid->h - solver->path.clock) <= slack);
}

/* The first of the internals, and the only ones that do not depend on the mass matrix. */
static void transfer_warnings(gb_system *system, gb_archive *archive) {
  if (archive->layout > 5) gb_warnings_transfer(&system->warnings, system->arena, archive);
}

static gb_status transfer_internals(gb_solver *solver, gb_archive *archive) {
  gb_system *system = &solver->system;
  transfer_warnings(system, archive);
  gb_atol_guard_transfer(&solver->attempts.atol_guard, archive);
  gb_transfer_event_internals(&solver->events, archive);
  if (archive->format > 1) {
    transfer_step_size(&solver->path, archive);
    gb_archive_flag(archive, &solver->path.stops.timed.is_due);
  }
  gb_bounds_transfer(&system->bounds, archive);
  if (archive->layout > 5) GB_TRY(gb_switches_transfer(&solver->switches, archive));
  GB_TRY(gb_jacobian_transfer(system, archive));
  int kernels = (int)system->stats.kernels;
  if (archive->layout > 5) gb_archive_int(archive, &kernels, 0, (1 << GB_KERNEL_KINDS) - 1);
  system->stats.kernels = (unsigned)kernels;
  if (archive->layout > 5 && system->has_fixed_step)
    gb_stability_guard_transfer(&solver->attempts.stability_guard, archive);
  if (archive->layout > 5)
    gb_archive_int(archive, &solver->attempts.jumps_in_a_row, 0, GB_MOST_JUMPS_IN_A_ROW);
  gb_archive_flag(archive, &solver->path.needs_restart);
  if (solver->path.needs_restart) return GB_OK;

  double *times[] = {&system->clock.origin,        &solver->path.clock,
                     &system->clock.t_low,         &system->clock.t_high,
                     &solver->attempts.grid.start, &solver->attempts.grid.end,
                     &solver->attempts.grid.h};
  for (size_t k = 0; k < GB_LENGTH(times); k++) gb_archive_bits(archive, times[k], 1);
  transfer_count(archive, &solver->attempts.grid.taken);
  gb_archive_flag(archive, &solver->watch.is_watching);
  gb_archive_bits(archive, solver->watch.f_seen, system->n);
  gb_root_guard_transfer(&solver->attempts.root_guard, system->n, archive);
  solver->path.stepper->ops->transfer(solver->path.stepper, archive);
  if (archive->is_reading && !is_coherent(solver)) archive->failed = true;
  return GB_OK;
}

size_t gb_solver_checkpoint(gb_solver *solver, void *bytes, size_t capacity) {
  gb_archive archive = gb_archive_begin(bytes, capacity, KIND);
  (void)gb_transfer_settings(&solver->request, solver->system.mass, &archive, &(gb_differences){0},
                             NULL);
  transfer_portable_part(solver, &archive);
  transfer_layout(solver, &archive);
  (void)transfer_internals(solver, &archive); /* only reading can fail */
  return gb_archive_finish(&archive);
}

static gb_status read_internals(gb_solver *solver, gb_archive *archive, gb_error *error) {
  if (transfer_internals(solver, archive) != GB_OK) return GB_OUT_OF_MEMORY(error);
  archive->failed = !gb_archive_is_spent(archive);
  /* The first release did not record the mass matrix, which changes what "auto" holds. */
  if (archive->failed && archive->layout == 5 && strcmp(solver->request.method.name, "auto") == 0)
    return gb_refuse_setting("mass", error);
  return GB_OK;
}

static gb_status read_checkpoint(gb_solver *solver, const void *bytes, size_t size,
                                 gb_differences *found, gb_error *error) {
  gb_archive archive;
  GB_TRY(gb_archive_open(&archive, bytes, size, KIND, error));
  GB_TRY(gb_transfer_settings(&solver->request, solver->system.mass, &archive, found, error));
  transfer_portable_part(solver, &archive);
  bool knows_layout = transfer_layout(solver, &archive);
  if (knows_layout && found->in_mass) /* the method restarts: its history is of other equations */
    transfer_warnings(&solver->system, &archive);
  else if (knows_layout)
    GB_TRY(read_internals(solver, &archive, error));
  if (archive.failed)
    return GB_REFUSE(error, "the checkpoint is damaged: its contents make no sense");
  if (gb_is_before(solver->path.direction, solver->system.problem->t1, solver->path.t))
    return GB_REFUSE(error, "the checkpoint does not match: its time, %g, is past the end of tspan",
                     solver->path.t);
  return GB_OK;
}

static void warn_of_differences(gb_solver *solver, const gb_differences *found) {
  gb_system *system = &solver->system;
  double t = solver->path.t;
  system->warnings.count_at_restore = gb_warning_count(&system->warnings);
  if (found->in_names)
    gb_warn(system, "other_names", t,
            "the checkpoint's state has other names, '%s' where y0 has '%.60s', so its components "
            "were taken by position: give y0 the names that it was saved with",
            found->saved_name, found->own_name);
  if (found->in_mass)
    gb_warn(system, "other_mass", t,
            "the checkpoint was made with another mass, so other equations hold from t = %g: give "
            "the mass that it was saved with",
            t);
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
  gb_differences found = {0};
  gb_status status = read_checkpoint(solver, bytes, size, &found, error);
  if (status == GB_OK)
    warn_of_differences(solver, &found);
  else if (read_checkpoint(solver, own, own_size, &(gb_differences){0}, NULL) != GB_OK)
    solver->path.needs_restart = true;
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
