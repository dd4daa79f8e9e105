/* What follows when the run reaches a held switch: it goes on in the next mode, or it slides. */
#ifndef GB_CROSSING_H
#define GB_CROSSING_H

#include "driver/switches/state.h"

/* Acts on switches->crossing at the current point, and asks for a restart. */
gb_status gb_cross(gb_switches *switches, double limit);

#endif
