/* A step, as a method attempts it and the policies judge it. */
#ifndef GB_STEP_H
#define GB_STEP_H

typedef struct {
  double t, h; /* on the local clock; h is negative in a backward run */
  const double *y;
  double *y_new;
  double error;     /* in tolerances: the step stands if this is at most 1 */
  double stiffness; /* h times the fastest rate, if the attempt found that; otherwise 0 */
  int failures;     /* earlier attempts at this step */
  int order;        /* of the formula that the attempt used */
} gb_step;

#endif
