/* Tests a step at a point that its own stages did not see, by how well its polynomial meets the
   equation there. */
#ifndef GB_DEFECT_TEST_H
#define GB_DEFECT_TEST_H

#include "model/system.h"

/* `work` is room for four states, of which the first two hold the polynomial's value and slope at t
   on the local clock, in a step of h. A stiff method's Jacobian may be replaced by one at this
   point. */
gb_status gb_test_defect(gb_system *system, double t, double h, double *work, bool *passes);

/* Whether a pole does no harm, as in a limiter's ratio, given f beside it and the differences of f
   across it, from near and from GB_POLE_FAR times as far. */
#define GB_POLE_FAR 10
bool gb_passes_pole(const gb_system *system, double h, const double *f, const double *near,
                    const double *far);

#endif
