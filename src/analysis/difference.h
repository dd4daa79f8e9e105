/* How far a solution lies from a more accurate one of the same problem and output times. */
#ifndef GB_DIFFERENCE_H
#define GB_DIFFERENCE_H

#include "driver/solution.h"

typedef struct {
  /* Given. */
  const double *bounds; /* of each component's error */
  double time_slack;    /* as a share of the time elapsed, for jumps that store no second row */
  double *work;         /* room for a state */

  /* Found. */
  double *largest;  /* difference in each component */
  double excess;    /* the largest ratio of a difference to its bound */
  size_t component; /* where that is */
  double t;         /* and when */
} gb_difference;

/* Compares every stored state, and the last. The solution may have been stopped early. */
void gb_find_difference(const gb_solution *solution, const gb_solution *reference,
                        gb_difference *difference);

#endif
