/* The public face of the driver: a solver that its caller steps. */
#include "driver/solver.h"

#include "driver/failure.h"
#include "driver/step.h"
#include "model/jacobian.h"

static void assemble(gb_solver *solver) {
  gb_request *request = &solver->request;
  gb_system *system = &solver->system;
  const gb_method *method = request->options.method;
  gb_own_request(request, &solver->arena);
  gb_system_init(system, &solver->arena, &request->problem, &request->options);
  gb_system_require(system, gb_method_needs(system, method));
  gb_trajectory_init(&solver->path, system, gb_stepper_new(system, method), request->direction);
  gb_attempts_init(&solver->attempts, system, &request->options);
  gb_switches_init(&solver->switches, &solver->path, &request->options);
  gb_events_init(&solver->events, &solver->path, &request->options);
  gb_event_schedule_init(&solver->schedule, &solver->events, request);
  solver->saveat.request = request;
  solver->watch.f_seen = GB_NEW(&solver->arena, double, system->n);
}

gb_status gb_solver_new(const gb_problem *problem, const gb_options *options, gb_solver **made,
                        gb_error *error) {
  gb_request request;
  *made = NULL;
  GB_TRY(gb_check_request(problem, options, &request, error));
  if (request.options.verify)
    return GB_REFUSE(error, "bad option 'verify' (it repeats a whole run, which only gb.solve and "
                            "gb.sweep can): leave it out");
  gb_arena first = {.allocator = {request.options.alloc, request.options.alloc_context}};
  gb_solver *solver = GB_NEW(&first, gb_solver, 1);
  if (!solver) return GB_OUT_OF_MEMORY(error);
  solver->arena = first;
  solver->request = request;
  assemble(solver);
  if (solver->arena.failed) {
    gb_solver_free(solver);
    return GB_OUT_OF_MEMORY(error);
  }
  gb_move_to(solver, request.problem.t0, request.problem.y0);
  *made = solver;
  return GB_OK;
}

void gb_solver_free(gb_solver *solver) {
  if (!solver) return;
  gb_switches_free(&solver->switches);
  gb_events_free(&solver->events);
  gb_jacobian_free(&solver->system);
  gb_arena_free(&solver->arena);
}

static gb_status step_and_report(gb_solver *solver, double limit) {
  GB_TRY(gb_resume(solver));
  GB_TRY(gb_take_step(solver, limit));
  return gb_report_step(solver);
}

/* Hands control back to the caller, who may then change the model. */
static gb_status hand_back(gb_solver *solver, gb_status status) {
  if (status < 0) {
    solver->path.needs_restart = true;
    if (status != GB_MAX_STEPS) solver->path.h = 0;
    return status;
  }
  GB_TRY(gb_watch_model(&solver->watch, &solver->path));
  return status;
}

static bool has_reached(const gb_solver *solver, double t) {
  return !gb_is_before(solver->path.direction, solver->path.t, t);
}

/* Steps, going no further than `limit`, until `is_past` holds for the target. */
static gb_status run_past(gb_solver *solver, bool (*is_past)(const gb_solver *, double),
                          double target, double limit) {
  gb_status status = gb_fire_before_step(&solver->schedule, limit);
  for (int64_t steps = 0; status == GB_OK && !is_past(solver, target); steps++)
    status = gb_is_out_of_steps(solver, steps) ? GB_MAX_STEPS : step_and_report(solver, limit);
  return status;
}

static gb_status finish_call(gb_solver *solver, gb_status status, gb_error *error) {
  gb_explain_failure(solver, status, error);
  gb_status paused = hand_back(solver, status);
  return paused == status ? status : gb_explain_failure(solver, paused, error);
}

gb_status gb_solver_settle(gb_solver *solver, gb_error *error) {
  if (!solver->system.mass || !solver->path.needs_restart) return GB_OK;
  return gb_explain_failure(solver, gb_settle(&solver->path, solver->system.problem->t1), error);
}

gb_status gb_solver_step(gb_solver *solver, gb_error *error) {
  gb_clear_event_log(&solver->events.log);
  double t = solver->system.problem->t1;
  if (gb_solver_finished(solver)) return GB_OK;
  gb_skip_past_saves(&solver->saveat, solver->path.t);
  if (gb_has_saveat(&solver->request.options) && gb_next_save_time(&solver->saveat, &t))
    return gb_solver_advance(solver, t, error);
  gb_status status = gb_fire_before_step(&solver->schedule, t);
  if (status == GB_OK && !gb_solver_finished(solver)) status = step_and_report(solver, t);
  return finish_call(solver, status, error);
}

