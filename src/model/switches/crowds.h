/* An upwind scheme or a limiter has thousands of switches whose sides nearly agree, and finding
   each would cost far more than the steps. They are known by having no scale: they compare
   neighbouring components with each other or with 0, so a smooth solution cannot hide a narrow
   pulse in them. Such a crowd stays dormant, and is left to the error control, until f is seen to
   jump. */
#ifndef GB_CROWDS_H
#define GB_CROWDS_H

#include "model/switches/survey.h"

/* A bit for each crowd of the survey that has no scale, given these inputs and this request. */
uint64_t gb_dormant_crowds(const gb_function *function, const gb_survey *survey,
                           const double *inputs, const gb_problem *problem,
                           const gb_options *options);

#endif
