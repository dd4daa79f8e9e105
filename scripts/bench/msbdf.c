/* GSL's msbdf, which has a dense solver only. */
#include "bench.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <stdlib.h>
#include <string.h>

static const double FIRST_STEP = 1e-6; /* GSL wants one; this is RADAU5's default */

typedef struct msbdf_run {
  bench_task *task;
  double *scratch; /* 3 n */
} msbdf_run;

static int rhs(double t, const double *y, double *dydt, void *run) {
  bench_task *task = ((msbdf_run *)run)->task;
  task->stats.f_evals++;
  return task->f(NULL, t, y, dydt);
}

/* Forward differences, by rows. msbdf asks for df/dt but does not use it. */
static int jacobian(double t, const double *y, double *dfdy, double *dfdt, void *data) {
  msbdf_run *run = data;
  size_t n = run->task->n;
  double *moved = run->scratch, *f = moved + n, *f_moved = f + n;
  memcpy(moved, y, n * sizeof *y);
  rhs(t, y, f, run);
  for (size_t j = 0; j < n; j++) {
    moved[j] += bench_increment(run->task, y[j]);
    rhs(t, moved, f_moved, run);
    for (size_t i = 0; i < n; i++) dfdy[i * n + j] = (f_moved[i] - f[i]) / (moved[j] - y[j]);
    moved[j] = y[j];
    dfdt[j] = 0;
  }
  run->task->stats.jac_evals++;
  return GSL_SUCCESS;
}

bool bench_msbdf(bench_task *task) {
  gsl_set_error_handler_off();
  msbdf_run run = {task, malloc(3 * sizeof(double) * task->n)};
  gsl_odeiv2_system system = {rhs, jacobian, task->n, &run};
  gsl_odeiv2_driver *driver = gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_msbdf,
                                                            FIRST_STEP, task->atol, task->rtol);
  bool reached = false;
  if (driver && run.scratch) {
    double t = task->t0;
    gsl_odeiv2_driver_set_nmax(driver, BENCH_MAX_STEPS);
    reached = gsl_odeiv2_driver_apply(driver, &t, task->t1, task->y) == GSL_SUCCESS;
    task->stats.steps += (int64_t)driver->n;
    task->stats.rejected += (int64_t)driver->e->failed_steps;
    task->stats.factorizations = -1; /* not counted */
  }
  if (driver) gsl_odeiv2_driver_free(driver);
  free(run.scratch);
  return reached;
}
