/* Events: what is known of each g, and the record of those that happened. */
#ifndef GB_EVENTS_H
#define GB_EVENTS_H

#include "base/archive.h"
#include "base/memory.h"

typedef struct {
  int side;     /* the sign of g; 0 until it has one */
  double value; /* g at the current point; NaN if not yet known */
  double peak;  /* the largest |g| since the event last happened */

  /* Just after the event g is near 0, and errors must not make it happen again. Until side * g
     exceeds `release`, a crossing needs side * (g + shift) < 0. */
  bool is_near;
  double shift, release;
  bool is_rebounding; /* the action sent g back, so it must be seen on that side first */
  bool has_bounced;   /* the same, remembered until the next time */

  int64_t count;
  double last_time, last_gap; /* of the last occurrence, and from the one before */
  int crowding;               /* occurrences in a row that t could hardly tell apart */
} gb_event_state;

typedef struct {
  gb_buffer entries, states;
} gb_event_log;

size_t gb_logged_event_count(const gb_event_log *log);
gb_occurrence gb_logged_event(const gb_event_log *log, size_t n, size_t k);
void gb_free_event_log(gb_event_log *log, gb_allocator allocator);

/* What a search of the last step found for one event. Places are fractions of the step. */
typedef struct {
  gb_event_state state; /* at the crossing, or at the end of the search */
  bool crosses, happens;
  double at;
  int slope_sign; /* of g before the action */
  double noise;   /* what the tolerances leave uncertain in g */
} gb_event_finding;

/* Evaluates an event's g; NaN passes through. */
gb_status gb_event_value(gb_solver *solver, size_t index, double t, const double *y, double *value);

/* The time and state at a fraction of the last step, which began at t_start. */
double gb_point_in_step(gb_solver *solver, double t_start, double fraction, double *y);

/* Looks for the event's first crossing in the last step, up to the fraction `end`. Lowers
 *resolution to the longest stretch of the step over which g was simple. */
gb_status gb_search_step(gb_solver *solver, size_t index, double t_start, double end,
                         gb_event_finding *finding, double *resolution);

/* Evaluates each g here. One that has jumped takes its new sign without an event. */
gb_status gb_refresh_events(gb_solver *solver);

/* Cuts the last step short at its first events, and runs their actions. After a failure the caller
   goes back to the start of the step. */
gb_status gb_handle_events(gb_solver *solver, double t_start);

void gb_transfer_event_state(gb_event_state *state, gb_archive *archive);

#endif
