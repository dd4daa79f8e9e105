/* The table of operations. The order of its rows has no meaning.

   A row is (id, name, operands, cost, traits, value, derivative, range), where
     cost        is roughly in multiplications;
     value       is an expression in the doubles a, b and c, or for a CALL a C function;
     derivative  is a function that applies the chain rule to a gb_chain_link;
     range       is an expression in the gb_ranges a, b and c.

   A CALL has its rules in call_rules.c, and needs nothing else: the back ends call its function,
   and the tracer compiles the function of that name in Lua's math library. An INLINE operation has
   its rules in derivative_terms.c and range.h, and needs an instruction in each back end that
   writes machine code. */
#ifndef GB_OPERATION_TABLE_H
#define GB_OPERATION_TABLE_H

#include <stdbool.h>
#include <stdint.h>

enum {
  GB_COMMUTES = 1,           /* in a and b */
  GB_PIECEWISE_CONSTANT = 2, /* so it has no derivative rule */
  GB_GIVES_MASK = 4,         /* its result is a condition */
  GB_TAKES_MASKS = 8,        /* its operands are conditions */
  GB_A_IS_MASK = 16,         /* and its other operands are not */
  GB_B_IS_INTERPOLANT = 32,  /* an input that holds the address of a gb_interpolant */
  GB_IS_CALL = 64,           /* set for every CALL */
  GB_COMPARISON = GB_PIECEWISE_CONSTANT | GB_GIVES_MASK, /* false for NaN */
  GB_LOGIC = GB_PIECEWISE_CONSTANT | GB_GIVES_MASK | GB_TAKES_MASKS
};

/* clang-format off */
#define GB_OPERATIONS(INLINE, CALL)                                                                \
  INLINE(NEGATE, "negate", 1, 1, 0, -a, negate_derivative, gb_negate_range(a))                     \
  INLINE(ABS, "abs", 1, 1, 0, fabs(a), abs_derivative, gb_abs_range(a))                            \
  INLINE(SQRT, "sqrt", 1, 6, 0, sqrt(a), sqrt_derivative, gb_sqrt_range(a))                        \
  INLINE(FLOOR, "floor", 1, 1, GB_PIECEWISE_CONSTANT, floor(a), no_derivative, gb_floor_range(a))  \
  INLINE(CEIL, "ceil", 1, 1, GB_PIECEWISE_CONSTANT, ceil(a), no_derivative, gb_ceil_range(a))      \
  INLINE(ADD, "add", 2, 1, GB_COMMUTES, a + b, add_derivative, gb_add_ranges(a, b))                \
  INLINE(SUBTRACT, "subtract", 2, 1, 0, a - b, subtract_derivative, gb_subtract_ranges(a, b))      \
  INLINE(MULTIPLY, "multiply", 2, 1, GB_COMMUTES, a * b,                                           \
         multiply_derivative, gb_multiply_ranges(a, b))                                            \
  INLINE(DIVIDE, "divide", 2, 6, 0, a / b, divide_derivative, gb_divide_ranges(a, b))              \
                                                                                                   \
  /* c + a b and c - a b, fused where the machine can. Never part of a user's function. */         \
  INLINE(ADD_PRODUCT, "add_product", 3, 1, GB_COMMUTES, gb_add_product(a, b, c),                   \
         add_product_derivative, gb_add_product_range(a, b, c))                                    \
  INLINE(SUBTRACT_PRODUCT, "subtract_product", 3, 1, GB_COMMUTES, gb_add_product(-a, b, c),        \
         subtract_product_derivative, gb_add_product_range(gb_negate_range(a), b, c))              \
                                                                                                   \
  INLINE(LESS, "less", 2, 1, GB_COMPARISON, gb_mask_of(a < b), no_derivative, gb_less_range(a, b)) \
  INLINE(LESS_EQUAL, "less_equal", 2, 1, GB_COMPARISON, gb_mask_of(a <= b),                        \
         no_derivative, gb_not_range(gb_less_range(b, a)))                                         \
  INLINE(EQUAL, "equal", 2, 1, GB_COMPARISON | GB_COMMUTES, gb_mask_of(a == b),                    \
         no_derivative, gb_equal_range(a, b))                                                      \
  INLINE(NOT, "not", 1, 1, GB_LOGIC, gb_from_bits(~gb_bits_of(a)), no_derivative, gb_not_range(a)) \
  INLINE(AND, "and", 2, 1, GB_LOGIC | GB_COMMUTES, gb_from_bits(gb_bits_of(a) & gb_bits_of(b)),    \
         no_derivative, gb_and_range(a, b))                                                        \
  INLINE(OR, "or", 2, 1, GB_LOGIC | GB_COMMUTES, gb_from_bits(gb_bits_of(a) | gb_bits_of(b)),      \
         no_derivative, gb_or_range(a, b))                                                         \
  INLINE(SELECT, "select", 3, 1, GB_A_IS_MASK, gb_mask_holds(a) ? b : c,                           \
         select_derivative, gb_select_range(a, b, c))                                              \
                                                                                                   \
  CALL(SIN, "sin", 1, 30, 0, sin, sin_derivative, sinusoid_range(sin, cos, a))                     \
  CALL(COS, "cos", 1, 30, 0, cos, cos_derivative, sinusoid_range(cos, minus_sin, a))               \
  CALL(TAN, "tan", 1, 30, 0, tan, tan_derivative, tan_range(a))                                    \
  CALL(ASIN, "asin", 1, 30, 0, asin, asin_derivative, monotone(asin, clip(a, -1, 1)))              \
  CALL(ACOS, "acos", 1, 30, 0, acos, acos_derivative, monotone(acos, clip(a, -1, 1)))              \
  CALL(ATAN2, "atan2", 2, 30, 0, atan2, atan2_derivative, atan2_range(a, b))                       \
  CALL(SINH, "sinh", 1, 30, 0, sinh, sinh_derivative, monotone(sinh, a))                           \
  CALL(COSH, "cosh", 1, 30, 0, cosh, cosh_derivative, monotone(cosh, gb_abs_range(a)))             \
  CALL(TANH, "tanh", 1, 30, 0, tanh, tanh_derivative, monotone(tanh, a))                           \
  CALL(EXP, "exp", 1, 30, 0, exp, exp_derivative, monotone(exp, a))                                \
  CALL(LOG, "log", 1, 30, 0, log, log_derivative, monotone(log, nonnegative_part(a)))              \
  CALL(LOG2, "log2", 1, 30, 0, log2, log2_derivative, monotone(log2, nonnegative_part(a)))         \
  CALL(LOG10, "log10", 1, 30, 0, log10, log10_derivative, monotone(log10, nonnegative_part(a)))    \
  CALL(POW, "pow", 2, 60, 0, gb_lua_power, pow_derivative, pow_range(a, b))                        \
  CALL(FMOD, "fmod", 2, 30, 0, fmod, fmod_derivative, fmod_range(a, b))                            \
  CALL(INTERPOLATE, "interpolate", 2, 30, GB_B_IS_INTERPOLANT, interpolate,                        \
       interpolate_derivative, gb_interpolant_range(gb_interpolant_in(b.low), a))                  \
  CALL(INTERPOLANT_SLOPE, "interpolant_slope", 2, 30, GB_B_IS_INTERPOLANT, interpolant_slope,      \
       unknown_derivative, gb_interpolant_slope_range(gb_interpolant_in(b.low), a))

