/* Finds where an event's g changes sign within the last step. */
#ifndef GB_EVENT_SEARCH_H
#define GB_EVENT_SEARCH_H

#include "driver/events/state.h"

/* Evaluates an event's g; NaN passes through. */
gb_status gb_event_value(gb_events *events, size_t index, double t, const double *y, double *value);

/* Looks for the event's first crossing in the last step, up to the fraction `end`. Lowers
 *resolution to the longest stretch of the step over which g was simple. */
gb_status gb_search_step(gb_events *events, size_t index, double t_start, double end,
                         gb_event_finding *finding, double *resolution);

#endif
