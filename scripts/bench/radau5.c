/* Hairer and Wanner's RADAU5, dense or banded, with a mass matrix if there is one.
 * Sizes and slots are those in the header of radau5.f, counted from 0. */
#include "desolve.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_STEPS = 1, F_EVALS = 13, JAC_EVALS, ATTEMPTS, ACCEPTED, FACTORIZATIONS = 18 };

static void copy_mass(const int *n, double *mass, const int *rows, void *task, void *unused) {
  (void)unused;
  memcpy(mass, ((const bench_task *)task)->mass, sizeof *mass * *rows * *n);
}

static void add_stats(gb_stats *stats, const int *iwork, int evals_per_jacobian) {
  stats->steps += iwork[ACCEPTED];
  stats->rejected += iwork[ATTEMPTS] - iwork[ACCEPTED];
  stats->f_evals += iwork[F_EVALS] + (int64_t)iwork[JAC_EVALS] * evals_per_jacobian;
  stats->jac_evals += iwork[JAC_EVALS];
  stats->factorizations += iwork[FACTORIZATIONS];
}

bool bench_radau5(bench_task *task) {
  const int n = task->n, no = 0, has_mass = task->mass != NULL;
  bool banded = task->band_lower >= 0 && !has_mass;
  int lower = banded ? task->band_lower : n, upper = banded ? task->band_upper : n;
  int jac_rows = banded ? lower + upper + 1 : n, lu_rows = banded ? jac_rows + lower : n;
  int mass_lower = n, mass_upper = n, outcome = 0;
  int lwork = n * (jac_rows + has_mass * n + 3 * lu_rows + 12) + 20, liwork = 3 * n + 20;
  double *work = calloc(lwork, sizeof *work);
  int *iwork = calloc(liwork, sizeof *iwork);
  if (work && iwork) {
    double t = task->t0, default_step = 0, rtol = task->rtol, atol = task->atol;
    iwork[MAX_STEPS] = BENCH_MAX_STEPS;
    desolve_radau5(&n, desolve_rhs, &t, task->y, &task->t1, &default_step, &rtol, &atol, &no, NULL,
                   &no, &lower, &upper, copy_mass, &has_mass, &mass_lower, &mass_upper, NULL, &no,
                   work, &lwork, iwork, &liwork, task, NULL, &outcome);
    add_stats(&task->stats, iwork, jac_rows);
  }
  free(work);
  free(iwork);
  return outcome == 1;
}
