/* The size of the next step. */
#ifndef GB_STEP_SIZE_H
#define GB_STEP_SIZE_H

#include "base/vector.h"

/* After an attempt that gave no error estimate, such as one whose iteration failed. */
#define GB_SHRINK_ON_FAILURE 0.25

/* Every retry is shorter by at least this much, so that retries come to an end. */
#define GB_LEAST_SHRINK 0.95

/* A step may stretch this much to reach the end, which is within the controllers' safety factor. */
#define GB_MOST_STRETCH 1.05

/* The size to try: h, but landing on the end with no sliver left over. */
GB_INLINE double gb_fit_step(double h, double max_step, double remaining) {
  h = gb_min(h, max_step);
  if (remaining <= gb_min(GB_MOST_STRETCH * h, max_step * (1 + 4 * DBL_EPSILON))) return remaining;
  return remaining < 2 * h ? remaining / 2 : h;
}

/* The size after a step of `taken`, for which `planned` had been proposed. A step that was cut
   short to land on an end does not shorten the next. */
GB_INLINE double gb_next_size(double planned, double taken, double ratio, double max_step) {
  bool was_cut_short = taken < 0.5 * planned && taken < 0.99 * max_step && ratio >= 1;
  return was_cut_short ? gb_max(planned, taken * ratio) : taken * ratio;
}

#endif
