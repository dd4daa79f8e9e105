#include "driver/events/schedule.h"

#include "base/label.h"
#include "base/limits.h"

#define FOR_EACH_TIMED(event, schedule)              \
  for (gb_timed_event * (event) = (schedule)->timed; \
       (event) && (event) < (schedule)->timed + (schedule)->count; (event)++)

void gb_event_schedule_init(gb_event_schedule *schedule, gb_events *events,
                            const gb_request *request) {
  gb_arena *arena = events->path->system->arena;
  *schedule = (gb_event_schedule){.events = events, .fired_at = NAN};
  if (events->count == 0 || !events->given) return;
  schedule->timed = GB_NEW(arena, gb_timed_event, events->count);
  for (size_t k = 0; schedule->timed && k < events->count; k++) {
    if (events->given[k].g) continue;
    gb_timed_event *event = &schedule->timed[schedule->count++];
    event->index = k;
    gb_timetable_init(&event->table, arena, request, &events->given[k]);
    event->next = event->table.first;
  }
}

gb_status gb_check_schedule_fits(const gb_event_schedule *schedule, gb_error *error) {
  const gb_problem *problem = schedule->events->path->system->problem;
  for (size_t k = 0; k < problem->event_count; k++)
    if (problem->events[k].terminal) return GB_OK; /* the run may end in time */
  FOR_EACH_TIMED (event, schedule) {
    double count = (double)(gb_first_entry_after(&event->table, problem->t1) - event->next);
    if (count * (double)(problem->n + 2) > GB_MAX_SAVED_NUMBERS)
      return GB_REFUSE(error,
                       "bad '%s' of %s (%.3g occurrences of %zu components): the limit is %g "
                       "numbers; give fewer times, or use gb.steps or gb.integrator",
                       event->table.listed ? "at" : "every",
                       gb_label_of("event", event->index, event->table.event->name).text, count,
                       problem->n, GB_MAX_SAVED_NUMBERS);
  }
  return GB_OK;
}

/* ---- The place in the timetables ---- */

static bool is_due_at(const gb_timed_event *event, double t) {
  const gb_timetable *table = &event->table;
  if (event->next == table->end) return false;
  double time = gb_entry_time(table, event->next);
  double slack = gb_max(gb_time_slack(table, t), gb_time_slack(table, time));
  return isfinite(time) && table->request->direction * (time - t) <= slack;
}

/* Tells the stops what lies behind and ahead of t. */
static void plan_stop(gb_event_schedule *schedule, double t) {
  gb_trajectory *path = schedule->events->path;
  double direction = path->direction;
  gb_timed_stop stop = {0};
  FOR_EACH_TIMED (event, schedule) {
    const gb_timetable *table = &event->table;
    if (event->next > table->first) {
      double last = gb_entry_time(table, event->next - 1);
      last += direction * gb_time_slack(table, last);
      if (!stop.has_last || gb_is_before(direction, stop.past_last, last)) stop.past_last = last;
      stop.has_last = true;
    }
    double next = event->next < table->end ? gb_entry_time(table, event->next) : NAN;
    if (!isfinite(next)) continue;
    if (!stop.has_next || gb_is_before(direction, next, stop.next)) {
      stop.next = next;
      stop.slack = gb_time_slack(table, next);
    }
    stop.has_next = true;
    stop.is_due |= is_due_at(event, t);
  }
  path->stops.timed = stop;
}

void gb_event_schedule_move_to(gb_event_schedule *schedule, double t) {
  const gb_trajectory *path = schedule->events->path;
  FOR_EACH_TIMED (event, schedule) {
    const gb_timetable *table = &event->table;
    int64_t next = gb_first_entry_at(table, t),
            *count = &schedule->events->states[event->index].count;
    if (fabs(t - path->t) <= gb_time_slack(table, t) && next <= event->next) continue;
    /* What is to happen again no longer counts, so that a repeated run gives the same k. */
    int64_t behind = next - gb_first_entry_at(table, path->system->problem->t0);
    if (next<event->next && * count> behind) *count = behind > 0 ? behind : 0;
    event->next = next;
  }
  schedule->fired_at = NAN;
  plan_stop(schedule, t);
}

/* A place is kept as the number of times at t that have fired, so that it also suits a receiver
   whose span starts later or whose list is longer. */
