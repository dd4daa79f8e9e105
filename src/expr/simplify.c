/* Constant folding, and the identities that hold for every double. x + 0 and x * 0 are not among
   them: they differ from x and 0 at -0.0, the infinities and NaN. */
#include "expr/intern.h"
#include "expr/operations.h"

enum { NO_RULE = -1 };

static gb_op op_of(const gb_graph *graph, gb_node node) { return gb_node_at(graph, node).op; }
static gb_node operand_of(const gb_graph *graph, gb_node node) { return gb_node_at(graph, node).a; }

static double value_of(const gb_graph *graph, gb_node constant) {
  return gb_from_bits(gb_constant_bits(gb_node_at(graph, constant)));
}

static bool is_exactly(const gb_graph *graph, gb_node node, double value) {
  return op_of(graph, node) == GB_OP_CONSTANT &&
         gb_bits_of(value_of(graph, node)) == gb_bits_of(value);
}

static bool is_negation(const gb_graph *graph, gb_node node) {
  return op_of(graph, node) == GB_OP_NEGATE;
}

static gb_node simplify_abs(gb_graph *graph, gb_node a) {
  if (is_negation(graph, a)) return gb_unary(graph, GB_OP_ABS, operand_of(graph, a));
  return op_of(graph, a) == GB_OP_ABS ? a : NO_RULE;
}

static gb_node simplify_sum(gb_graph *graph, gb_node a, gb_node b) {
  if (is_exactly(graph, b, -0.0)) return a;
  if (is_negation(graph, b)) return gb_binary(graph, GB_OP_SUBTRACT, a, operand_of(graph, b));
  if (is_negation(graph, a)) return gb_binary(graph, GB_OP_SUBTRACT, b, operand_of(graph, a));
  return NO_RULE;
}

static gb_node simplify_difference(gb_graph *graph, gb_node a, gb_node b) {
  if (b == GB_ZERO_NODE) return a;
  if (is_negation(graph, b)) return gb_binary(graph, GB_OP_ADD, a, operand_of(graph, b));
  return NO_RULE;
}

/* For products and quotients. A constant takes over the other operand's sign at no cost. */
static gb_node simplify_scaling(gb_graph *graph, gb_op op, gb_node a, gb_node b) {
  if (is_exactly(graph, b, 1)) return a;
  if (is_exactly(graph, b, -1)) return gb_unary(graph, GB_OP_NEGATE, a);
  if (is_negation(graph, a) && (is_negation(graph, b) || op_of(graph, b) == GB_OP_CONSTANT))
    return gb_binary(graph, op, operand_of(graph, a), gb_unary(graph, GB_OP_NEGATE, b));
  return NO_RULE;
}

static bool has_exact_reciprocal(double x) {
  return isnormal(x) && gb_bits_of(x) << 12 == 0 && isnormal(1 / x);
}

static gb_node simplify_quotient(gb_graph *graph, gb_node a, gb_node b) {
  if (op_of(graph, b) == GB_OP_CONSTANT && has_exact_reciprocal(value_of(graph, b)))
    return gb_binary(graph, GB_OP_MULTIPLY, a, gb_constant(graph, 1 / value_of(graph, b)));
  return simplify_scaling(graph, GB_OP_DIVIDE, a, b);
}

static gb_node simplify_power(gb_graph *graph, gb_node a, gb_node b) {
  if (is_exactly(graph, b, 2)) return gb_binary(graph, GB_OP_MULTIPLY, a, a);
  return is_exactly(graph, b, 1) ? a : NO_RULE;
}

/* For AND and OR, each given by its absorbing and its neutral element. */
static gb_node simplify_logic(const gb_graph *graph, gb_node a, gb_node b, gb_node absorbing,
                              gb_node neutral) {
  if (a == absorbing || b == absorbing) return absorbing;
  if (a == neutral) return b;
  if (b == neutral || a == b) return a;
  return op_of(graph, b) == GB_OP_NOT && operand_of(graph, b) == a ? absorbing : NO_RULE;
}

static gb_node simplify_select(gb_graph *graph, gb_node mask, gb_node yes, gb_node no) {
  if (yes == no) return yes;
  if (op_of(graph, mask) == GB_OP_CONSTANT) return gb_mask_holds(value_of(graph, mask)) ? yes : no;
  if (op_of(graph, mask) == GB_OP_NOT)
    return gb_apply(graph, GB_OP_SELECT, operand_of(graph, mask), no, yes);
  if (yes == GB_TRUE_NODE && no == GB_FALSE_NODE) return mask;
  if (yes == GB_FALSE_NODE && no == GB_TRUE_NODE) return gb_unary(graph, GB_OP_NOT, mask);
  gb_node_data first = gb_node_at(graph, yes), second = gb_node_at(graph, no);
  if (first.op == GB_OP_SELECT && first.a == mask)
    return gb_apply(graph, GB_OP_SELECT, mask, first.b, no);
  if (second.op == GB_OP_SELECT && second.a == mask)
    return gb_apply(graph, GB_OP_SELECT, mask, yes, second.c);
  return NO_RULE;
}

