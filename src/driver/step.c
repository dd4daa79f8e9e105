#include "driver/step.h"

#include "control/bounds_guard.h"

void gb_move_to(gb_solver *solver, double t, const double *y) {
  gb_trajectory *path = &solver->path;
  if (y) memmove(path->y, y, solver->system.n * sizeof *y);
  gb_event_schedule_move_to(&solver->schedule, t);
  path->t = t;
  path->h = solver->request.options.first_step;
  path->needs_restart = true;
  path->keeps_modes = false;
  gb_stops_move_to(&path->stops, t);
  gb_switches_move_to(&solver->switches);
  gb_events_move_to(&solver->events, t);
  solver->attempts.stability_guard.growth = (gb_growth){0};
  solver->saveat.next = 0;
}

static gb_status start_step(gb_solver *solver, double limit) {
  gb_system *system = &solver->system;
  gb_trajectory *path = &solver->path;
  GB_TRY(gb_update_switches(&solver->switches));
  if (gb_has_bounds(&system->bounds) && !path->needs_restart)
    GB_TRY(gb_update_holds(system, path->clock, path->y, path->work, &path->needs_restart));
  if (path->needs_restart) {
    GB_TRY(gb_restart(&solver->attempts, path, limit));
    solver->events.are_stale = true;
  } else {
    gb_set_weights(&system->norm, path->y);
  }
  return solver->switches.is_active ? gb_prepare_switches(&solver->switches) : GB_OK;
}

/* Moves on until a step stands, and sets *end to the end of its stretch. */
static gb_status move(gb_solver *solver, double limit, double *end) {
  gb_trajectory *path = &solver->path;
  double t_start = path->t;
  for (bool stands = false; !stands;) {
    GB_TRY(start_step(solver, limit));
    if (path->needs_restart) continue;
    *end = gb_enter_stretch(&path->stops, &solver->system.clock, limit);
    if (solver->events.has_g) GB_TRY(gb_prepare_events(&solver->events));
    GB_TRY(gb_move_towards(&solver->attempts, path, *end));
    if (!solver->switches.is_active) break;
    GB_TRY(gb_review_step(&solver->switches, t_start, limit, &stands));
  }
  return GB_OK;
}

static gb_status handle_events(gb_solver *solver, double t_start) {
  gb_trajectory *path = &solver->path;
  size_t next_stop = path->stops.next;
  gb_status status = gb_handle_events(&solver->events, t_start);
  if (status == GB_OK) return GB_OK;
  gb_take_back_step(path, t_start);
  path->stops.next = next_stop;
  path->keeps_modes = false;
  return status;
}

/* Takes more steps while they need no feature of the driver, and stop short of the pause. */
static gb_status keep_moving(gb_solver *solver, double end, gb_pause *pause) {
  gb_system *system = &solver->system;
  gb_trajectory *path = &solver->path;
  double last = gb_min(path->direction * end, path->direction * pause->t);
  while (path->direction * path->t < last && !gb_is_out_of_steps(solver, pause->steps + 1) &&
         !path->needs_restart && gb_are_switches_idle(&solver->switches)) {
    pause->steps++;
    system->poller.now = path->t;
    gb_set_weights(&system->norm, path->y);
    GB_TRY(gb_move_towards(&solver->attempts, path, end));
  }
  return GB_OK;
}

gb_status gb_take_steps(gb_solver *solver, double limit, gb_pause *pause) {
  gb_system *system = &solver->system;
  gb_trajectory *path = &solver->path;
  bool has_bounds = gb_has_bounds(&system->bounds);
  double t_start = system->poller.now = path->t, end = limit;
  solver->events.has_jumped = false;
  GB_TRY(move(solver, limit, &end));
  if (solver->events.has_g)
    GB_TRY(handle_events(solver, t_start));
  else if (pause && !has_bounds)
    GB_TRY(keep_moving(solver, end, pause));
  if (path->t == end && gb_pass_stop(&path->stops, end)) gb_mark_jump(path);
  if (path->t == end && solver->schedule.count)
    GB_TRY(gb_fire_after_step(&solver->schedule, limit));
  if (solver->switches.is_active) GB_TRY(gb_finish_step(&solver->switches, t_start, limit));
  if (has_bounds && !path->needs_restart && gb_expand_last_step(path)->degree > 0)
    path->h = gb_limit_descent(system, path->y, path->polynomial + system->n, path->last.h,
                               path->direction, path->h);
  return GB_OK;
}

gb_status gb_resume(gb_solver *solver) {
  solver->events.are_stale = true;
  return gb_notice_changes(&solver->watch, &solver->path);
}

gb_status gb_report_step(gb_solver *solver) {
  const gb_options *options = &solver->request.options;
  gb_status ending = solver->events.is_at_terminal ? GB_EVENT : GB_OK;
  solver->events.is_at_terminal = false;
  if (!options->on_step) return ending;
  bool stop = false;
  GB_TRY(gb_watch_model(&solver->watch, &solver->path));
  if (options->on_step(options->context, solver->path.t, solver->path.y, &stop))
    return GB_CALLBACK_FAILED;
  return stop && ending == GB_OK ? GB_STOPPED : ending;
}
