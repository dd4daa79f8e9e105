/* What is known of each event of a run. */
#ifndef GB_EVENT_STATE_H
#define GB_EVENT_STATE_H

#include "driver/events/log.h"
#include "driver/request/request.h"
#include "driver/trajectory.h"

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
  int accumulation;           /* occurrences in a row that t could hardly tell apart */
} gb_event_state;

/* What a search of the last step found for one event. Places are fractions of the step. */
typedef struct {
  gb_event_state state; /* at the crossing, or at the end of the search */
  bool crosses, happens;
  double at;
  int slope_sign; /* of g before the action */
  double noise;   /* what the tolerances leave uncertain in g */
} gb_event_finding;

typedef struct {
  gb_trajectory *path;
  const gb_event *given;
  size_t count;
  bool has_g; /* not all are timed */
  gb_event_state *states;
  gb_event_finding *findings;
  gb_watcher *watchers; /* of those g that are compiled; NULL if switches are not sought */
  gb_event_log log;
  double step_limit;
  size_t at_fault; /* the number from 1 of the event behind a failure, or 0 */
  bool are_stale;  /* some g may have jumped */
  bool is_at_terminal;
  bool has_jumped; /* the last step ended in an event that changed the state from y_before */
  double *y_before;
} gb_events;

#endif
