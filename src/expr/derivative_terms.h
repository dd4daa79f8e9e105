/* The arithmetic of derivatives, and the chain rule. Forward and reverse mode share them. */
#ifndef GB_DERIVATIVE_TERMS_H
#define GB_DERIVATIVE_TERMS_H

#include "expr/graph.h"

/* Plus or minus `value` where `mask` holds, and exactly 0 elsewhere, even beside an infinity or a
   NaN: that keeps out the side of a branch that was not taken. All zeros is the term 0. */
typedef struct {
  gb_node value, mask;
  bool is_negated;
} gb_term;

typedef struct {
  gb_graph *graph;
  gb_node one;
} gb_algebra;

static inline gb_node gb_times(const gb_algebra *algebra, gb_node a, gb_node b) {
  if (a == algebra->one || b == algebra->one) return a == algebra->one ? b : a;
  return gb_binary(algebra->graph, GB_OP_MULTIPLY, a < b ? a : b, a < b ? b : a);
}

static inline gb_node gb_reciprocal(const gb_algebra *algebra, gb_node a) {
  return gb_binary(algebra->graph, GB_OP_DIVIDE, algebra->one, a);
}

static inline gb_node gb_select(gb_graph *graph, gb_node mask, gb_node a, gb_node b) {
  return mask == GB_TRUE_NODE ? a : gb_apply(graph, GB_OP_SELECT, mask, a, b);
}

static inline gb_term gb_term_of(gb_node value) { return (gb_term){value, GB_TRUE_NODE, false}; }
static inline bool gb_term_is_zero(gb_term x) {
  return x.value == GB_ZERO_NODE || x.mask == GB_FALSE_NODE;
}

static inline gb_term gb_term_negated(gb_term x) {
  return (gb_term){x.value, x.mask, !x.is_negated};
}

gb_term gb_term_sum(const gb_algebra *algebra, gb_term x, gb_term y);
gb_term gb_term_product(const gb_algebra *algebra, gb_term x, gb_term y);
gb_node gb_term_node(const gb_algebra *algebra, gb_term x);

/* `factor` times the derivative of the node by its operand k, for which gb_passes_derivative must
   hold. The factor is the node's adjoint in reverse mode, and the operand's tangent in forward. */
gb_term gb_chain_rule(const gb_algebra *algebra, gb_term factor, gb_node node, int k);

/* ---- For the rules of the operations ---- */

/* The arguments of gb_chain_rule, with the node's first two operands. */
typedef struct {
  const gb_algebra *algebra;
  gb_term factor;
  gb_node node, a, b;
  int k;
} gb_chain_link;

typedef gb_term (*gb_derivative_rule)(const gb_chain_link *link);

/* The result of a rule whose derivative is `slope`. */
static inline gb_term gb_link_times(const gb_chain_link *x, gb_node slope) {
  return gb_term_product(x->algebra, x->factor, gb_term_of(slope));
}

/* The result of a rule whose derivative is numerator / denominator. */
static inline gb_term gb_link_over(const gb_chain_link *x, double numerator, gb_node denominator) {
  gb_node constant = gb_constant(x->algebra->graph, numerator);
  return gb_link_times(x, gb_times(x->algebra, constant, gb_reciprocal(x->algebra, denominator)));
}

/* The rule of an operation that is a call. */
gb_term gb_call_derivative(gb_op op, const gb_chain_link *link);

#endif
