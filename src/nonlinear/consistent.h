/* The consistent states of a DAE. */
#ifndef GB_CONSISTENT_H
#define GB_CONSISTENT_H

#include "model/system.h"

typedef struct {
  double t, dt;  /* the time on the local clock, and a short time towards the end of the run */
  bool searches; /* y may be a poor guess; otherwise it gets only a few Newton iterations */
} gb_consistency;

/* Moves y onto the constraints with M y unchanged, and finds y' unless `slope` is NULL. After a
   failure y is as it was. */
gb_status gb_make_consistent(gb_system *system, gb_consistency how, double *y, double *slope);

/* A slope that meets the differential equations, and is 0 in the algebraic variables. */
gb_status gb_differential_slope(gb_system *system, gb_consistency how, const double *y,
                                double *slope);

/* With G for the constraints' Jacobian, replaces v by the w with M w = 0 and
   G(t, y) w = G(t + h, y_new) v. Leaves the system's Jacobian at (t, y). */
gb_status gb_compare_constraints(gb_system *system, double t, const double *y, double h,
                                 const double *y_new, double *v);

#endif
