/* The consistent states of a DAE. */
#ifndef GB_CONSISTENT_H
#define GB_CONSISTENT_H

#include "model/system.h"

/* At time 0 on the local clock, moves y onto the constraints with M y unchanged, and finds y'.
   `dt` is a short time towards the end of the run. After a failure y is as it was. */
gb_status gb_make_consistent(gb_system *system, double dt, double *y, double *slope);

#endif
