/* The graph's store, for the simplifier. */
#ifndef GB_INTERN_H
#define GB_INTERN_H

#include "expr/graph.h"

/* The one node with exactly this data, added if it is new. */
gb_node gb_intern(gb_graph *graph, gb_node_data data);

#endif
