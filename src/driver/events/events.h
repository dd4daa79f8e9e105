/* Makes events happen: which come first, their actions, and what each g does afterwards. */
#ifndef GB_EVENTS_H
#define GB_EVENTS_H

#include "driver/events/state.h"

/* Check the system's arena afterwards. */
void gb_events_init(gb_events *events, gb_trajectory *path, const gb_options *options);
void gb_events_free(gb_events *events);

/* Forgets all but the counts. */
void gb_events_move_to(gb_events *events, double t);

/* Before a step: brings each g up to date, and limits the step's size. */
gb_status gb_prepare_events(gb_events *events);

/* Cuts the last step short at its first events, and runs their actions. After a failure the caller
   goes back to the start of the step. */
gb_status gb_handle_events(gb_events *events, double t_start);

/* Lets the event's action, if it has one, change the state. k is its number for this occurrence. */
gb_status gb_run_action(gb_events *events, size_t index, int64_t k);

/* Counts an occurrence now in `state`, and adds it to the log, which must have room. */
void gb_record_event(gb_events *events, size_t index, gb_event_state *state, const double *y);

/* transfer.c: the events' share of a checkpoint's portable part, and of its internals. */
void gb_transfer_events(gb_events *events, gb_archive *archive);
void gb_transfer_event_internals(gb_events *events, gb_archive *archive);

#endif
