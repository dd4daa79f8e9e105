/* Jacobians from the derivatives of compiled functions. */
#ifndef GB_EXACT_H
#define GB_EXACT_H

#include "model/jacobian.h"

/* Brings the functions that gb_rhs sums up to date, and differentiates them. The rest of this file
   needs *is_known, and holds only until the next callback. */
gb_status gb_exact_prepare(gb_system *system, bool *is_known);

/* Their pattern, in the arena. */
gb_status gb_exact_pattern(const gb_system *system, gb_arena *arena, gb_pattern *pattern);

/* Ties system->jacobian to them, first making it anew if it lacks some of their entries. */
gb_status gb_exact_attach(gb_system *system);

/* Whether at some points the interpreter takes over, and may depend on other components. */
bool gb_exact_may_bail(const gb_system *system);

/* Fills the values of system->jacobian and df/dt. False on a bail or an entry that is not finite.
 */
bool gb_exact_jacobian(gb_system *system, const gb_point *at);

#endif
