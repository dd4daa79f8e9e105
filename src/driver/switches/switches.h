/* Keeps the steps of a compiled model from passing over a jump, a kink, a pulse or a pole.
   docs/switches.md says what that guarantees. */
#ifndef GB_SWITCHES_H
#define GB_SWITCHES_H

#include "driver/switches/state.h"

/* Check the system's arena afterwards. */
void gb_switches_init(gb_switches *switches, gb_trajectory *path, const gb_options *options);
void gb_switches_free(gb_switches *switches);

/* Forgets all that the run has learnt. */
void gb_switches_move_to(gb_switches *switches);

/* ---- Around a step, in this order. The last three are for when is_active. ---- */

/* Before any restart: follows changes in the model. */
gb_status gb_follow_model(gb_switches *switches);

/* Whether the model is known to have nothing to watch. */
static inline bool gb_are_switches_idle(const gb_switches *switches) {
  return switches->count == 0 || (switches->count == 1 && !switches->is_active &&
                                  gb_watcher_is_current(switches->watchers));
}

static inline gb_status gb_update_switches(gb_switches *switches) {
  return gb_are_switches_idle(switches) ? GB_OK : gb_follow_model(switches);
}

/* Holds the modes, and finds an edge within reach. It may ask for another restart. */
gb_status gb_prepare_switches(gb_switches *switches);

/* Cuts the step that began at t_start short at a switch, or takes it back and clears *stands. */
gb_status gb_review_step(gb_switches *switches, double t_start, double limit, bool *stands);

/* Goes through the switch or the edge at which the step ended, unless an event came first. */
gb_status gb_finish_step(gb_switches *switches, double t_start, double limit);

/* Fails only for want of memory. */
gb_status gb_switches_transfer(gb_switches *switches, gb_archive *archive);

#endif
