/* Attempts steps towards the end of a stretch until one stands, and moves the trajectory on. */
#ifndef GB_ATTEMPTS_H
#define GB_ATTEMPTS_H

#include "control/atol_guard.h"
#include "control/root_guard.h"
#include "control/stability_guard.h"
#include "driver/trajectory.h"

/* Equal steps from `start` to `end`, on the local clock. */
typedef struct {
  double start, end, h;
  int64_t taken; /* 0: there is no grid yet */
} gb_grid;

typedef struct {
  double max_step; /* may be infinite */
  double dt;       /* of a fixed step, or 0 */
  gb_grid grid;
  gb_stability_guard stability_guard;
  gb_root_guard root_guard;
  int jumps_in_a_row; /* crossed where the step collapsed */
  gb_atol_guard atol_guard;
} gb_attempts;

/* Check the system's arena afterwards. */
void gb_attempts_init(gb_attempts *attempts, gb_system *system, const gb_options *options);

/* Settles the trajectory, and starts the method afresh. */
gb_status gb_restart(gb_attempts *attempts, gb_trajectory *path, double limit);

/* Takes one accepted step, which ends at `end` or before. */
gb_status gb_move_towards(gb_attempts *attempts, gb_trajectory *path, double end);

#endif
