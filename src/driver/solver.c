/* The public face of the driver: a solver that its caller steps. */
#include "driver/solver.h"

#include <stdlib.h>

#include "coeff/tableau.h"
#include "model/jacobian.h"
#include "model/mass.h"

static int compare_times(const void *a, const void *b) {
  double first = *(const double *)a, second = *(const double *)b;
  return (first > second) - (first < second);
}

/* Puts a copy of the stops in the order of the run, each once. */
static void adopt_stops(gb_solver *solver) {
  gb_problem *problem = &solver->system.problem;
  size_t count = problem->tstop_count, kept = 0;
  if (count == 0) return;
  double *stops = GB_COPY(&solver->arena, double, problem->tstops, count);
  if (!stops) return;
  for (size_t k = 0; k < count; k++) stops[k] *= solver->direction;
  qsort(stops, count, sizeof *stops, compare_times);
  for (size_t k = 0; k < count; k++)
    if (kept == 0 || stops[kept - 1] != solver->direction * stops[k])
      stops[kept++] = solver->direction * stops[k];
  problem->tstops = stops;
  problem->tstop_count = kept;
}

void gb_move_to(gb_solver *solver, double t, const double *y) {
  const gb_problem *problem = &solver->system.problem;
  if (y) memmove(solver->y, y, problem->n * sizeof *y);
  solver->t = t;
  solver->h = solver->options.first_step;
  solver->needs_restart = true;
  solver->has_jumped = solver->is_at_terminal_event = false;
  solver->event_step_limit = INFINITY;
  for (size_t k = 0; k < problem->event_count; k++)
    solver->event_states[k] =
        (gb_event_state){.value = NAN, .count = solver->event_states[k].count, .last_time = t};
  solver->next_save = solver->next_stop = 0;
  while (solver->next_stop < problem->tstop_count &&
         !gb_is_before(solver, t, problem->tstops[solver->next_stop]))
    solver->next_stop++;
}

gb_status gb_solver_new(const gb_problem *given_problem, const gb_options *given_options,
                        gb_solver **made, gb_error *error) {
  gb_request request;
  *made = NULL;
  GB_TRY(gb_check_request(given_problem, given_options, &request, error));
  gb_problem problem = request.problem;
  gb_options options = request.options;
  gb_arena first = {.allocator = {options.alloc, options.alloc_context}};
  gb_solver *solver = GB_NEW(&first, gb_solver, 1);
  if (!solver) return GB_OUT_OF_MEMORY(error);
  solver->arena = first;

  gb_arena *arena = &solver->arena;
  size_t n = problem.n;
  solver->request = request;
  gb_own_request(&solver->request, arena);
  solver->method = request.method;
  solver->options = solver->request.options;
  if (options.max_step == 0) solver->options.max_step = INFINITY;
  gb_system_init(&solver->system, arena, &solver->request.problem, &options,
                 solver->method.tableau && gb_tableau_in_full(solver->method.tableau).a_explicit);
  solver->direction = request.direction;
  adopt_stops(solver);
  if (problem.event_count) {
    solver->event_states = GB_NEW(arena, gb_event_state, problem.event_count);
    solver->findings = GB_NEW(arena, gb_event_finding, problem.event_count);
    solver->y_before = GB_NEW(arena, double, n);
  }
  if (problem.mass && gb_adopt_mass(&solver->system) != GB_OK) arena->failed = true;
  solver->stepper = gb_stepper_new(&solver->system, options.method);
  solver->y = GB_NEW(arena, double, n);
  solver->spare = GB_NEW(arena, double, n);
  solver->slope = GB_NEW(arena, double, n);
  solver->f_seen = GB_NEW(arena, double, n);
  solver->harmless_h = GB_NEW(arena, double, n);
  solver->work = GB_NEW(arena, double, 3 * n);
  solver->polynomial = GB_NEW(arena, double, (GB_MAX_DEGREE + 1) * n);
  if (arena->failed) {
    gb_solver_free(solver);
    return GB_OUT_OF_MEMORY(error);
  }
  gb_move_to(solver, problem.t0, problem.y0);
  *made = solver;
  return GB_OK;
}

void gb_solver_free(gb_solver *solver) {
  if (!solver) return;
  gb_jacobian_free(&solver->system);
  gb_free_event_log(&solver->event_log, solver->arena.allocator);
  gb_arena_free(&solver->arena);
}

gb_status gb_report_step(gb_solver *solver) {
  const gb_options *options = &solver->options;
  gb_status ending = solver->is_at_terminal_event ? GB_EVENT : GB_OK;
  solver->is_at_terminal_event = false;
  if (!options->on_step) return ending;
  bool stop = false;
  GB_TRY(gb_watch_model(solver));
  if (options->on_step(options->context, solver->t, solver->y, &stop)) return GB_CALLBACK_FAILED;
  return stop && ending == GB_OK ? GB_STOPPED : ending;
}

static gb_status step_and_report(gb_solver *solver, double limit) {
  GB_TRY(gb_notice_changes(solver));
  GB_TRY(gb_take_step(solver, limit));
  return gb_report_step(solver);
}

