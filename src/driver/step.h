/* One step of a solver, from a restart if one is due to the events within it. */
#ifndef GB_DRIVER_STEP_H
#define GB_DRIVER_STEP_H

#include "driver/solver.h"

/* Puts the solver at (t, y) with no history; y may be NULL. */
void gb_move_to(gb_solver *solver, double t, const double *y);

/* A caller that has no use for the steps before t, and has had so many. */
typedef struct {
  double t;
  int64_t steps;
} gb_pause;

/* As gb_take_step, but given a pause, it may go on up to that. It counts the further steps. */
gb_status gb_take_steps(gb_solver *solver, double limit, gb_pause *pause);

/* Takes one accepted step, which ends at `limit` or before. No timed event may be due. */
static inline gb_status gb_take_step(gb_solver *solver, double limit) {
  return gb_take_steps(solver, limit, NULL);
}

/* Whether the run has come far enough to give the row of `saveat` at t. */
static inline bool gb_has_reached_row(const gb_solver *solver, double t) {
  return !gb_is_before(solver->path.direction, solver->path.t, gb_row_time(&solver->schedule, t));
}

/* Before a step that follows the caller's turn, in which it may have changed the model. */
gb_status gb_resume(gb_solver *solver);

/* Calls on_step, and returns GB_EVENT or GB_STOPPED if the run is to end here. */
gb_status gb_report_step(gb_solver *solver);

/* Whether a call has used up max_steps. Knots of data have steps beside those: a few each,
   since a step that may grow only slowly never comes to fill the gap. */
static inline bool gb_is_out_of_steps(const gb_solver *solver, int64_t steps) {
  enum { STEPS_PER_KNOT = 4 };
  return steps - STEPS_PER_KNOT * solver->switches.knots >= solver->request.options.max_steps;
}

#endif
