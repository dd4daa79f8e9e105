#include "linalg/least_squares.h"

#include "base/vector.h"
#include "linalg/lapack.h"

gb_least_squares *gb_least_squares_new(gb_arena *arena, size_t rows, size_t columns) {
  /* The workspace is dgelsd's documented minimum, which also covers every smaller problem. */
  enum { LEAF = 32, LEVELS = 16 };
  size_t least = rows < columns ? rows : columns, most = rows + columns - least;
  size_t work_size = (13 + 2 * LEAF + 8 * LEVELS) * least + (LEAF + 1) * (LEAF + 1) + most;
  gb_least_squares made = {.a = GB_NEW(arena, double, rows *columns),
                           .b = GB_NEW(arena, double, most),
                           .singular_values = GB_NEW(arena, double, least),
                           .work = GB_NEW(arena, double, work_size),
                           .integer_work = GB_NEW(arena, int, (3 * LEVELS + 11) * least),
                           .work_size = (int)work_size};
  return arena->failed ? NULL : GB_COPY(arena, gb_least_squares, &made, 1);
}

gb_status gb_least_squares_solve(gb_least_squares *problem, int rows, int columns, double cutoff) {
  /* LAPACK would print a complaint. */
  if (!gb_all_finite((size_t)rows * columns, problem->a) || !gb_all_finite(rows, problem->b))
    return GB_NOT_FINITE;
  int most = rows > columns ? rows : columns, one = 1, rank = 0, info = 0;
  gb_zero(most - rows, problem->b + rows);
  if (cutoff == 0) cutoff = DBL_EPSILON * most;
  dgelsd_(&rows, &columns, &one, problem->a, &rows, problem->b, &most, problem->singular_values,
          &cutoff, &rank, problem->work, &problem->work_size, problem->integer_work, &info);
  if (info != 0) return GB_NO_CONVERGENCE;
  return gb_all_finite(columns, problem->b) ? GB_OK : GB_NOT_FINITE;
}
