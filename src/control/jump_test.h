/* Tells a jump in f from a kink. */
#ifndef GB_JUMP_TEST_H
#define GB_JUMP_TEST_H

#include "control/step.h"
#include "model/system.h"

typedef enum { GB_IS_KINK, GB_MAY_BE_JUMP, GB_IS_JUMP } gb_jump_verdict;

/* From the difference between the two sides' fields, on the switch and some way off it. At a kink
   the first vanishes. */
gb_jump_verdict gb_judge_switch(size_t n, const double *on_switch, const double *away);

/* Whether f is the same on both sides of a time, as far as a step of h could tell. */
bool gb_sides_agree(const gb_system *system, double h, const double *before, const double *after);

/* Looks for a jump by bisection along a step that was hard to take, and a little beyond it. `work`
   is room for four states. */
gb_status gb_hunt_jump(gb_system *system, const gb_step *step, double *work, bool *found);

#endif
