/* Sparse symbolic differentiation. */
#ifndef GB_DERIVATIVE_H
#define GB_DERIVATIVE_H

#include "codegen/function.h"

/* Adds to the graph the derivatives of n outputs by n states and by time, and fills in all of
   `result` but its program, from the arena. The budget is 2 million plus 16 for each node of the
   graph, both in new nodes and in products of the chain rule; beyond it this is GB_TOO_LARGE. */
gb_status gb_differentiate(gb_graph *graph, const gb_node *outputs, int n, gb_arena *arena,
                           gb_derivatives *result);

#endif
