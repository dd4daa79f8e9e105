/* Sparse symbolic differentiation. */
#ifndef GB_DERIVATIVE_H
#define GB_DERIVATIVE_H

#include "expr/graph.h"
#include "linalg/matrix.h"

typedef struct {
  gb_pattern pattern; /* of df/dy, with the whole diagonal */
  bool depends_on_time;
  gb_node *nodes; /* the entries in the pattern's order, then df/dt if it depends on time */
} gb_derivatives;

static inline size_t gb_derivative_count(const gb_derivatives *derivatives) {
  const gb_pattern *p = &derivatives->pattern;
  return gb_pattern_size(p) + (derivatives->depends_on_time ? p->n : 0);
}

/* Adds to the graph the derivatives of n outputs by n states and by time, and fills in `result`
   from the arena. The budget is 2 million plus 16 for each node of the
   graph, both in new nodes and in products of the chain rule; beyond it this is GB_TOO_LARGE. */
gb_status gb_differentiate(gb_graph *graph, const gb_node *outputs, int n, gb_arena *arena,
                           gb_derivatives *result);

#endif
