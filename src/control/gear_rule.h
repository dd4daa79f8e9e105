/* pathsim's rules for the step size and for GEAR52A's order, which the engines must keep exactly.
 */
#ifndef GB_GEAR_RULE_H
#define GB_GEAR_RULE_H

#include "base/vector.h"

enum { GB_GEAR_LOWEST_ORDER = 2, GB_GEAR_HIGHEST_ORDER = 5 };

static inline double gb_gear_scale(double error, int order) {
  return gb_clamp(0.9 * pow(error, -1.0 / order), 0.1, 10);
}

/* From the defects of the orders below and above. */
static inline int gb_gear_next_order(int order, double error_below, double error_above) {
  if (error_below < error_above) return order > GB_GEAR_LOWEST_ORDER ? order - 1 : order;
  return order < GB_GEAR_HIGHEST_ORDER ? order + 1 : order;
}

/* The driver's limit on growth. At pathsim's 10, the formulas magnify their own rounding errors at
   every step. */
static inline double gb_gear_largest_ratio(int order) {
  static const double largest[] = {[2] = 3, [3] = 2, [4] = 1.45, [5] = 1.25, [6] = 1};
  return largest[order];
}

#endif