/* For a kind of row that a use of the table leaves out. */
#define GB_SKIP_ROW(...)

typedef enum {
  /* The leaves, which have no operands and no rules. */
  GB_OP_CONSTANT,
  GB_OP_TIME,
  GB_OP_STATE, /* y[a] */
  GB_OP_INPUT, /* inputs[a]: a parameter, a mask, or the address of a gb_interpolant */
#define GB_ROW(id, ...) GB_OP_##id,
  GB_OPERATIONS(GB_ROW, GB_ROW)
#undef GB_ROW
  GB_OP_COUNT
} gb_op;
/* clang-format on */

typedef struct {
  uint8_t operand_count, cost, traits;
  uint8_t differentiable; /* bit k: a derivative passes through operand k */
} gb_op_properties;

#define GB_DIFFERENTIABLE(operands, traits)                                                      \
  ((traits)&GB_PIECEWISE_CONSTANT ? 0                                                            \
                                  : ((1 << (operands)) - 1) & ~((traits)&GB_A_IS_MASK ? 1 : 0) & \
                                        ~((traits)&GB_B_IS_INTERPOLANT ? 2 : 0))
#define GB_INLINE_ROW(id, name, operands, cost, traits, ...) \
  [GB_OP_##id] = {operands, cost, traits, GB_DIFFERENTIABLE(operands, traits)},
#define GB_CALL_ROW(id, name, operands, cost, traits, ...) \
  [GB_OP_##id] = {operands, cost, (traits) | GB_IS_CALL, GB_DIFFERENTIABLE(operands, traits)},

/* In the header, so that the properties of a constant operation are constants. */
static const gb_op_properties gb_ops[GB_OP_COUNT] = {GB_OPERATIONS(GB_INLINE_ROW, GB_CALL_ROW)};

#undef GB_DIFFERENTIABLE
#undef GB_INLINE_ROW
#undef GB_CALL_ROW

static inline int gb_operand_count(gb_op op) { return gb_ops[op].operand_count; }
static inline bool gb_op_has(gb_op op, unsigned trait) { return gb_ops[op].traits & trait; }
static inline bool gb_passes_derivative(gb_op op, int k) {
  return gb_ops[op].differentiable >> k & 1;
}

#endif
