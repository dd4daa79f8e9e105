/* What the files of C models share. */
#ifndef BENCH_TWINS_H
#define BENCH_TWINS_H

#include "bench.h"

#define PI 3.14159265358979323846

/* Opens the body of a model, and wraps it as the gb_rhs_fn `name`. */
#define MODEL(name)                                                                          \
  static inline void name##_body(double t, const double *restrict y, double *restrict dydt); \
  static int name(void *context, double t, const double *y, double *dydt) {                  \
    (void)context;                                                                           \
    name##_body(t, y, dydt);                                                                 \
    return 0;                                                                                \
  }                                                                                          \
  static inline void name##_body(__attribute__((unused)) double t, const double *restrict y, \
                                 double *restrict dydt)

/* Ends with an entry that has no name. */
extern const bench_twin bench_added_twins[];

#endif
