/* The ranges of the screen's coordinates over a whole step. */
#ifndef GB_STEP_HULL_H
#define GB_STEP_HULL_H

#include "model/switches/probe.h"

/* Sets their `ranges`, from s = 0 to 1. Returns whether all are within the sides of the box. */
bool gb_find_step_hull(gb_probe *probe, const gb_curve *curve);

#endif
