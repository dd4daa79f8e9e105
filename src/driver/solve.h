/* Runs a solver to the end and records what it passes. */
#ifndef GB_SOLVE_H
#define GB_SOLVE_H

#include "gearbox.h"

/* gb_solve without `verify`. Unless `peaks` is NULL, raises each of its n numbers to the largest
   |y_i| at the end of any step, stored or not. */
gb_status gb_solve_once(const gb_problem *problem, const gb_options *options, double *peaks,
                        gb_solution **solution, gb_error *error);

#endif
