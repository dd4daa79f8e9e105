/* Mass matrices, and the consistent states of the DAEs that singular ones make. */
#ifndef GB_MASS_H
#define GB_MASS_H

#include "model/system.h"

/* A row r of M that depends on the rows before it gives a constraint, sum_i w_ri f_i = 0. */
typedef struct gb_constraints {
  bool *is_dependent;
  gb_matrix weights;
} gb_constraints;

/* Sets system->mass and system->constraints from the problem's entries. */
gb_status gb_adopt_mass(gb_system *system);

/* At time 0 on the local clock, moves y onto the constraints with M y unchanged, and finds y'.
   `dt` is a short time towards the end of the run. After a failure y is as it was. */
gb_status gb_make_consistent(gb_system *system, double dt, double *y, double *slope);

#endif
