/* Tells a trajectory that comes to rest from one whose motion is lost in the rounding of f.

   At a single state the two look alike. But on the way to rest the distance covered in each
   doubling of the time falls, whereas in a drift, even a logarithmic one, it does not. */
#ifndef GB_DRIFT_H
#define GB_DRIFT_H

#include "model/norm.h"

typedef struct {
  double value; /* at the last look */
  double pace;  /* its change before that, per logarithm of the time */
  double top_speed;
  int looks;         /* in a row at which the pace has kept up */
  double faded_move; /* the last move of a drift that had lost nearly all its speed, or 0 */
} gb_motion;

typedef struct {
  double elapsed; /* at the last look */
  gb_motion *motions;
} gb_drift;

typedef enum {
  GB_NO_HIDDEN_DRIFT,
  GB_DRIFT_NEAR_ROUNDING, /* f may seem balanced, but the state is on its way */
  GB_DRIFT_IN_ROUNDING    /* it has not slowed down, and f can no longer show whether it will */
} gb_drift_verdict;

/* Looks at the state y, where rounding may change the speed of each component by `noise`. */
gb_drift_verdict gb_observe_drift(gb_drift *drift, const gb_error_norm *norm, double elapsed,
                                  const double *y, const double *noise);

#endif
