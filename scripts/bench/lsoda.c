/* Petzold and Hindmarsh's LSODA, dense or banded.
 * Sizes and slots are those in the header of DLSODA, counted from 0. */
#include "desolve.h"

#include <stdlib.h>

enum { LOWER = 0, UPPER = 1, MAX_STEPS = 5, STEPS = 10, F_EVALS, JAC_EVALS }; /* of iwork */
enum { CRITICAL_TIME = 0 };                                                   /* of work */
enum { MAY_OVERSHOOT = 1, STOP_AT_CRITICAL_TIME = 4 };
enum { DENSE_DIFFERENCES = 2, BAND_DIFFERENCES = 5 };
enum { FIRST_CALL = 1, SUCCEEDED = 2 };

/* LSODA factorises once for each Jacobian, and does not count its rejections. */
static void add_stats(gb_stats *stats, const int *iwork) {
  stats->steps += iwork[STEPS];
  stats->rejected = -1;
  stats->f_evals += iwork[F_EVALS];
  stats->jac_evals += iwork[JAC_EVALS];
  stats->factorizations += iwork[JAC_EVALS];
}

bool bench_lsoda(bench_task *task) {
  const int n = task->n, scalar_atol = 1, has_options = 1;
  bool banded = task->band_lower >= 0;
  int jacobian = banded ? BAND_DIFFERENCES : DENSE_DIFFERENCES;
  int mode = task->ends_at_stop ? STOP_AT_CRITICAL_TIME : MAY_OVERSHOOT, state = FIRST_CALL;
  int lu_rows = banded ? 2 * task->band_lower + task->band_upper + 1 : n;
  int lwork = 22 + n * (lu_rows + 9 > 16 ? lu_rows + 9 : 16), liwork = 20 + n;
  double *work = calloc(lwork, sizeof *work);
  int *iwork = calloc(liwork, sizeof *iwork);
  if (work && iwork) {
    double t = task->t0;
    work[CRITICAL_TIME] = task->t1;
    iwork[LOWER] = task->band_lower;
    iwork[UPPER] = task->band_upper;
    iwork[MAX_STEPS] = BENCH_MAX_STEPS;
    desolve_lsoda(desolve_rhs, &n, task->y, &t, &task->t1, &scalar_atol, &task->rtol, &task->atol,
                  &mode, &state, &has_options, work, &lwork, iwork, &liwork, NULL, &jacobian, task,
                  NULL);
    add_stats(&task->stats, iwork);
  }
  free(work);
  free(iwork);
  return state == SUCCEEDED;
}
