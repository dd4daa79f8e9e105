/* Interval arithmetic: the range of an operation's results, given the ranges of its operands.

   A range encloses every result of gb_operate that is not NaN. Rounding is monotone, so no bound
   is rounded outwards; a function of the C library may leave its range by an ulp. No bound is NaN:
   if every result is NaN, the range is the whole line. The exception is that 0 * inf counts as 0.
   Where every operand is a point, so is the result. Elsewhere a bound of zero stands for both
   0.0 and -0.0.

   The range of a condition is {0, 0} for false, {1, 1} for true and {0, 1} for unknown. A range
   does not record that NaN is possible, so a comparison speaks only of operands that are numbers.
 */
#ifndef GB_RANGE_H
#define GB_RANGE_H

#include "expr/operations.h"

typedef struct {
  double low, high;
} gb_range;

#define GB_WHOLE_LINE ((gb_range){-INFINITY, INFINITY})

/* The start of a hull, and never the result of an operation. */
#define GB_EMPTY_RANGE ((gb_range){INFINITY, -INFINITY})

/* A bound that is NaN becomes infinite. */
GB_INLINE gb_range gb_range_between(double low, double high) {
  return (gb_range){gb_max(low, -INFINITY), gb_min(high, INFINITY)};
}

/* The range of a constant or an input, be it a number, a mask or an address. */
GB_INLINE gb_range gb_range_of(double value) {
  return gb_bits_of(value) == UINT64_MAX ? (gb_range){1, 1} : gb_range_between(value, value);
}

GB_INLINE bool gb_range_is_point(gb_range a) { return gb_bits_of(a.low) == gb_bits_of(a.high); }
GB_INLINE bool gb_range_contains(gb_range a, double x) { return a.low <= x && x <= a.high; }

GB_INLINE gb_range gb_hull(gb_range a, gb_range b) {
  return (gb_range){gb_min(b.low, a.low), gb_max(b.high, a.high)};
}

/* A NaN adds nothing. */
GB_INLINE gb_range gb_extend_range(gb_range a, double x) { return gb_hull(a, (gb_range){x, x}); }

GB_INLINE gb_range gb_whole_line_if_empty(gb_range a) {
  return a.low <= a.high ? a : GB_WHOLE_LINE;
}

/* ---- Arithmetic ---- */

GB_INLINE gb_range gb_negate_range(gb_range a) { return (gb_range){-a.high, -a.low}; }
GB_INLINE gb_range gb_floor_range(gb_range a) { return (gb_range){floor(a.low), floor(a.high)}; }
GB_INLINE gb_range gb_ceil_range(gb_range a) { return (gb_range){ceil(a.low), ceil(a.high)}; }

GB_INLINE gb_range gb_abs_range(gb_range a) {
  return (gb_range){gb_max(gb_max(a.low, -a.high), 0), gb_max(fabs(a.low), fabs(a.high))};
}

/* Tighter than the product of a range with itself. */
GB_INLINE gb_range gb_square_range(gb_range a) {
  gb_range size = gb_abs_range(a);
  return (gb_range){size.low * size.low, size.high * size.high};
}

GB_INLINE gb_range gb_sqrt_range(gb_range a) {
  return a.high < 0 ? GB_WHOLE_LINE : (gb_range){sqrt(gb_max(0, a.low)), sqrt(a.high)};
}

GB_INLINE gb_range gb_add_ranges(gb_range a, gb_range b) {
  return gb_range_between(a.low + b.low, a.high + b.high);
}

GB_INLINE gb_range gb_subtract_ranges(gb_range a, gb_range b) {
  return gb_range_between(a.low - b.high, a.high - b.low);
}

GB_INLINE double gb_product_of_bounds(double a, double b) {
  double product = a * b;
  return isnan(product) ? 0 : product;
}

GB_INLINE gb_range gb_multiply_ranges(gb_range a, gb_range b) {
  double p = gb_product_of_bounds(a.low, b.low), q = gb_product_of_bounds(a.low, b.high);
  double r = gb_product_of_bounds(a.high, b.low), s = gb_product_of_bounds(a.high, b.high);
  return (gb_range){gb_min(gb_min(p, q), gb_min(r, s)), gb_max(gb_max(p, q), gb_max(r, s))};
}

GB_INLINE gb_range gb_divide_ranges(gb_range a, gb_range b) {
  if (gb_range_contains(b, 0) && !(gb_range_is_point(a) && gb_range_is_point(b)))
    return a.low == 0 && a.high == 0 && b.low < b.high ? (gb_range){-0.0, 0} : GB_WHOLE_LINE;
  gb_range hull = gb_extend_range(gb_extend_range(GB_EMPTY_RANGE, a.low / b.low), a.low / b.high);
  hull = gb_extend_range(gb_extend_range(hull, a.high / b.low), a.high / b.high);
  return gb_whole_line_if_empty(hull);
}

/* From the corners, since a fused product is not rounded before the sum. */
static inline gb_range gb_add_product_range(gb_range a, gb_range b, gb_range c) {
  gb_range hull = GB_EMPTY_RANGE;
  for (int corner = 0; corner < 4; corner++) {
    double x = corner & 1 ? a.high : a.low, y = corner & 2 ? b.high : b.low;
    if (isnan(x * y)) x = y = 0;
    hull =
        gb_hull(hull, gb_range_between(gb_add_product(x, y, c.low), gb_add_product(x, y, c.high)));
  }
  return hull;
}

/* ---- Conditions ---- */

GB_INLINE gb_range gb_less_range(gb_range a, gb_range b) {
  return (gb_range){a.high < b.low, a.low < b.high};
}

GB_INLINE gb_range gb_equal_range(gb_range a, gb_range b) {
  return (gb_range){a.high <= b.low && b.high <= a.low, a.low <= b.high && b.low <= a.high};
}

GB_INLINE gb_range gb_not_range(gb_range a) { return (gb_range){1 - a.high, 1 - a.low}; }

GB_INLINE gb_range gb_and_range(gb_range a, gb_range b) {
  return (gb_range){gb_min(a.low, b.low), gb_min(a.high, b.high)};
}

GB_INLINE gb_range gb_or_range(gb_range a, gb_range b) {
  return (gb_range){gb_max(a.low, b.low), gb_max(a.high, b.high)};
}

GB_INLINE gb_range gb_select_range(gb_range condition, gb_range yes, gb_range no) {
  return condition.low != 0 ? yes : condition.high == 0 ? no : gb_hull(yes, no);
}

/* ---- Any operation ---- */

/* For an operation that is a call. */
gb_range gb_call_on_ranges(gb_op op, gb_range a, gb_range b);

/* For any operation but a leaf. Operands that it does not have are ignored. */
GB_INLINE gb_range gb_operate_on_ranges(gb_op op, gb_range a, gb_range b, gb_range c) {
  switch (op) {
#define GB_ROW(id, name, operands, cost, traits, value, derivative, range) \
  case GB_OP_##id: return range;
    GB_OPERATIONS(GB_ROW, GB_SKIP_ROW)
#undef GB_ROW
  default: return gb_call_on_ranges(op, a, b);
  }
}

#endif
