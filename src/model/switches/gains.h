/* An exponential that f only scales and adds, such as a diode's current or a Gaussian pulse,
   reaches each component with a known gain. So its range shows when it is too small to matter. */
#ifndef GB_GAINS_H
#define GB_GAINS_H

#include "base/status.h"
#include "model/switches/plan.h"

/* Sets plan->gains and each watch's `gain`. `terms` has the node of each watch, or 0 if that is no
   exponential; `outputs` are those of f. */
gb_status gb_trace_gains(gb_plan *plan, const gb_node *terms, const gb_node *outputs,
                         gb_arena *scratch);

/* Sets each gain to a bound on the sum of weights_i |df_i / dterm|. `values` has the fixed nodes.
 */
void gb_weigh_gains(const gb_gain_paths *paths, const double *values, const double *weights,
                    double *gains);

#endif
