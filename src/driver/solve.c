#include "driver/solve.h"

#include "base/limits.h"
#include "driver/failure.h"
#include "driver/solution.h"
#include "driver/step.h"

static bool is_full(const gb_solution *solution) {
  return GB_COUNT(solution->states, double) + GB_COUNT(solution->coefficients, double) >
         (size_t)GB_MAX_DENSE_NUMBERS;
}

static gb_status record_point(gb_solver *solver, gb_solution *solution, double t) {
  if (is_full(solution)) return GB_TOO_MUCH_OUTPUT;
  double *y = gb_solution_add_point(solution, t);
  if (!y) return GB_NO_MEMORY;
  gb_interpolate(&solver->path, gb_row_time(&solver->schedule, t), y);
  return GB_OK;
}

static gb_status record_saved_times(gb_solver *solver, gb_solution *solution) {
  for (double t; gb_next_save_time(&solver->saveat, &t) && gb_has_reached_row(solver, t);) {
    GB_TRY(record_point(solver, solution, t));
    solver->saveat.next++;
  }
  return GB_OK;
}

static gb_status record_step(gb_solver *solver, gb_solution *solution) {
  if (!gb_solution_add_step(solution, gb_expand_last_step(&solver->path), solver->path.polynomial))
    return GB_NO_MEMORY;
  GB_TRY(record_point(solver, solution, solver->path.t));
  double *state = (double *)solution->states.data + (gb_solution_count(solution) - 1) * solution->n;
  if (solver->events.has_jumped) gb_copy(solution->n, state, solver->events.y_before);
  return GB_OK;
}

/* A jump in the state is a second row at the same time, which no polynomial leads up to. */
static gb_status record_jump(gb_solver *solver, gb_solution *solution) {
  if (!gb_solution_add_step(solution, &(gb_segment){.h = 1}, solver->path.y)) return GB_NO_MEMORY;
  return record_point(solver, solution, solver->path.t);
}

static gb_status record(gb_solver *solver, gb_solution *solution) {
  if (!solution->is_dense) return record_saved_times(solver, solution);
  size_t count = gb_solution_count(solution);
  if (count == 0) return record_point(solver, solution, solver->path.t);
  /* Far from 0, t may be too coarse to show a short step. */
  if (gb_solution_times(solution)[count - 1] != solver->path.t)
    GB_TRY(record_step(solver, solution));
  return solver->events.has_jumped ? record_jump(solver, solution) : GB_OK;
}

static void raise_peaks(const gb_solver *solver, double *peaks) {
  for (size_t i = 0; i < solver->system.n; i++)
    peaks[i] = gb_max(peaks[i], fabs(solver->path.y[i]));
}

static gb_status run(gb_solver *solver, gb_solution *solution, double *peaks) {
  double t1 = solver->system.problem->t1;
  gb_status settled = gb_solver_settle(solver, NULL);
  if (settled == GB_OK) settled = gb_fire_before_step(&solver->schedule, t1);
  GB_TRY(record(solver, solution));
  GB_TRY(settled);
  double next_record = solver->path.t; /* nothing is stored before this time */
  bool sees_each_step = solution->is_dense || peaks || solver->request.options.on_step;
  for (gb_pause pause = {0}; solver->path.t != t1; pause.steps++) {
    pause.t = gb_row_time(&solver->schedule, next_record);
    if (peaks) raise_peaks(solver, peaks);
    if (gb_is_out_of_steps(solver, pause.steps)) return GB_MAX_STEPS;
    if (solver->request.options.on_step) GB_TRY(gb_resume(solver));
    gb_status status = gb_take_steps(solver, t1, sees_each_step ? NULL : &pause);
    /* The step that led to a failing timed action stands. */
    if (gb_is_numerical(status) && gb_is_due(&solver->schedule)) GB_TRY(record(solver, solution));
    GB_TRY(status);
    if (gb_has_reached_row(solver, next_record)) {
      GB_TRY(record(solver, solution));
      if (!solution->is_dense && !gb_next_save_time(&solver->saveat, &next_record))
        next_record = t1;
    }
    if (solver->request.options.on_step || solver->events.is_at_terminal)
      GB_TRY(gb_report_step(solver));
  }
  return GB_OK;
}

static bool can_end(const gb_problem *problem) {
  for (size_t k = 0; k < problem->event_count; k++)
    if (problem->events[k].terminal) return true;
  return isfinite(problem->t1);
}

static gb_status solve(gb_solver *solver, double *peaks, gb_solution **result, gb_error *error) {
  if (!can_end(solver->system.problem))
    return GB_REFUSE(error, "bad option 'tspan' (it never ends): give a finite end or a terminal "
                            "event, or step by hand with gb.steps or gb.integrator");
  GB_TRY(gb_check_schedule_fits(&solver->schedule, error));
  gb_solution *solution = gb_solution_new(&solver->request, solver->arena.allocator);
  if (!solution) return GB_OUT_OF_MEMORY(error);
  gb_status status = gb_explain_failure(solver, run(solver, solution, peaks), error);
  if (peaks) raise_peaks(solver, peaks);
  if ((status >= 0 || gb_is_numerical(status)) &&
      !gb_solution_add_warnings(solution, &solver->system.warnings))
    status = GB_OUT_OF_MEMORY(error);
  if (status < 0 && !gb_is_numerical(status)) {
    gb_solution_free(solution);
    return status;
  }
  solution->events = solver->events.log;
  solver->events.log = (gb_event_log){0};
  solution->status = status;
  solution->stats = solver->system.stats;
  solution->t_end = solver->path.t;
  gb_copy(solution->n, solution->y_end, solver->path.y);
  *result = solution;
  return status;
}

gb_status gb_solve_once(const gb_problem *problem, const gb_options *options, double *peaks,
                        gb_solution **solution, gb_error *error) {
  gb_solver *solver;
  *solution = NULL;
  GB_TRY(gb_solver_new(problem, options, &solver, error));
  gb_status status = solve(solver, peaks, solution, error);
  gb_solver_free(solver);
  return status;
}
