#include "driver/step.h"

#include "control/bounds_guard.h"

void gb_move_to(gb_solver *solver, double t, const double *y) {
  gb_trajectory *path = &solver->path;
  if (y) memmove(path->y, y, solver->system.n * sizeof *y);
  gb_event_schedule_move_to(&solver->schedule, t);
  path->t = t;
  path->h = solver->request.options.first_step;
  path->needs_restart = true;
  gb_stops_move_to(&path->stops, t);
  gb_events_move_to(&solver->events, t);
  solver->saveat.next = 0;
}

static gb_status move_with_events(gb_solver *solver, double end) {
  gb_trajectory *path = &solver->path;
  double t_start = path->t;
  size_t next_stop = path->stops.next;
  GB_TRY(gb_prepare_events(&solver->events));
  GB_TRY(gb_move_towards(&solver->attempts, path, end));
  gb_status status = gb_handle_events(&solver->events, t_start);
  if (status != GB_OK) {
    gb_swap(&path->y, &path->spare);
    path->t = t_start;
    path->stops.next = next_stop;
    path->needs_restart = true;
  }
  return status;
}

gb_status gb_take_step(gb_solver *solver, double limit) {
  gb_system *system = &solver->system;
  gb_trajectory *path = &solver->path;
  bool has_bounds = gb_has_bounds(&system->bounds);
  system->poller.now = path->t;
  solver->events.has_jumped = false;
  if (has_bounds && !path->needs_restart)
    GB_TRY(gb_update_holds(system, path->clock, path->y, path->work, &path->needs_restart));
  if (path->needs_restart) {
    GB_TRY(gb_restart(&solver->attempts, path, limit));
    solver->events.are_stale = true;
  } else {
    gb_set_weights(&system->norm, path->y);
  }
  double end = gb_enter_stretch(&path->stops, &system->clock, limit);
  GB_TRY(solver->events.has_g ? move_with_events(solver, end)
                              : gb_move_towards(&solver->attempts, path, end));
  if (path->t == end && gb_pass_stop(&path->stops, end)) gb_mark_jump(path);
  if (path->t == end && solver->schedule.count)
    GB_TRY(gb_fire_after_step(&solver->schedule, limit));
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
