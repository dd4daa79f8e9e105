/* Jacobians by differences of f. */
#ifndef GB_DIFFERENCES_H
#define GB_DIFFERENCES_H

#include "model/jacobian.h"

/* An increment, in tolerances, that shows a tiny component in a sum with the large ones. */
double gb_resolving_increment(const gb_system *system, const gb_point *at);

/* The move of each component for a difference, directed away from zero. */
void gb_choose_increments(const gb_system *system, const gb_point *at, double *increments);

/* Fills the values of system->jacobian. */
gb_status gb_difference_jacobian(gb_system *system, const gb_point *at);

/* The share of the step that a difference in time spans, unless t is too coarse for that. */
#define GB_TIME_DIFFERENCE_SHARE 1e-3

/* df/dt by a one-sided difference of order 2, within the step, over the times that f really sees.
 */
gb_status gb_difference_in_time(gb_system *system, const gb_point *at, double *f_t,
                                double *scratch);

#endif
