/* Warns when a run at a fixed step grows and the model does not. It changes no step.

   Along a true solution the energy |y'|^2 / 2 gains dy . dy' / h in a step. For a mode with the
   eigenvalue lambda this gain has the sign of Re lambda, whatever the method makes of the mode. So
   the guard adds up the rest of the energy's change, from slopes that the method has anyway. Only
   if that rest makes the energy grow does it call f, to rule out other causes. */
#ifndef GB_STABILITY_GUARD_H
#define GB_STABILITY_GUARD_H

#include "control/step.h"
#include "model/system.h"

/* A window of steps lasts until the energy is several times its former peak. */
typedef struct {
  double peak, former_peak;
  double gain, explained; /* the energy's change in this window's steps, and the model's part */
  double travel, speed;   /* sums of m . dy / h and m . m, with m the mean of a step's end slopes */
  double steps;           /* in this window */
  bool has_followed;      /* one of them was short enough to follow the model's own growth */
  int suspects;           /* windows in a row whose growth was unexplained */
} gb_growth;

typedef struct {
  size_t n;
  double *weights; /* constant, so that growth shows: 1 / atol */
  double *slope;   /* y' at the start of the step, weighted */
  double *spare;   /* room for two states */
  bool has_slope;
  gb_growth growth;
} gb_stability_guard;

/* Check the system's arena afterwards. */
void gb_stability_guard_init(gb_stability_guard *guard, const gb_system *system,
                             const gb_options *options);

/* The method starts afresh with this slope. A jump to it is not growth. */
void gb_stability_guard_restart(gb_stability_guard *guard, const double *slope);

/* For a step that will stand. `work` is room for three states. Fails only if a callback does. */
gb_status gb_guard_stability(gb_stability_guard *guard, gb_system *system, const gb_step *step,
                             const gb_end_slope *end, double *work);

void gb_stability_guard_transfer(gb_stability_guard *guard, gb_archive *archive);

#endif
