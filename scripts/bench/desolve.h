/* The Fortran solvers in the shared library of the R package deSolve, called without R. */
#ifndef BENCH_DESOLVE_H
#define BENCH_DESOLVE_H

#include "bench.h"

/* deSolve hands callbacks two extra pointers. The first carries the task. */
typedef void desolve_rhs_fn(const int *n, const double *t, const double *y, double *dydt,
                            void *task, void *unused);

typedef void desolve_mass_fn(const int *n, double *mass, const int *rows, void *task, void *unused);

typedef void desolve_radau5_fn(const int *n, desolve_rhs_fn *f, double *t, double *y,
                               const double *t1, double *h, double *rtol, double *atol,
                               const int *itol, void *jac, const int *ijac, int *mljac, int *mujac,
                               desolve_mass_fn *mass, const int *imas, int *mlmas, int *mumas,
                               void *solout, const int *iout, double *work, const int *lwork,
                               int *iwork, const int *liwork, void *task, void *unused, int *idid);

typedef void desolve_lsoda_fn(desolve_rhs_fn *f, const int *n, double *y, double *t,
                              const double *t1, const int *itol, double *rtol, double *atol,
                              const int *itask, int *istate, const int *iopt, double *work,
                              const int *lwork, int *iwork, const int *liwork, void *jac,
                              const int *jt, void *task, void *unused);

/* Set by desolve_load. */
extern desolve_radau5_fn *desolve_radau5;
extern desolve_lsoda_fn *desolve_lsoda;

/* Returns NULL, or why the library could not be loaded. */
const char *desolve_load(void);

/* Calls the task's f. */
desolve_rhs_fn desolve_rhs;

#endif
