#include "expr/derivative_terms.h"

#include <math.h>

enum { LARGEST_POWER_BY_PRODUCTS = 32 };

/* ---- Nodes ---- */

static gb_node times(const gb_algebra *algebra, gb_node a, gb_node b) {
  if (a == algebra->one || b == algebra->one) return a == algebra->one ? b : a;
  return gb_binary(algebra->graph, GB_OP_MULTIPLY, a < b ? a : b, a < b ? b : a);
}

static gb_node reciprocal(const gb_algebra *algebra, gb_node a) {
  return gb_binary(algebra->graph, GB_OP_DIVIDE, algebra->one, a);
}

static gb_node choose(gb_graph *graph, gb_node mask, gb_node a, gb_node b) {
  return mask == GB_TRUE_NODE ? a : gb_apply(graph, GB_OP_SELECT, mask, a, b);
}

static gb_node both(gb_graph *graph, gb_node a, gb_node b) {
  if (a == GB_TRUE_NODE || a == b) return b;
  return b == GB_TRUE_NODE ? a : gb_binary(graph, GB_OP_AND, a, b);
}

static gb_node either(gb_graph *graph, gb_node a, gb_node b) {
  if (a == GB_TRUE_NODE || b == GB_TRUE_NODE) return GB_TRUE_NODE;
  return gb_binary(graph, GB_OP_OR, a, b);
}

static gb_node is_not_zero(gb_graph *graph, gb_node a) {
  return gb_unary(graph, GB_OP_NOT, gb_binary(graph, GB_OP_EQUAL, a, GB_ZERO_NODE));
}

static gb_node whole_power(const gb_algebra *algebra, gb_node a, int exponent) {
  if (exponent == 0) return algebra->one;
  gb_node root = whole_power(algebra, a, exponent / 2);
  return times(algebra, times(algebra, root, root), exponent % 2 ? a : algebra->one);
}

/* ---- Terms ---- */

static gb_term negated(gb_term x) { return (gb_term){x.value, x.mask, !x.is_negated}; }

static gb_term where(const gb_algebra *algebra, gb_node mask, gb_term x) {
  return (gb_term){x.value, both(algebra->graph, x.mask, mask), x.is_negated};
}

static gb_term scaled(const gb_algebra *algebra, gb_term x, gb_node factor) {
  return gb_term_product(algebra, x, gb_term_of(factor));
}

gb_term gb_term_sum(const gb_algebra *algebra, gb_term x, gb_term y) {
  gb_graph *graph = algebra->graph;
  if (gb_term_is_zero(x) || gb_term_is_zero(y)) return gb_term_is_zero(x) ? y : x;
  if (x.mask != y.mask) {
    x.value = choose(graph, x.mask, x.value, GB_ZERO_NODE);
    y.value = choose(graph, y.mask, y.value, GB_ZERO_NODE);
    x.mask = either(graph, x.mask, y.mask);
  }
  if (x.is_negated == y.is_negated)
    return (gb_term){gb_binary(graph, GB_OP_ADD, x.value, y.value), x.mask, x.is_negated};
  gb_node plus = x.is_negated ? y.value : x.value, minus = x.is_negated ? x.value : y.value;
  return (gb_term){gb_binary(graph, GB_OP_SUBTRACT, plus, minus), x.mask, false};
}

gb_term gb_term_product(const gb_algebra *algebra, gb_term x, gb_term y) {
  if (gb_term_is_zero(x) || gb_term_is_zero(y)) return (gb_term){0};
  return (gb_term){times(algebra, x.value, y.value), both(algebra->graph, x.mask, y.mask),
                   x.is_negated != y.is_negated};
}

gb_node gb_term_node(const gb_algebra *algebra, gb_term x) {
  if (gb_term_is_zero(x)) return GB_ZERO_NODE;
  gb_node value = x.is_negated ? gb_unary(algebra->graph, GB_OP_NEGATE, x.value) : x.value;
  return choose(algebra->graph, x.mask, value, GB_ZERO_NODE);
}

/* ---- Rules ---- */

bool gb_passes_derivative(gb_op op, int k) {
  switch (op) {
  case GB_OP_FLOOR:
  case GB_OP_CEIL:
  case GB_OP_NOT:
  case GB_OP_LESS:
  case GB_OP_LESS_EQUAL:
  case GB_OP_EQUAL: return false;
  case GB_OP_SELECT: return k > 0;
  default: return k < gb_operand_count(op);
  }
}

/* b a^(b - 1), with no second call of pow. At a = 0 the quotient a^b / a needs its limit. */
static gb_term power_by_base(const gb_algebra *algebra, gb_node power, gb_node a, gb_node b) {
  gb_graph *graph = algebra->graph;
  double exponent;
  if (gb_is_constant(graph, b, &exponent)) {
    if (exponent == 0) return (gb_term){0};
    if (exponent < 1)
      return gb_term_of(times(algebra, b, times(algebra, power, reciprocal(algebra, a))));
    if (exponent <= LARGEST_POWER_BY_PRODUCTS && exponent == floor(exponent))
      return gb_term_of(times(algebra, b, whole_power(algebra, a, (int)exponent - 1)));
  }
  gb_node up_to_one = choose(graph, gb_binary(graph, GB_OP_LESS, b, algebra->one),
                             gb_constant(graph, INFINITY), algebra->one);
  gb_node limit =
      choose(graph, gb_binary(graph, GB_OP_LESS, algebra->one, b), GB_ZERO_NODE, up_to_one);
  gb_node at_zero = gb_binary(graph, GB_OP_EQUAL, a, GB_ZERO_NODE);
  gb_node lower = choose(graph, at_zero, limit, gb_binary(graph, GB_OP_DIVIDE, power, a));
  return (gb_term){times(algebra, b, lower), is_not_zero(graph, b), false};
}

