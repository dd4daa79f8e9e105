/* The difference increment, for the peers that cannot form a Jacobian themselves. */
#include "bench.h"

#include <float.h>
#include <math.h>

/* Below atol / rtol the tolerance is absolute, so that is the least size worth scaling by. */
double bench_increment(const bench_task *task, double y) {
  return sqrt(DBL_EPSILON) * fmax(fabs(y), task->atol / task->rtol);
}
