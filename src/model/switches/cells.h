/* The cells of a switch: the closed ranges of its argument that share a mode. `detail` is the
   divisor of a remainder, or the input that holds an interpolant. */
#ifndef GB_CELLS_H
#define GB_CELLS_H

#include "expr/range.h"
#include "model/switches/survey.h"

/* NaN for an argument that is NaN. */
double gb_mode_at(gb_site_kind kind, double detail, double argument);

gb_range gb_cell_of(gb_site_kind kind, double detail, double mode);

/* The mode of the next cell up (step = 1) or down (step = -1), passing over the single point 0. */
double gb_next_mode(gb_site_kind kind, double detail, double mode, int step);

GB_INLINE bool gb_range_within(gb_range inner, gb_range outer) {
  return outer.low <= inner.low && inner.high <= outer.high;
}

#endif
