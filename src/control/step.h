/* A step, as a method attempts it and the policies judge it. */
#ifndef GB_STEP_H
#define GB_STEP_H

#include <stdbool.h>

typedef struct {
  double t, h; /* on the local clock; h is negative in a backward run */
  const double *y;
  double *y_new;
  double error;     /* in tolerances: the step stands if this is at most 1 */
  double stiffness; /* h times the fastest rate, if the attempt found that; otherwise 0 */
  int failures;     /* earlier attempts at this step */
  int order;        /* of the formula that the attempt used */
} gb_step;

/* y' at the end of a step, as a method has it without calling f. */
typedef struct {
  const double *parts[2]; /* to be added. The second may be NULL, and both if the method has none */
  bool is_explicit;       /* the step solved no equation */
} gb_end_slope;

#endif
