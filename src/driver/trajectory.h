/* Where a run stands, and the step that led there. */
#ifndef GB_TRAJECTORY_H
#define GB_TRAJECTORY_H

#include "driver/segment.h"
#include "driver/stops.h"
#include "methods/stepper.h"
#include "model/switches/watcher.h"

typedef struct {
  gb_system *system;
  gb_stepper *stepper;
  double direction; /* 1 or -1 */
  gb_stops stops;

  double t, clock;    /* now, on the user's axis and on the local clock */
  double *y, *spare;  /* after a step, `spare` holds the state at its start */
  double *slope;      /* y' after gb_settle */
  double *work;       /* room for four states */
  double h;           /* the size to try next; 0: choose one */
  bool needs_restart; /* the method's history is void */

  gb_watcher *watchers; /* of f and f_explicit, if their switches are sought */
  int watcher_count;
  bool keeps_modes; /* through the coming restart; otherwise that takes f as it was written */

  gb_step last; /* the last accepted step, and its polynomial once expanded (degree >= 0) */
  gb_segment segment;
  double *polynomial;
} gb_trajectory;

/* Check the system's arena afterwards. */
void gb_trajectory_init(gb_trajectory *path, gb_system *system, gb_stepper *stepper,
                        double direction);

/* f jumps here, so the method must start afresh and choose a new step size. */
static inline void gb_mark_jump(gb_trajectory *path) {
  path->needs_restart = true;
  path->keeps_modes = false;
  path->h = 0;
}

/* Sets the local clock to 0 here, makes a DAE's state consistent, and finds the slope. */
gb_status gb_settle(gb_trajectory *path, double limit);

/* Fills path->polynomial with the last step's coefficients, from the constant on. */
const gb_segment *gb_expand_last_step(gb_trajectory *path);

/* The same as a curve from s = 0 to 1, on the clock that f sees. */
gb_curve gb_curve_of_last_step(gb_trajectory *path);

/* Makes the last step, which began at t_start, end at a fraction of its length. */
void gb_cut_last_step(gb_trajectory *path, double t_start, double fraction);

/* Goes back to its start. */
void gb_take_back_step(gb_trajectory *path, double t_start);

/* Whether every part of f is watched, so that nothing can hide within a step. */
bool gb_sees_whole_model(const gb_trajectory *path);

/* The state at a time within the last step. */
void gb_interpolate(gb_trajectory *path, double t, double *y);

/* The time and state at a fraction of the last step, which began at t_start. */
double gb_point_in_step(gb_trajectory *path, double t_start, double fraction, double *y);

#endif
