/* What the driver can still do when the step size collapses. */
#ifndef GB_COLLAPSE_H
#define GB_COLLAPSE_H

#include "driver/trajectory.h"

/* So many jumps may be crossed with no progress in between. More are chatter. */
enum { GB_MOST_JUMPS_IN_A_ROW = 8 };

/* A time that is as nothing beside the run. No step crosses a jump in a constraint, so a DAE looks
   for one once a step this short has failed. */
double gb_negligible_time(const gb_trajectory *path);

/* Looks for a jump in f close by, within the failed `step` or the clock's resolution. If there is
   one, makes `step` a straight line to a consistent state just beyond it, and the trajectory's last
   step, and marks the jump. Otherwise changes nothing. Fails with GB_STEP_TOO_SMALL on chatter. */
gb_status gb_cross_jump(gb_trajectory *path, gb_step *step, double remaining, int *jumps_in_a_row);

/* No shorter step removes an error in the constraints that the last step left. If there is a small
   one, or if the method's history `is_suspect` anyway, this removes it and restarts the method. */
gb_status gb_mend_constraints(gb_trajectory *path, bool is_suspect, bool *is_mended);

#endif
