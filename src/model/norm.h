/* The error norm: the root mean square of a vector in units of the tolerances. */
#ifndef GB_NORM_H
#define GB_NORM_H

#include "base/memory.h"
#include "base/vector.h"

/* Keeps a weight finite when atol is 0 and the component reaches 0. */
#define GB_SMALLEST_ATOL 1e-290

typedef struct {
  size_t n;
  double rtol, *atol; /* all positive */
  double *given_atol; /* before any was lowered */
  double *weights;    /* 1 / (atol + rtol |y|) at the start of the step */
  double inverse_n;
  bool atol_is_below_rounding; /* of the largest component, so rounding errors would show
                                  later */
  size_t culprit;              /* the component behind the last failed attempt */
} gb_error_norm;

static inline double gb_given_atol(const gb_options *options, size_t i) {
  return options->atols ? options->atols[i] : options->atol;
}

/* Check the arena afterwards. */
void gb_norm_init(gb_error_norm *norm, gb_arena *arena, size_t n, const double *y0,
                  const gb_options *options);

void gb_set_weights(gb_error_norm *norm, const double *y);

/* For loops that have n as a constant. */
GB_INLINE double gb_norm_sized(size_t n, const gb_error_norm *norm, const double *v) {
  return sqrt(gb_weighted_squares(n, v, norm->weights) * norm->inverse_n);
}

double gb_norm(const gb_error_norm *norm, const double *v);

/* Records the component of v that is not finite, or else is largest for its tolerance. */
void gb_blame(gb_error_norm *norm, const double *v);

/* GB_NOT_FINITE, with the blame laid, unless all of v is finite. */
gb_status gb_require_finite(gb_error_norm *norm, const double *v);

#endif
