/* What the benchmark's C files share: the models, and the one job that every peer does. */
#ifndef BENCH_H
#define BENCH_H

#include "gearbox.h"

/* The C version of a model in gearbox.problems. Its f ignores the context and cannot fail. */
typedef struct bench_twin {
  const char *name;
  int n;
  gb_rhs_fn f;
} bench_twin;

/* The twin of this name, or NULL. */
const bench_twin *bench_find_twin(const char *name);

/* Ends a run that has gone astray; no sound one comes near. */
enum { BENCH_MAX_STEPS = 200000 };

/* One stretch of a forward run, over which f is smooth. */
typedef struct bench_task {
  int n;
  gb_rhs_fn f;
  double t0, t1;
  bool ends_at_stop; /* f must not be called beyond t1 */
  double *y;         /* the state at t0 on entry, and at t1 on return */
  double rtol, atol;
  int band_lower, band_upper;    /* -1: dense */
  const double *mass;            /* by columns; NULL: the identity */
  const int *column_start, *row; /* the Jacobian's pattern in compressed columns, or NULL */
  gb_stats stats;                /* a peer adds its work */
} bench_task;

/* A peer sets itself up, solves and cleans up. It returns whether it reached t1. */
typedef bool (*bench_peer)(bench_task *task);

bool bench_radau5(bench_task *task);
bool bench_lsoda(bench_task *task);
bool bench_cvode(bench_task *task);
bool bench_msbdf(bench_task *task);

/* Writes the version of the CVODE that was loaded, and returns the path of its library. */
const char *bench_cvode_library(char *version, int size);

/* The increment for a difference quotient in a component whose value is y. */
double bench_increment(const bench_task *task, double y);

#endif
