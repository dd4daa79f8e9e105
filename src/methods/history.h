/* Past states, and the BDF arithmetic on them that the GEAR and fixed-step methods share between
   the driver and the hand-driven engines. The formulas are pathsim's. */
#ifndef GB_HISTORY_H
#define GB_HISTORY_H

#include "base/memory.h"

enum { GB_MAX_HISTORY = 7 };

/* Newest first. steps[j] is the step that starts from states[j]. */
typedef struct {
  size_t n;
  int capacity, count;
  double *states[GB_MAX_HISTORY];
  double steps[GB_MAX_HISTORY];
} gb_history;

/* Check the arena afterwards. */
void gb_history_init(gb_history *history, gb_arena *arena, size_t n, int capacity);

/* Adds a state and the step from it, dropping the oldest beyond the capacity. */
void gb_history_push(gb_history *history, const double *x, double step);

/* Removes the newest. */
void gb_history_pop(gb_history *history);

/* sum weights_j states[j] over the newest `count`, for weights that sum to 1. */
void gb_history_blend(const gb_history *history, int count, const double *weights, double *out);

/* The formula of this order reads x = base + a f(x). Fills base and returns a. */
double gb_history_formula(const gb_history *history, int order, double *base);

/* What x and its slope f leave over in the formula of this order: x - a f - base. */
void gb_history_defect(const gb_history *history, int order, const double *x, const double *f,
                       double *defect);

#endif
