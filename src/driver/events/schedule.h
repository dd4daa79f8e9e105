/* Fires the timed events of a run. Between their times a step pays nothing for them: the next time
   is a stop, in path->stops.timed. */
#ifndef GB_EVENT_SCHEDULE_H
#define GB_EVENT_SCHEDULE_H

#include "driver/events/events.h"
#include "driver/events/timetable.h"

typedef struct {
  size_t index; /* among all events */
  gb_timetable table;
  int64_t next; /* the first entry that has yet to fire */
} gb_timed_event;

typedef struct {
  gb_events *events;
  gb_timed_event *timed;
  size_t count;
  double fired_at, fired_slack; /* the last firing, and its rounding; NaN after a move */
} gb_event_schedule;

/* Keeps the pointer to the request. Check the system's arena afterwards. */
void gb_event_schedule_init(gb_event_schedule *schedule, gb_events *events,
                            const gb_request *request);

/* Refuses a schedule whose occurrences a solution could not hold. */
gb_status gb_check_schedule_fits(const gb_event_schedule *schedule, gb_error *error);

/* Call before the trajectory moves to t. The times from t on are then ahead, but for those that
   have already fired here, if the trajectory stays where it is. */
void gb_event_schedule_move_to(gb_event_schedule *schedule, double t);

/* Whether events wait to fire at the current time: at the start, after a reset, or because an
   action failed. */
static inline bool gb_is_due(const gb_event_schedule *schedule) {
  return schedule->events->path->stops.timed.is_due;
}

/* Fires those that wait. Returns GB_EVENT if one ends the run. f is not called beyond `limit`. */
gb_status gb_fire_before_step(gb_event_schedule *schedule, double limit);

/* Fires those at the end of the last step. If an action fails, the step and the earlier actions
   stand, and that event and the rest are due. */
gb_status gb_fire_after_step(gb_event_schedule *schedule, double limit);

/* The time whose state belongs in a row at t: that of the last firing, if only rounding parts the
   two. */
static inline double gb_row_time(const gb_event_schedule *schedule, double t) {
  return fabs(t - schedule->fired_at) <= schedule->fired_slack ? schedule->fired_at : t;
}

/* Passes each event's place in its timetable. The trajectory must be at its time already. */
void gb_transfer_schedule(gb_event_schedule *schedule, gb_archive *archive);

#endif
