/* The one driver. gb_solve, the gb_solver functions and the Lua views all step through it. */
#ifndef GB_SOLVER_H
#define GB_SOLVER_H

#include "base/label.h"
#include "base/limits.h"
#include "driver/events.h"
#include "driver/request/request.h"
#include "methods/stepper.h"

/* Places a step's polynomial on the user's time axis: u = ((t - origin) - end) / h. */
typedef struct {
  double origin, end, h;
  int degree, order; /* of the polynomial, and of the method in this step */
} gb_segment;

/* Equal steps from `start` to `end`, on the local clock. */
typedef struct {
  double start, end, h;
  int64_t taken; /* 0: there is no grid yet */
} gb_grid;

struct gb_solver {
  gb_arena arena;
  gb_system system;
  gb_options options; /* with arrays of our own */
  gb_method_info method;
  gb_request request;
  gb_stepper *stepper;
  double direction; /* 1 or -1 */

  double t, clock; /* now, on the user's axis and on the local clock */
  double *y, *spare;
  double h;           /* the size to try next; 0: choose one */
  gb_grid grid;       /* at a fixed step */
  bool needs_restart; /* the history is void */
  size_t next_stop;   /* index into the problem's tstops, which are in the order of the run */
  size_t next_save;   /* count of saveat's times that are behind us */

  /* f here, as it was when control last left the solver; see gb_watch_model. */
  double *f_seen, *slope;
  bool is_watching;

  double *harmless_h; /* per component, the step at which a sign change was last found harmless */
  int64_t sign_checks;
  double *work; /* room for three states */

  gb_event_state *event_states;
  gb_event_finding *findings;
  gb_event_log event_log;
  double event_step_limit;
  size_t event_at_fault; /* its number from 1, or 0 */
  bool events_are_stale; /* some g may have jumped */
  bool is_at_terminal_event;
  bool has_jumped; /* the last step ended in an event that changed the state from y_before */
  double *y_before;

  /* For gb_next_output. */
  bool owes_state_after_jump;
  gb_status ending;

  gb_step last; /* the last accepted step, and its polynomial once expanded (degree >= 0) */
  gb_segment segment;
  double *polynomial;
};

static inline bool gb_is_before(const gb_solver *solver, double a, double b) {
  return solver->direction * a < solver->direction * b;
}

/* first_step.c: a size for the step from here, where solver->slope is the derivative. */
gb_status gb_choose_first_step(gb_solver *solver, double span, double *h);

/* sign_guard.c: looks at a step in which some component changed sign. */
gb_status gb_guard_signs(gb_solver *solver, const gb_step *step, bool *must_repeat);

/* nonnegative.c: the share of a step that keeps it from going far below 0; 1 if it does not. */
double gb_share_before_zero(gb_solver *solver, const gb_step *step);

/* Shortens the next step for components that are falling with the slope rise / over_time. */
void gb_limit_descent(gb_solver *solver, const double *rise, double over_time);

/* Chooses the components to hold at 0 in the next step. A change calls for a restart. */
gb_status gb_update_holds(gb_solver *solver);

/* step.c: sets the local clock to 0 here, makes a DAE's state consistent, and finds the slope. */
gb_status gb_settle(gb_solver *solver, double limit);

/* Takes one accepted step, which ends at `limit` or before. */
gb_status gb_take_step(gb_solver *solver, double limit);

/* Scripts may change the model whenever they have control. The first call notes f before they get
   it; the second restarts the method if f is no longer the same. */
gb_status gb_watch_model(gb_solver *solver);
gb_status gb_notice_changes(gb_solver *solver);

/* solver.c: puts the solver at (t, y) with no history; y may be NULL. */
void gb_move_to(gb_solver *solver, double t, const double *y);

/* Calls on_step, and returns GB_EVENT or GB_STOPPED if the run is to end here. */
gb_status gb_report_step(gb_solver *solver);

/* Steps, going no further than `limit`, until `target` is reached or passed. */
gb_status gb_run_past(gb_solver *solver, double target, double limit);

/* Words the message for a status and returns the status. */
gb_status gb_explain_failure(const gb_solver *solver, gb_status status, gb_error *error);

/* output.c */
static inline bool gb_has_saveat(const gb_options *options) {
  return options->saveat || options->saveat_spacing > 0;
}

/* The time of saveat numbered next_save, if there is one. */
bool gb_next_save_time(const gb_solver *solver, double *t);

/* Moves next_save beyond the current time. */
void gb_skip_past_saves(gb_solver *solver);

/* Fills solver->polynomial with the last step's coefficients, from the constant on. */
const gb_segment *gb_expand_last_step(gb_solver *solver);
void gb_evaluate_segment(const gb_segment *segment, size_t n, const double *polynomial, double t,
                         double *y);

/* The state at a time within the last step. */
void gb_interpolate(gb_solver *solver, double t, double *y);

/* The next point that gb_solve would store after t0, with the same steps. Sets *found. */
gb_status gb_next_output(gb_solver *solver, double *t, double *y, bool *found, gb_error *error);

#endif
