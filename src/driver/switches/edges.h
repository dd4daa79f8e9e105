/* Edges: the times at which a switch that depends on t alone changes. They are found before a step
   reaches them, and then serve as stops. */
#ifndef GB_EDGES_H
#define GB_EDGES_H

#include "driver/switches/state.h"

void gb_forget_edges(gb_switches *switches);

/* Finds the next edge, if it comes before `until`. */
gb_status gb_look_ahead(gb_switches *switches, double until);

/* For a run that has reached the edge. Asks for a restart if f jumps there. */
gb_status gb_pass_edge(gb_switches *switches);

#endif
