/* The arithmetic of derivatives, and the rule for each operation. */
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

static inline gb_term gb_term_of(gb_node value) { return (gb_term){value, GB_TRUE_NODE, false}; }
static inline bool gb_term_is_zero(gb_term x) {
  return x.value == GB_ZERO_NODE || x.mask == GB_FALSE_NODE;
}

gb_term gb_term_sum(const gb_algebra *algebra, gb_term x, gb_term y);
gb_term gb_term_product(const gb_algebra *algebra, gb_term x, gb_term y);
gb_node gb_term_node(const gb_algebra *algebra, gb_term x);

/* Whether a derivative passes through operand k (0 to 2) of the operation. */
bool gb_passes_derivative(gb_op op, int k);

/* `outer` times the derivative of the node by its operand k. */
gb_term gb_chain_rule(const gb_algebra *algebra, gb_term outer, gb_node node, int k);

#endif
