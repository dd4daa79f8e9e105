/* The one driver, put together from its parts. gb_solve, the gb_solver functions and the Lua views
   all step through it. */
#ifndef GB_SOLVER_H
#define GB_SOLVER_H

#include "driver/attempts.h"
#include "driver/events/schedule.h"
#include "driver/model_watch.h"
#include "driver/saveat.h"
#include "driver/switches/switches.h"

/* What gb_next_output carries from one call to the next. */
typedef struct {
  bool owes_state_after_jump;
  gb_status ending;
} gb_output_cursor;

struct gb_solver {
  gb_arena arena;
  gb_request request;
  gb_system system;
  gb_trajectory path;
  gb_attempts attempts;
  gb_switches switches;
  gb_events events;
  gb_event_schedule schedule;
  gb_saveat saveat;
  gb_model_watch watch;
  gb_output_cursor output;
};

/* Makes the state that of gb_solve's first row: fires the timed events at t0. */
gb_status gb_first_output(gb_solver *solver, gb_error *error);

/* The next point that gb_solve would store after t0, with the same steps. Sets *found. */
gb_status gb_next_output(gb_solver *solver, double *t, double *y, bool *found, gb_error *error);

#endif
