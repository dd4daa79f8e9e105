/* The value of each operation. Constant folding and the tape both compute with this. */
#ifndef GB_OPERATIONS_H
#define GB_OPERATIONS_H

#include "base/vector.h"
#include "expr/graph.h"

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

/* The C function of each call, in the member for its number of operands. */
typedef union {
  double (*of_1)(double);
  double (*of_2)(double, double);
} gb_callee;
extern const gb_callee gb_callees[GB_OP_COUNT];

GB_INLINE double gb_call_value(gb_op op, double a, double b) {
  return gb_operand_count(op) == 1 ? gb_callees[op].of_1(a) : gb_callees[op].of_2(a, b);
}

/* As Lua's ^: a * a if b is 2, and otherwise pow. */
double gb_lua_power(double a, double b);

bool gb_machine_fuses(void);

/* c + a b, rounded once if the machine fuses and twice if not. */
double gb_add_product(double a, double b, double c);

/* For any operation but a leaf. */
GB_INLINE double gb_operate(gb_op op, double a, double b, double c) {
  switch (op) {
#define GB_ROW(id, name, operands, cost, traits, value, ...) \
  case GB_OP_##id: return value;
    GB_OPERATIONS(GB_ROW, GB_SKIP_ROW)
#undef GB_ROW
  default: return gb_call_value(op, a, b);
  }
}

#endif
