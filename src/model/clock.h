/* Methods keep time on a local clock that starts at 0 with each restart, so nothing that they
   decide depends on where the user's time axis begins. */
#ifndef GB_CLOCK_H
#define GB_CLOCK_H

#include "base/vector.h"

typedef struct {
  double origin;        /* the user's time when the local clock shows 0 */
  double t_low, t_high; /* callbacks see no time outside these */
} gb_clock;

GB_INLINE double gb_user_time(const gb_clock *clock, double t) {
  return gb_clamp(clock->origin + t, clock->t_low, clock->t_high);
}

#endif
