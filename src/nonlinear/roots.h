/* Solvers for a square system F(x) = 0. They own nothing outside the arena, so a callback may leave
   by longjmp. */
#ifndef GB_ROOTS_H
#define GB_ROOTS_H

#include "nonlinear/optimizer.h"

typedef struct {
  size_t n;
  void *context;
  void (*f)(void *context, const double *x, double *value);
  gb_jac (*jac)(void *context, const double *x); /* or NULL; valid until its next call */
  double tolerance;
  int iterations_max, line_search_max;
  gb_arena *arena;
  gb_optimizer *optimizer;

  /* The guess, and then the result or the last good point. */
  double *x;
  double residual;
  int iterations;
} gb_root_search;

/* Accelerates x <- x + F(x) until |F|_2 < tolerance. */
gb_status gb_root_by_iteration(gb_root_search *search);

/* Accelerates Newton's method with a line search until |F|_max < tolerance. */
gb_status gb_root_by_line_search(gb_root_search *search);

/* Damped Newton by differences, until a step is within the tolerance relative to x, or rounding
   stops all progress. Takes no optimizer or Jacobian. */
gb_status gb_root_by_newton(gb_root_search *search);

#endif