/* Hands control back to the caller, who may then change the model. */
static gb_status hand_back(gb_solver *solver, gb_status status) {
  if (status < 0) {
    solver->needs_restart = true;
    if (status != GB_MAX_STEPS) solver->h = 0;
    return status;
  }
  GB_TRY(gb_watch_model(solver));
  return status;
}

gb_status gb_run_past(gb_solver *solver, double target, double limit) {
  gb_status status = GB_OK;
  for (int64_t steps = 0; status == GB_OK && gb_is_before(solver, solver->t, target); steps++)
    status = steps < solver->options.max_steps ? step_and_report(solver, limit) : GB_MAX_STEPS;
  return status;
}

static gb_status finish_call(gb_solver *solver, gb_status status, gb_error *error) {
  gb_explain_failure(solver, status, error);
  gb_status paused = hand_back(solver, status);
  return paused == status ? status : gb_explain_failure(solver, paused, error);
}

static void forget_events(gb_solver *solver) {
  solver->event_log.entries.used = solver->event_log.states.used = 0;
}

gb_status gb_solver_settle(gb_solver *solver, gb_error *error) {
  if (!solver->system.mass || !solver->needs_restart) return GB_OK;
  return gb_explain_failure(solver, gb_settle(solver, solver->system.problem.t1), error);
}

gb_status gb_solver_step(gb_solver *solver, gb_error *error) {
  forget_events(solver);
  double t = solver->system.problem.t1;
  if (gb_solver_finished(solver)) return GB_OK;
  gb_skip_past_saves(solver);
  if (gb_has_saveat(&solver->options) && gb_next_save_time(solver, &t))
    return gb_solver_advance(solver, t, error);
  return finish_call(solver, step_and_report(solver, t), error);
}

gb_status gb_solver_advance(gb_solver *solver, double t, gb_error *error) {
  double t1 = solver->system.problem.t1;
  if (!isfinite(t) || gb_is_before(solver, t, solver->t) || gb_is_before(solver, t1, t))
    return GB_REFUSE(error,
                     "cannot advance to t = %.17g: give a finite time from the current one, %.17g, "
                     "to the end of tspan, %.17g (reset goes back)",
                     t, solver->t, t1);
  forget_events(solver);
  if (t == solver->t) return GB_OK;
  return finish_call(solver, gb_run_past(solver, t, t), error);
}

static gb_status next_saved_point(gb_solver *solver, double *t, double *y, bool *found) {
  const gb_problem *problem = &solver->system.problem;
  while ((*found = gb_next_save_time(solver, t)) && *t == problem->t0) solver->next_save++;
  if (*found && solver->ending == GB_OK) solver->ending = gb_run_past(solver, *t, problem->t1);
  *found = *found && solver->ending >= 0 && !gb_is_before(solver, solver->t, *t);
  solver->next_save += *found;
  if (*found) gb_interpolate(solver, *t, y);
  return solver->ending;
}

static gb_status next_step_point(gb_solver *solver, double *t, double *y, bool *found) {
  double before = solver->t, t1 = solver->system.problem.t1;
  *found = solver->owes_state_after_jump;
  if (!*found && solver->ending == GB_OK && before != t1) {
    solver->ending = gb_run_past(solver, nextafter(before, t1), t1);
    *found = solver->ending >= 0 && solver->t != before;
  }
  *t = solver->t;
  solver->owes_state_after_jump = *found && solver->has_jumped && !solver->owes_state_after_jump;
  if (solver->owes_state_after_jump)
    gb_copy(solver->system.n, y, solver->y_before);
  else if (*found)
    gb_interpolate(solver, *t, y);
  return solver->ending;
}

gb_status gb_next_output(gb_solver *solver, double *t, double *y, bool *found, gb_error *error) {
  forget_events(solver);
  gb_status status =
      (gb_has_saveat(&solver->options) ? next_saved_point : next_step_point)(solver, t, y, found);
  if (status < 0) solver->ending = GB_OK; /* the caller may try again */
  return finish_call(solver, status, error);
}

gb_status gb_solver_reset(gb_solver *solver, double t, const double *y, gb_error *error) {
  double t1 = solver->system.problem.t1;
  if (!isfinite(t) || gb_is_before(solver, t1, t))
    return GB_REFUSE(error, "cannot reset to t = %g: give a finite time, not past tspan's end, %g",
                     t, t1);
  if (y) GB_TRY(gb_check_state("state 'y'", &solver->system.problem, y, &solver->options, error));
  gb_move_to(solver, t, y);
  return GB_OK;
}

bool gb_solver_finished(const gb_solver *solver) {
  const gb_options *options = &solver->options;
  if (!options->saveat) return solver->t == solver->system.problem.t1;
  return options->saveat_count == 0 ||
         !gb_is_before(solver, solver->t, options->saveat[options->saveat_count - 1]);
}

double gb_solver_time(const gb_solver *solver) { return solver->t; }
const double *gb_solver_state(const gb_solver *solver) { return solver->y; }
const gb_stats *gb_solver_stats(const gb_solver *solver) { return &solver->system.stats; }
size_t gb_solver_event_count(const gb_solver *solver) {
  return gb_logged_event_count(&solver->event_log);
}

gb_occurrence gb_solver_event(const gb_solver *solver, size_t k) {
  return gb_logged_event(&solver->event_log, solver->system.n, k);
}
