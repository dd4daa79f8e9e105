/* Directional derivatives, by forward mode. */
#ifndef GB_TANGENT_H
#define GB_TANGENT_H

#include "expr/graph.h"

/* Gives the tangent of a TIME, STATE or INPUT leaf, or GB_ZERO_NODE for none. It may add nodes. */
typedef gb_node (*gb_seed_fn)(void *context, gb_graph *graph, gb_node_data leaf);

/* Adds to the graph the derivatives of the roots in the direction that `seed` gives, and puts them
   in `tangents`, which may be `roots`. `seed` is asked once about each leaf through which a root
   varies smoothly. Each node that the roots need adds a bounded number of nodes. Fails with
   GB_NO_MEMORY, or with GB_TOO_LARGE at the graph's limit. */
gb_status gb_tangents(gb_graph *graph, const gb_node *roots, size_t count, gb_seed_fn seed,
                      void *context, gb_node *tangents);

#endif