static gb_term power_by_exponent(const gb_algebra *algebra, gb_node power, gb_node a) {
  gb_node value = times(algebra, power, gb_unary(algebra->graph, GB_OP_LOG, a));
  return (gb_term){value, is_not_zero(algebra->graph, power), false};
}

static gb_node one_and_square(const gb_algebra *algebra, gb_op op, gb_node a) {
  return gb_binary(algebra->graph, op, algebra->one, times(algebra, a, a));
}

static gb_term over(const gb_algebra *algebra, double numerator, gb_node a) {
  gb_node factor = gb_constant(algebra->graph, numerator);
  return gb_term_of(times(algebra, factor, reciprocal(algebra, a)));
}

static gb_term arcsine_slope(const gb_algebra *algebra, gb_node a) {
  gb_node square = one_and_square(algebra, GB_OP_SUBTRACT, a);
  return over(algebra, 1, gb_unary(algebra->graph, GB_OP_SQRT, square));
}

static gb_term unary_slope(const gb_algebra *algebra, gb_op op, gb_node node, gb_node a) {
  gb_graph *graph = algebra->graph;
  switch (op) {
  case GB_OP_ABS: {
    gb_node is_negative = gb_binary(graph, GB_OP_LESS, a, GB_ZERO_NODE);
    return gb_term_of(choose(graph, is_negative, gb_constant(graph, -1), algebra->one));
  }
  case GB_OP_SQRT: return over(algebra, 0.5, node);
  case GB_OP_SIN: return gb_term_of(gb_unary(graph, GB_OP_COS, a));
  case GB_OP_COS: return negated(gb_term_of(gb_unary(graph, GB_OP_SIN, a)));
  case GB_OP_TAN: return gb_term_of(one_and_square(algebra, GB_OP_ADD, node));
  case GB_OP_ASIN: return arcsine_slope(algebra, a);
  case GB_OP_ACOS: return negated(arcsine_slope(algebra, a));
  case GB_OP_SINH: return gb_term_of(gb_unary(graph, GB_OP_COSH, a));
  case GB_OP_COSH: return gb_term_of(gb_unary(graph, GB_OP_SINH, a));
  case GB_OP_TANH: return gb_term_of(one_and_square(algebra, GB_OP_SUBTRACT, node));
  case GB_OP_EXP: return gb_term_of(node);
  case GB_OP_LOG: return over(algebra, 1, a);
  case GB_OP_LOG2: return over(algebra, 1 / log(2), a);
  case GB_OP_LOG10: return over(algebra, 1 / log(10), a);
  default: return negated(gb_term_of(algebra->one));
  }
}

static gb_term angle_slope(const gb_algebra *algebra, gb_node_data x, int k) {
  gb_node square =
      gb_binary(algebra->graph, GB_OP_ADD, times(algebra, x.a, x.a), times(algebra, x.b, x.b));
  return (gb_term){times(algebra, k ? x.a : x.b, reciprocal(algebra, square)), GB_TRUE_NODE,
                   k == 1};
}

gb_term gb_chain_rule(const gb_algebra *algebra, gb_term outer, gb_node node, int k) {
  gb_graph *graph = algebra->graph;
  gb_node_data x = gb_node_at(graph, node);
  gb_node other = k ? x.a : x.b;
  switch (x.op) {
  case GB_OP_ADD:
  case GB_OP_OR: return outer;
  case GB_OP_SUBTRACT: return k ? negated(outer) : outer;
  case GB_OP_MULTIPLY: return scaled(algebra, outer, other);
  case GB_OP_DIVIDE:
    outer = scaled(algebra, outer, reciprocal(algebra, x.b));
    return k ? negated(scaled(algebra, outer, node)) : outer;
  case GB_OP_AND: return where(algebra, other, outer); /* a number under a mask */
  case GB_OP_SELECT: return where(algebra, k == 1 ? x.a : gb_unary(graph, GB_OP_NOT, x.a), outer);
  case GB_OP_POW:
    return gb_term_product(algebra, outer,
                           k ? power_by_exponent(algebra, node, x.a)
                             : power_by_base(algebra, node, x.a, x.b));
  case GB_OP_ATAN2: return gb_term_product(algebra, outer, angle_slope(algebra, x, k));
  case GB_OP_FMOD:
    if (k == 0) return outer;
    outer = scaled(algebra, outer, gb_binary(graph, GB_OP_SUBTRACT, node, x.a));
    return scaled(algebra, outer, reciprocal(algebra, x.b));
  case GB_OP_INTERPOLATE:
    return scaled(algebra, outer, gb_binary(graph, GB_OP_INTERPOLANT_SLOPE, x.a, x.b));
  case GB_OP_INTERPOLANT_SLOPE: /* no operation gives this; NaN makes the core take differences */
    return scaled(algebra, outer, gb_constant(graph, NAN));
  case GB_OP_ADD_PRODUCT: return k == 2 ? outer : scaled(algebra, outer, other);
  case GB_OP_SUBTRACT_PRODUCT: return k == 2 ? outer : negated(scaled(algebra, outer, other));
  default: return gb_term_product(algebra, outer, unary_slope(algebra, x.op, node, x.a));
  }
}