static bool may_select(const gb_graph *graph, gb_node node, gb_node value, int depth) {
  gb_node_data data = gb_node_at(graph, node);
  return depth > 0 && data.op == GB_OP_SELECT &&
         (data.b == value || data.c == value || may_select(graph, data.b, value, depth - 1) ||
          may_select(graph, data.c, value, depth - 1));
}

/* x == clamp(x) holds on a whole region, which no change of sign marks. Compared with each branch
   in turn, x switches where the clamp does. */
static gb_node simplify_comparison(gb_graph *graph, gb_op op, gb_node a, gb_node b) {
  enum { CLAMP_DEPTH = 2 };
  if (op == GB_OP_LESS && a == b) return GB_FALSE_NODE;
  bool a_clamps = may_select(graph, a, b, CLAMP_DEPTH);
  if (!a_clamps && !may_select(graph, b, a, CLAMP_DEPTH)) return NO_RULE;
  gb_node_data clamp = gb_node_at(graph, a_clamps ? a : b);
  gb_node yes = gb_binary(graph, op, a_clamps ? clamp.b : a, a_clamps ? b : clamp.b);
  gb_node no = gb_binary(graph, op, a_clamps ? clamp.c : a, a_clamps ? b : clamp.c);
  yes = gb_binary(graph, GB_OP_AND, clamp.a, yes);
  no = gb_binary(graph, GB_OP_AND, gb_unary(graph, GB_OP_NOT, clamp.a), no);
  return gb_binary(graph, GB_OP_OR, yes, no);
}

static gb_node simplify(gb_graph *graph, gb_op op, gb_node a, gb_node b, gb_node c) {
  switch (op) {
  case GB_OP_NEGATE:
  case GB_OP_NOT: return op_of(graph, a) == op ? operand_of(graph, a) : NO_RULE;
  case GB_OP_ABS: return simplify_abs(graph, a);
  case GB_OP_FLOOR:
  case GB_OP_CEIL:
    return op_of(graph, a) == GB_OP_FLOOR || op_of(graph, a) == GB_OP_CEIL ? a : NO_RULE;
  case GB_OP_ADD: return simplify_sum(graph, a, b);
  case GB_OP_SUBTRACT: return simplify_difference(graph, a, b);
  case GB_OP_MULTIPLY: return simplify_scaling(graph, op, a, b);
  case GB_OP_DIVIDE: return simplify_quotient(graph, a, b);
  case GB_OP_POW: return simplify_power(graph, a, b);
  case GB_OP_LESS:
  case GB_OP_LESS_EQUAL:
  case GB_OP_EQUAL: return simplify_comparison(graph, op, a, b);
  case GB_OP_AND: return simplify_logic(graph, a, b, GB_FALSE_NODE, GB_TRUE_NODE);
  case GB_OP_OR: return simplify_logic(graph, a, b, GB_TRUE_NODE, GB_FALSE_NODE);
  case GB_OP_SELECT: return simplify_select(graph, a, b, c);
  default: return NO_RULE;
  }
}

gb_node gb_apply(gb_graph *graph, gb_op op, gb_node a, gb_node b, gb_node c) {
  if (graph->status != GB_OK) return 0;
  bool a_is_known = op_of(graph, a) == GB_OP_CONSTANT;
  bool b_is_known = op_of(graph, b) == GB_OP_CONSTANT;
  if (a_is_known && b_is_known && op_of(graph, c) == GB_OP_CONSTANT &&
      !gb_op_has(op, GB_B_IS_INTERPOLANT))
    return gb_constant(graph,
                       gb_operate(op, value_of(graph, a), value_of(graph, b), value_of(graph, c)));

  /* The canonical order: a constant last, otherwise the older node first. */
  if (gb_op_has(op, GB_COMMUTES) && (a_is_known == b_is_known ? a > b : a_is_known)) {
    gb_node first = b;
    b = a;
    a = first;
  }
  gb_node simpler = simplify(graph, op, a, b, c);
  return simpler != NO_RULE ? simpler : gb_intern(graph, (gb_node_data){op, a, b, c});
}
