/* Chooses the coordinates of a plan's screen. */
#ifndef GB_SCREEN_LAYOUT_H
#define GB_SCREEN_LAYOUT_H

#include "base/status.h"
#include "model/switches/plan.h"

/* Sets plan->layout from plan->screen. */
gb_status gb_lay_out_screen(gb_plan *plan, gb_arena *scratch);

#endif
