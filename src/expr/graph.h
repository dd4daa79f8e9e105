/* Expression graphs over doubles. A node's operands come before it, and equal nodes are one.
   Conditions are masks: all bits set for true, and none, which is also 0.0, for false. */
#ifndef GB_GRAPH_H
#define GB_GRAPH_H

#include "base/memory.h"
#include "expr/operation_table.h"

typedef int32_t gb_node;

enum { GB_FALSE_NODE = 0, GB_ZERO_NODE = 0, GB_TRUE_NODE = 1 }; /* in every graph */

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

static inline gb_node gb_operand(gb_node_data node, int k) {
  return k == 0 ? node.a : k == 1 ? node.b : node.c;
}

/* Whether the node is a constant; if so, sets *value. */
bool gb_is_constant(const gb_graph *graph, gb_node node, double *value);

#endif
