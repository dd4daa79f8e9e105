/* SUNDIALS' CVODE (BDF), with KLU if the task has a pattern, else its band or dense solver. */
#define _GNU_SOURCE /* dladdr */
#include "bench.h"

#include <cvode/cvode.h>
#include <dlfcn.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sundials/sundials_version.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>

enum { KLU_ORDER_AMD = 0 }; /* less fill on a grid than SUNDIALS' default, COLAMD */

typedef struct cvode_run {
  bench_task *task;
  SUNContext context;
  N_Vector y;
  SUNMatrix matrix;
  SUNLinearSolver linear_solver;
  void *cvode;
  int *colour; /* of each column; columns of one colour share no row */
  int colour_count;
} cvode_run;

static int rhs(double t, N_Vector y, N_Vector dydt, void *run) {
  return ((cvode_run *)run)->task->f(NULL, t, NV_DATA_S(y), NV_DATA_S(dydt));
}

/* Marks the column's rows with the colour, unless one of them has it already. */
static bool claim_rows(const bench_task *task, int column, int colour, int *row_colour) {
  int first = task->column_start[column], end = task->column_start[column + 1];
  for (int k = first; k < end; k++)
    if (row_colour[task->row[k]] == colour) return false;
  for (int k = first; k < end; k++) row_colour[task->row[k]] = colour;
  return true;
}

/* The greedy grouping of Curtis, Powell and Reid. Colours start at 1. */
static bool colour_columns(cvode_run *run) {
  int n = run->task->n;
  run->colour = calloc(2 * (size_t)n, sizeof *run->colour);
  if (!run->colour) return false;
  int *row_colour = run->colour + n;
  for (int left = n; left > 0;) {
    int colour = ++run->colour_count;
    for (int j = 0; j < n; j++) {
      if (run->colour[j] || !claim_rows(run->task, j, colour, row_colour)) continue;
      run->colour[j] = colour;
      left--;
    }
  }
  return true;
}

/* CVODE has no sparse difference Jacobian of its own. This one calls f once for each colour. */
static int coloured_jacobian(double t, N_Vector state, N_Vector rate, SUNMatrix jacobian,
                             void *data, N_Vector scratch1, N_Vector scratch2, N_Vector scratch3) {
  (void)scratch3;
  const cvode_run *run = data;
  bench_task *task = run->task;
  const int n = task->n, *start = task->column_start, *row = task->row;
  const double *y = NV_DATA_S(state), *f = NV_DATA_S(rate);
  double *moved = NV_DATA_S(scratch1), *f_moved = NV_DATA_S(scratch2), *value = SM_DATA_S(jacobian);
  for (int j = 0; j <= n; j++) SM_INDEXPTRS_S(jacobian)[j] = start[j];
  for (int k = 0; k < start[n]; k++) SM_INDEXVALS_S(jacobian)[k] = row[k];
  for (int colour = 1; colour <= run->colour_count; colour++) {
    for (int j = 0; j < n; j++)
      moved[j] = run->colour[j] == colour ? y[j] + bench_increment(task, y[j]) : y[j];
    task->f(NULL, t, moved, f_moved);
    for (int j = 0; j < n; j++) {
      if (run->colour[j] != colour) continue;
      for (int k = start[j]; k < start[j + 1]; k++)
        value[k] = (f_moved[row[k]] - f[row[k]]) / (moved[j] - y[j]);
    }
  }
  task->stats.f_evals += run->colour_count;
  return 0;
}

static bool attach_linear_solver(cvode_run *run) {
  const bench_task *task = run->task;
  int n = task->n;
  if (task->row) {
    run->matrix = SUNSparseMatrix(n, n, task->column_start[n], CSC_MAT, run->context);
    if (run->matrix) run->linear_solver = SUNLinSol_KLU(run->y, run->matrix, run->context);
  } else if (task->band_lower >= 0) {
    run->matrix = SUNBandMatrix(n, task->band_upper, task->band_lower, run->context);
    if (run->matrix) run->linear_solver = SUNLinSol_Band(run->y, run->matrix, run->context);
  } else {
    run->matrix = SUNDenseMatrix(n, n, run->context);
    if (run->matrix) run->linear_solver = SUNLinSol_Dense(run->y, run->matrix, run->context);
  }
  if (CVodeSetLinearSolver(run->cvode, run->linear_solver, run->matrix) != 0) return false;
  if (!task->row) return true;
  SUNLinSol_KLUSetOrdering(run->linear_solver, KLU_ORDER_AMD);
  return colour_columns(run) && CVodeSetJacFn(run->cvode, coloured_jacobian) == 0;
}

static bool create_context(SUNContext *context) {
#if SUNDIALS_VERSION_MAJOR >= 7
  return SUNContext_Create(SUN_COMM_NULL, context) == 0 &&
         SUNContext_ClearErrHandlers(*context) == 0;
#else
  return SUNContext_Create(NULL, context) == 0;
#endif
}

static bool set_up(cvode_run *run) {
  bench_task *task = run->task;
  if (!create_context(&run->context)) return false;
  run->y = N_VMake_Serial(task->n, task->y, run->context);
  run->cvode = CVodeCreate(CV_BDF, run->context);
  if (!run->y || !run->cvode || CVodeInit(run->cvode, rhs, task->t0, run->y) != 0) return false;
#if SUNDIALS_VERSION_MAJOR < 7
  CVodeSetErrFile(run->cvode, NULL);
#endif
  CVodeSetUserData(run->cvode, run);
  CVodeSStolerances(run->cvode, task->rtol, task->atol);
  CVodeSetMaxNumSteps(run->cvode, BENCH_MAX_STEPS);
  if (task->ends_at_stop) CVodeSetStopTime(run->cvode, task->t1);
  return attach_linear_solver(run);
}

static long counter(const cvode_run *run, int (*get)(void *, long *)) {
  long count = 0;
  get(run->cvode, &count);
  return count;
}

static void add_stats(const cvode_run *run) {
  gb_stats *stats = &run->task->stats;
  stats->steps += counter(run, CVodeGetNumSteps);
  stats->rejected +=
      counter(run, CVodeGetNumErrTestFails) + counter(run, CVodeGetNumStepSolveFails);
  stats->f_evals += counter(run, CVodeGetNumRhsEvals) + counter(run, CVodeGetNumLinRhsEvals);
  stats->jac_evals += counter(run, CVodeGetNumJacEvals);
  stats->factorizations += counter(run, CVodeGetNumLinSolvSetups);
}

bool bench_cvode(bench_task *task) {
  cvode_run run = {.task = task};
  bool reached = false;
  if (set_up(&run)) {
    double t;
    reached = CVode(run.cvode, task->t1, run.y, &t, CV_NORMAL) >= 0;
    add_stats(&run);
  }
  CVodeFree(&run.cvode);
  SUNLinSolFree(run.linear_solver);
  SUNMatDestroy(run.matrix);
  N_VDestroy(run.y);
  SUNContext_Free(&run.context);
  free(run.colour);
  return reached;
}

const char *bench_cvode_library(char *version, int size) {
  Dl_info library;
  if (SUNDIALSGetVersion(version, size) != 0) version[0] = 0;
  return dladdr((void *)CVode, &library) ? library.dli_fname : "an unknown library";
}
