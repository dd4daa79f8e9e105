/* What BDF adds to the control of the step size. Steps that keep changing lose the formulas'
   stability, so they aim well below the tolerance and change seldom. */
#ifndef GB_BDF_RULE_H
#define GB_BDF_RULE_H

#include "control/step_size.h"

/* Steps aim for an error of 1 / margin. A higher order's estimate is less sure, and needs more. */
#define GB_BDF_MARGIN 5.0
#define GB_BDF_MARGIN_ABOVE 8.0

/* After so many rejections the history is no guide, as after a jump in f. */
enum { GB_BDF_FAILURES_TO_ORDER_1 = 2 };

GB_INLINE double gb_bdf_ratio(double error, double margin, int order) {
  return gb_elementary_ratio(margin * error, order + 1);
}

/* For a step that stood. `order` is the next step's, or 0 after the first step, whose size was a
   guess. The size grows only by a worthwhile amount, and not twice running at high order. */
GB_INLINE double gb_bdf_limit_ratio(const gb_system *system, const gb_step *step, double ratio,
                                    int order, int steps_at_size) {
  static const double largest[] = {100, 10, 6, 4, 3, 2.5};
  const double hold_above = 0.93, hold_below = 1.15, least = 0.5;
  ratio = gb_hold_step_size(system, ratio);
  if (ratio < hold_above) return gb_max(ratio, least);
  if (step->failures > 0 || ratio < hold_below || 2 * steps_at_size < order) return 1;
  return gb_min(ratio, largest[order]);
}

#endif
