/* Keeps bounded components from going below 0. A step may overshoot by a fraction of the tolerance,
   and is then clipped; a component at 0 that f pushes down is held there. */
#ifndef GB_BOUNDS_GUARD_H
#define GB_BOUNDS_GUARD_H

#include "control/step.h"
#include "model/system.h"

/* The share of a step that keeps it from going far below 0; 1 if it does not. */
double gb_share_before_zero(gb_system *system, const gb_step *step);

/* The size h, shortened for components of y that change by `rise` in the signed time `over_time` as
   the run goes on in `direction`. */
double gb_limit_descent(const gb_system *system, const double *y, const double *rise,
                        double over_time, double direction, double h);

/* Chooses the components to hold at 0 in the step from (t, y), and sets *has_changed if they are
   others than before. `f` is room for a state. */
gb_status gb_update_holds(gb_system *system, double t, const double *y, double *f,
                          bool *has_changed);

#endif
