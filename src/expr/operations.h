/* What each operation means. Constant folding and the tape both compute with this. */
#ifndef GB_OPERATIONS_H
#define GB_OPERATIONS_H

#include "base/vector.h"
#include "expr/graph.h"
#include "expr/interpolant.h"

#define GB_SIGN_BIT (UINT64_C(1) << 63)

GB_INLINE uint64_t gb_bits_of(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

GB_INLINE double gb_from_bits(uint64_t bits) {
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

GB_INLINE uint64_t gb_constant_bits(gb_node_data constant) {
  return (uint64_t)(uint32_t)constant.b << 32 | (uint32_t)constant.a;
}

GB_INLINE double gb_mask_of(bool holds) { return gb_from_bits(-(uint64_t)holds); }
GB_INLINE bool gb_mask_holds(double mask) { return gb_bits_of(mask) & GB_SIGN_BIT; }

GB_INLINE bool gb_op_commutes(gb_op op) {
  return op == GB_OP_ADD || op == GB_OP_MULTIPLY || (op >= GB_OP_EQUAL && op <= GB_OP_OR) ||
         op >= GB_OP_ADD_PRODUCT;
}

GB_INLINE bool gb_op_is_call(gb_op op) {
  return (op >= GB_OP_SIN && op <= GB_OP_LOG10) ||
         (op >= GB_OP_POW && op <= GB_OP_INTERPOLANT_SLOPE);
}

/* The functions behind the operations that are calls; each has the member for its operand count. */
typedef union {
  double (*unary)(double);
  double (*binary)(double, double);
} gb_callee;
extern const gb_callee gb_callees[GB_OP_SELECT];

bool gb_machine_fuses(void);

/* c + a b, rounded once if the machine fuses and twice if not. */
double gb_add_product(double a, double b, double c);

/* For any operation but a leaf. */
GB_INLINE double gb_operate(gb_op op, double a, double b, double c) {
  switch (op) {
  case GB_OP_NEGATE: return -a;
  case GB_OP_ABS: return fabs(a);
  case GB_OP_SQRT: return sqrt(a);
  case GB_OP_FLOOR: return floor(a);
  case GB_OP_CEIL: return ceil(a);
  case GB_OP_NOT: return gb_from_bits(~gb_bits_of(a));
  case GB_OP_ADD: return a + b;
  case GB_OP_SUBTRACT: return a - b;
  case GB_OP_MULTIPLY: return a * b;
  case GB_OP_DIVIDE: return a / b;
  case GB_OP_LESS: return gb_mask_of(a < b);
  case GB_OP_LESS_EQUAL: return gb_mask_of(a <= b);
  case GB_OP_EQUAL: return gb_mask_of(a == b);
  case GB_OP_AND: return gb_from_bits(gb_bits_of(a) & gb_bits_of(b));
  case GB_OP_OR: return gb_from_bits(gb_bits_of(a) | gb_bits_of(b));
  case GB_OP_SELECT: return gb_mask_holds(a) ? b : c;
  case GB_OP_ADD_PRODUCT: return gb_add_product(a, b, c);
  case GB_OP_SUBTRACT_PRODUCT: return gb_add_product(-a, b, c);
  default: return op < GB_OP_ADD ? gb_callees[op].unary(a) : gb_callees[op].binary(a, b);
  }
}

#endif
