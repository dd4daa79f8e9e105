/* Other guesses for a DAE's algebraic variables, where Newton's method fails from the given one: f
   overflows or has no value there, or the constraints are flat or singular. */
#ifndef GB_GUESSES_H
#define GB_GUESSES_H

#include "model/system.h"

/* The ways are up from the given value, up from 0, and down from each. The distances double from
   the tolerance. */
enum { GB_GUESS_WAYS = 4, GB_GUESS_DISTANCES = 72 };

/* Sets y to a guess. Returns false if this way has none that another lacks. */
bool gb_other_guess(const gb_system *system, const double *given, int way, double distance,
                    double *y);

/* Moves each algebraic variable whose own row of f is not finite, until it is. Variables can so go
   different ways. `work` has room for three states. */
gb_status gb_guess_row_by_row(gb_system *system, double t, double *y, double *work);

#endif
