/* Minimum-norm least squares, by LAPACK's singular value decomposition. */
#ifndef GB_LEAST_SQUARES_H
#define GB_LEAST_SQUARES_H

#include "base/memory.h"

typedef struct {
  double *a; /* by columns, packed; the solve destroys it */
  double *b; /* right side in, solution out */
  double *singular_values, *work;
  int *integer_work;
  int work_size;
} gb_least_squares;

/* Room for problems up to the given size, or NULL. */
gb_least_squares *gb_least_squares_new(gb_arena *arena, size_t rows, size_t columns);

/* Minimises |b - a x|_2, and then |x|_2. Singular values under `cutoff` times the largest count as
   zero; a cutoff of 0 means rounding level. Fails if input or result is not finite. */
gb_status gb_least_squares_solve(gb_least_squares *problem, int rows, int columns, double cutoff);

#endif