void gb_transfer_schedule(gb_event_schedule *schedule, gb_archive *archive) {
  double t = schedule->events->path->t;
  FOR_EACH_TIMED (event, schedule) {
    gb_timetable *table = &event->table;
    double from = table->from;
    int64_t fired = event->next - gb_first_entry_at(table, t);
    if (fired < 0) fired = 0;
    gb_archive_numbers(archive, &from, 1);
    gb_archive_count(archive, &fired, 0, INT64_MAX / 4);
    if (!archive->is_reading) continue;
    if (!table->listed && !table->event->has_from) gb_start_period_at(table, from);
    int64_t next = gb_first_entry_at(table, t) + fired, after = gb_first_entry_after(table, t);
    event->next = next < after ? next : after;
  }
  if (archive->is_reading) plan_stop(schedule, t);
}

/* ---- Firing ---- */

/* Fires the event's next time, or after a failure changes nothing. */
static gb_status fire_once(gb_events *events, gb_timed_event *event) {
  gb_trajectory *path = events->path;
  gb_system *system = path->system;
  const gb_timetable *table = &event->table;
  gb_event_state *state = &events->states[event->index];
  if (!table->listed && table->event->every < 2 * gb_time_slack(table, path->t)) {
    events->at_fault = event->index + 1;
    return GB_EVENTS_ACCUMULATE;
  }
  GB_TRY(gb_system_tick(system));
  GB_TRY(gb_reserve_event_log(&events->log, system->arena->allocator, system->n, 1));
  gb_copy(system->n, path->work, path->y);
  int64_t k = table->listed ? (int64_t)table->listed[event->next].position : state->count;
  gb_status status = gb_run_action(events, event->index, k);
  if (status != GB_OK) {
    gb_copy(system->n, path->y, path->work);
    return status;
  }
  gb_record_event(events, event->index, state, path->work);
  event->next++;
  return GB_OK;
}

static gb_status fire_each(gb_event_schedule *schedule, bool *has_acted) {
  double t = schedule->events->path->t;
  schedule->fired_at = t;
  schedule->fired_slack = 0;
  FOR_EACH_TIMED (event, schedule)
    while (is_due_at(event, t)) {
      GB_TRY(fire_once(schedule->events, event));
      *has_acted |= gb_has_action(event->table.event);
      schedule->fired_slack = gb_max(schedule->fired_slack, gb_time_slack(&event->table, t));
    }
  return GB_OK;
}

static gb_status fire(gb_event_schedule *schedule, double limit) {
  gb_trajectory *path = schedule->events->path;
  bool has_acted = false;
  schedule->events->at_fault = 0;
  gb_status status = fire_each(schedule, &has_acted);
  plan_stop(schedule, path->t);
  if (status != GB_OK || !has_acted || !path->system->mass) return status;
  /* If the run cannot go on from here, that is for the next step to report. */
  status = gb_settle(path, limit);
  return gb_is_numerical(status) ? GB_OK : status;
}

gb_status gb_fire_before_step(gb_event_schedule *schedule, double limit) {
  gb_events *events = schedule->events;
  gb_trajectory *path = events->path;
  if (!gb_is_due(schedule)) return GB_OK;
  path->needs_restart = true;
  /* Actions see a consistent state if there is one; if not, they may yet bring one about. */
  gb_status settled = path->system->mass ? gb_settle(path, limit) : GB_OK;
  if (!gb_is_numerical(settled)) GB_TRY(settled);
  GB_TRY(fire(schedule, limit));
  bool ends_run = events->is_at_terminal;
  events->is_at_terminal = false;
  return ends_run ? GB_EVENT : GB_OK;
}

gb_status gb_fire_after_step(gb_event_schedule *schedule, double limit) {
  gb_events *events = schedule->events;
  gb_trajectory *path = events->path;
  size_t n = path->system->n;
  bool is_due = false;
  FOR_EACH_TIMED (event, schedule) is_due |= is_due_at(event, path->t);
  if (!is_due) return GB_OK;
  gb_expand_last_step(path); /* while y is still the end of that step */
  if (!events->has_jumped) gb_copy(n, events->y_before, path->y);
  gb_mark_jump(path);
  gb_status status = fire(schedule, limit);
  events->has_jumped = memcmp(path->y, events->y_before, n * sizeof(double)) != 0;
  return status;
}
