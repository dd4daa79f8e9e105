/* Expression graphs over doubles. A node's operands come before it, and equal nodes are one.
   Conditions are masks: all bits set for true, and none, which is also 0.0, for false. */
#ifndef GB_GRAPH_H
#define GB_GRAPH_H

#include "base/memory.h"

typedef int32_t gb_node;

enum { GB_FALSE_NODE = 0, GB_ZERO_NODE = 0, GB_TRUE_NODE = 1 }; /* in every graph */

typedef enum {
  /* Leaves. */
  GB_OP_CONSTANT,
  GB_OP_TIME,
  GB_OP_STATE, /* y[a] */
  GB_OP_INPUT, /* inputs[a]: a parameter, a mask, or the address of a gb_interpolant */

  /* One operand. From SIN on they are the C library's functions. */
  GB_OP_NEGATE,
  GB_OP_ABS,
  GB_OP_SQRT,
  GB_OP_FLOOR,
  GB_OP_CEIL,
  GB_OP_NOT,
  GB_OP_SIN,
  GB_OP_COS,
  GB_OP_TAN,
  GB_OP_ASIN,
  GB_OP_ACOS,
  GB_OP_SINH,
  GB_OP_COSH,
  GB_OP_TANH,
  GB_OP_EXP,
  GB_OP_LOG,
  GB_OP_LOG2,
  GB_OP_LOG10,

  /* Two. Comparisons with NaN are false. */
  GB_OP_ADD,
  GB_OP_SUBTRACT,
  GB_OP_MULTIPLY,
  GB_OP_DIVIDE,
  GB_OP_LESS,
  GB_OP_LESS_EQUAL,
  GB_OP_EQUAL,
  GB_OP_AND,
  GB_OP_OR,
  GB_OP_POW, /* Lua's: a * a if b is 2 */
  GB_OP_ATAN2,
  GB_OP_FMOD,
  GB_OP_INTERPOLATE,
  GB_OP_INTERPOLANT_SLOPE, /* at a, of the interpolant in the input b */

  /* Three. */
  GB_OP_SELECT, /* a ? b : c */
  /* c + a b and c - a b, fused where the machine can. Never part of a user's function. */
  GB_OP_ADD_PRODUCT,
  GB_OP_SUBTRACT_PRODUCT
} gb_op;

typedef struct {
  int32_t op;
  gb_node a, b, c; /* unused ones are 0; a constant keeps its bits in a and b */
} gb_node_data;

/* Once memory or `limit` runs out, every new node is 0 and `status` says which. */
typedef struct {
  gb_allocator allocator;
  size_t limit;     /* of nodes */
  gb_status status; /* GB_OK, GB_NO_MEMORY or GB_TOO_LARGE */
  gb_buffer nodes;  /* of gb_node_data */
  gb_buffer index;  /* for finding equal nodes */
} gb_graph;

void gb_graph_init(gb_graph *graph, gb_allocator allocator, size_t limit);

/* Also takes a graph that is all zeros. */
void gb_graph_free(gb_graph *graph);

/* These simplify, but only in ways that keep every bit of the result, NaN's payload aside. */
gb_node gb_constant(gb_graph *graph, double value);
gb_node gb_leaf(gb_graph *graph, gb_op op, int index);
gb_node gb_apply(gb_graph *graph, gb_op op, gb_node a, gb_node b, gb_node c);

static inline gb_node gb_unary(gb_graph *graph, gb_op op, gb_node a) {
  return gb_apply(graph, op, a, 0, 0);
}

static inline gb_node gb_binary(gb_graph *graph, gb_op op, gb_node a, gb_node b) {
  return gb_apply(graph, op, a, b, 0);
}

static inline gb_node_data gb_node_at(const gb_graph *graph, gb_node node) {
  return ((const gb_node_data *)graph->nodes.data)[node];
}

static inline int gb_operand_count(gb_op op) {
  return op >= GB_OP_SELECT ? 3 : op >= GB_OP_ADD ? 2 : op >= GB_OP_NEGATE;
}

/* Whether the node is a constant; if so, sets *value. */
bool gb_is_constant(const gb_graph *graph, gb_node node, double *value);

#endif
