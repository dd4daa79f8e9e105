/* The Jacobian of a system: its structure, its values, and factorisations built on it. */
#ifndef GB_JACOBIAN_H
#define GB_JACOBIAN_H

#include "base/archive.h"
#include "linalg/lu.h"
#include "model/system.h"

typedef struct gb_jacobian {
  gb_pencil pencil;
  gb_column_groups groups;
  double *y_moved, *f_moved;
  gb_lu *lu;
  double shift; /* that `lu` holds, or 0 if it holds nothing for these values */
  double cost;  /* of new values, in multiplications */
} gb_jacobian;

/* A point (t, y) with f there, and the size of the step being tried. */
typedef struct {
  double t, h;
  const double *y, *f;
} gb_point;

/* Evaluates system->jacobian, making it first if need be. */
gb_status gb_jacobian_update(gb_system *system, const gb_point *at);

/* Factors shift M - J into jacobian->lu. */
gb_status gb_jacobian_factor(gb_system *system, double shift);

/* Reading repeats the factorisation, which gives the same bits. Fails only for want of memory. */
gb_status gb_jacobian_transfer(gb_system *system, gb_archive *archive);

/* Fills the values by differences of f. */
gb_status gb_difference_jacobian(gb_system *system, const gb_point *at);

#endif
