/* The wording of failures: where the run stopped, which component was to blame, and what to try. */
#ifndef GB_FAILURE_H
#define GB_FAILURE_H

#include "driver/solver.h"

/* Words the message for a status and returns the status. */
gb_status gb_explain_failure(const gb_solver *solver, gb_status status, gb_error *error);

#endif
