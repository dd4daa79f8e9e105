/* The built-in Runge-Kutta tableaux, and what can be worked out from any tableau. */
#ifndef GB_TABLEAU_H
#define GB_TABLEAU_H

#include "base/memory.h"

extern const gb_tableau gb_euler, gb_rk4, gb_dopri5, gb_implicit_euler, gb_trapezoidal;
extern const gb_tableau gb_esdirk32, gb_esdirk43, gb_esdirk54;
extern const gb_tableau gb_imex_euler, gb_ars121, gb_ars122, gb_ars222, gb_ars443, gb_ark32;

/* All of the above, then NULL. */
extern const gb_tableau *const gb_tableaux[];

/* c_i, the sum of row i. */
double gb_tableau_node(const gb_tableau *tableau, int i);

bool gb_tableau_is_implicit(const gb_tableau *tableau);

/* Whether the weights are the last row (in both halves of a pair), so that the last stage is the
   new state. */
bool gb_tableau_ends_on_last_stage(const gb_tableau *tableau);

/* Refuses a bad size, a number that is not finite, a matrix that is not lower triangular (strictly,
   for a_explicit), halves whose nodes differ, and weights that do not sum to 1. */
gb_status gb_check_tableau(const gb_tableau *tableau, gb_error *error);

#endif
