#include "expr/derivative_terms.h"

/* ---- Masks ---- */

static gb_node both(gb_graph *graph, gb_node a, gb_node b) {
  if (a == GB_TRUE_NODE || a == b) return b;
  return b == GB_TRUE_NODE ? a : gb_binary(graph, GB_OP_AND, a, b);
}

static gb_node either(gb_graph *graph, gb_node a, gb_node b) {
  if (a == GB_TRUE_NODE || b == GB_TRUE_NODE) return GB_TRUE_NODE;
  return gb_binary(graph, GB_OP_OR, a, b);
}

/* ---- Terms ---- */

static gb_term where(const gb_algebra *algebra, gb_node mask, gb_term x) {
  return (gb_term){x.value, both(algebra->graph, x.mask, mask), x.is_negated};
}

gb_term gb_term_sum(const gb_algebra *algebra, gb_term x, gb_term y) {
  gb_graph *graph = algebra->graph;
  if (gb_term_is_zero(x) || gb_term_is_zero(y)) return gb_term_is_zero(x) ? y : x;
  if (x.mask != y.mask) {
    x.value = gb_select(graph, x.mask, x.value, GB_ZERO_NODE);
    y.value = gb_select(graph, y.mask, y.value, GB_ZERO_NODE);
    x.mask = either(graph, x.mask, y.mask);
  }
  if (x.is_negated == y.is_negated)
    return (gb_term){gb_binary(graph, GB_OP_ADD, x.value, y.value), x.mask, x.is_negated};
  gb_node plus = x.is_negated ? y.value : x.value, minus = x.is_negated ? x.value : y.value;
  return (gb_term){gb_binary(graph, GB_OP_SUBTRACT, plus, minus), x.mask, false};
}

gb_term gb_term_product(const gb_algebra *algebra, gb_term x, gb_term y) {
  if (gb_term_is_zero(x) || gb_term_is_zero(y)) return (gb_term){0};
  return (gb_term){gb_times(algebra, x.value, y.value), both(algebra->graph, x.mask, y.mask),
                   x.is_negated != y.is_negated};
}

gb_node gb_term_node(const gb_algebra *algebra, gb_term x) {
  if (gb_term_is_zero(x)) return GB_ZERO_NODE;
  gb_node value = x.is_negated ? gb_unary(algebra->graph, GB_OP_NEGATE, x.value) : x.value;
  return gb_select(algebra->graph, x.mask, value, GB_ZERO_NODE);
}

/* ---- The rules of the INLINE rows of operation_table.h ---- */

static gb_term no_derivative(const gb_chain_link *x) {
  (void)x;
  return (gb_term){0};
}

static gb_term negate_derivative(const gb_chain_link *x) { return gb_term_negated(x->factor); }

static gb_term abs_derivative(const gb_chain_link *x) {
  gb_graph *graph = x->algebra->graph;
  gb_node is_negative = gb_binary(graph, GB_OP_LESS, x->a, GB_ZERO_NODE);
  return gb_link_times(x, gb_select(graph, is_negative, gb_constant(graph, -1), x->algebra->one));
}

static gb_term sqrt_derivative(const gb_chain_link *x) { return gb_link_over(x, 0.5, x->node); }
static gb_term add_derivative(const gb_chain_link *x) { return x->factor; }

static gb_term subtract_derivative(const gb_chain_link *x) {
  return x->k ? gb_term_negated(x->factor) : x->factor;
}

static gb_term multiply_derivative(const gb_chain_link *x) {
  return gb_link_times(x, x->k ? x->a : x->b);
}

static gb_term divide_derivative(const gb_chain_link *x) {
  gb_term term = gb_link_times(x, gb_reciprocal(x->algebra, x->b));
  return x->k ? gb_term_negated(gb_term_product(x->algebra, term, gb_term_of(x->node))) : term;
}

static gb_term add_product_derivative(const gb_chain_link *x) {
  return x->k == 2 ? x->factor : multiply_derivative(x);
}

static gb_term subtract_product_derivative(const gb_chain_link *x) {
  return x->k == 2 ? x->factor : gb_term_negated(multiply_derivative(x));
}

static gb_term select_derivative(const gb_chain_link *x) {
  gb_node is_taken = x->k == 1 ? x->a : gb_unary(x->algebra->graph, GB_OP_NOT, x->a);
  return where(x->algebra, is_taken, x->factor);
}

gb_term gb_chain_rule(const gb_algebra *algebra, gb_term factor, gb_node node, int k) {
  gb_node_data data = gb_node_at(algebra->graph, node);
  gb_chain_link link = {algebra, factor, node, data.a, data.b, k};
  switch (data.op) {
#define ROW(id, name, operands, cost, traits, value, derivative, range) \
  case GB_OP_##id: return derivative(&link);
    GB_OPERATIONS(ROW, GB_SKIP_ROW) /* NOLINT(bugprone-branch-clone): rows share rules */
#undef ROW
  default: return gb_call_derivative(data.op, &link);
  }
}
