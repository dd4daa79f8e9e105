/* The size of a first step, after Hairer, Norsett and Wanner I, section II.4, but with no constant
   that has a unit: every time scale comes from the problem. */
#ifndef GB_FIRST_STEP_H
#define GB_FIRST_STEP_H

#include "model/system.h"

/* The start of a stretch, at time 0 on the local clock. */
typedef struct {
  const double *y, *slope;
  double direction, span;
  int order;    /* of the method's first error estimate */
  double *work; /* room for two states */
} gb_start;

gb_status gb_choose_first_step(gb_system *system, const gb_start *start, double *h);

#endif