gb_status gb_solver_advance(gb_solver *solver, double t, gb_error *error) {
  double t1 = solver->system.problem->t1;
  if (!isfinite(t) || gb_is_before(solver->path.direction, t, solver->path.t) ||
      gb_is_before(solver->path.direction, t1, t))
    return GB_REFUSE(error,
                     "cannot advance to t = %.17g: give a finite time from the current one, %.17g, "
                     "to the end of tspan, %.17g (reset goes back)",
                     t, solver->path.t, t1);
  gb_clear_event_log(&solver->events.log);
  if (t == solver->path.t && !gb_is_due(&solver->schedule)) return GB_OK;
  return finish_call(solver, run_past(solver, has_reached, t, t), error);
}

static gb_status next_saved_point(gb_solver *solver, double *t, double *y, bool *found) {
  const gb_problem *problem = solver->system.problem;
  while ((*found = gb_next_save_time(&solver->saveat, t)) && *t == problem->t0)
    solver->saveat.next++;
  if (*found && solver->output.ending == GB_OK)
    solver->output.ending = run_past(solver, gb_has_reached_row, *t, problem->t1);
  *found = *found && solver->output.ending >= 0 && gb_has_reached_row(solver, *t);
  solver->saveat.next += *found;
  if (*found) gb_interpolate(&solver->path, gb_row_time(&solver->schedule, *t), y);
  return solver->output.ending;
}

static gb_status next_step_point(gb_solver *solver, double *t, double *y, bool *found) {
  double before = solver->path.t, t1 = solver->system.problem->t1;
  *found = solver->output.owes_state_after_jump;
  if (!*found && solver->output.ending == GB_OK && before != t1) {
    solver->output.ending = run_past(solver, has_reached, nextafter(before, t1), t1);
    *found = solver->output.ending >= 0 && solver->path.t != before;
  }
  *t = solver->path.t;
  solver->output.owes_state_after_jump =
      *found && solver->events.has_jumped && !solver->output.owes_state_after_jump;
  if (solver->output.owes_state_after_jump)
    gb_copy(solver->system.n, y, solver->events.y_before);
  else if (*found)
    gb_interpolate(&solver->path, *t, y);
  return solver->output.ending;
}

gb_status gb_first_output(gb_solver *solver, gb_error *error) {
  solver->output.ending = gb_fire_before_step(&solver->schedule, solver->system.problem->t1);
  return gb_explain_failure(solver, solver->output.ending, error);
}

gb_status gb_next_output(gb_solver *solver, double *t, double *y, bool *found, gb_error *error) {
  gb_clear_event_log(&solver->events.log);
  gb_status status = (gb_has_saveat(&solver->request.options) ? next_saved_point : next_step_point)(
      solver, t, y, found);
  if (status < 0) solver->output.ending = GB_OK; /* the caller may try again */
  return finish_call(solver, status, error);
}

gb_status gb_solver_reset(gb_solver *solver, double t, const double *y, gb_error *error) {
  double t1 = solver->system.problem->t1;
  if (!isfinite(t) || gb_is_before(solver->path.direction, t1, t))
    return GB_REFUSE(error, "cannot reset to t = %g: give a finite time, not past tspan's end, %g",
                     t, t1);
  if (y)
    GB_TRY(gb_check_state("state 'y'", solver->system.problem, y, &solver->request.options, error));
  gb_move_to(solver, t, y);
  return GB_OK;
}

bool gb_solver_finished(const gb_solver *solver) {
  const gb_options *options = &solver->request.options;
  if (gb_is_due(&solver->schedule)) return false;
  if (!options->saveat) return solver->path.t == solver->system.problem->t1;
  return options->saveat_count == 0 || !gb_is_before(solver->path.direction, solver->path.t,
                                                     options->saveat[options->saveat_count - 1]);
}

double gb_solver_time(const gb_solver *solver) { return solver->path.t; }
const double *gb_solver_state(const gb_solver *solver) { return solver->path.y; }
const gb_stats *gb_solver_stats(const gb_solver *solver) { return &solver->system.stats; }
size_t gb_solver_warning_count(const gb_solver *solver) {
  return gb_warning_count(&solver->system.warnings);
}

gb_warning gb_solver_warning(const gb_solver *solver, size_t k) {
  return gb_warning_at(&solver->system.warnings, k);
}

size_t gb_solver_event_count(const gb_solver *solver) {
  return gb_logged_event_count(&solver->events.log);
}

gb_occurrence gb_solver_event(const gb_solver *solver, size_t k) {
  return gb_logged_event(&solver->events.log, solver->system.n, k);
}
