/* LU factorisations of shift M - J, the matrix behind every implicit method. */
#ifndef GB_LU_H
#define GB_LU_H

#include "base/archive.h"
#include "base/limits.h"
#include "linalg/matrix.h"

/* Up to this many rows, or this half bandwidth, a LAPACK call costs more than it saves. */
enum { GB_SMALL_DENSE = 48, GB_NARROW_BAND = 8 };

typedef struct {
  double re, im;
} gb_complex;

/* J and M on one pattern, which includes the diagonal. */
typedef struct {
  gb_pattern pattern;
  double *jacobian, *mass;
} gb_pencil;

typedef struct gb_lu gb_lu;

/* Each kind of solver has a table for real shifts and one for complex shifts, whose vectors are
   arrays of gb_complex. */
typedef struct {
  const char *name;
  gb_lu *(*create)(gb_arena *arena, const gb_pencil *pencil);
  gb_status (*factor)(gb_lu *lu, gb_complex shift);
  void (*solve)(gb_lu *lu, void *x); /* right side in, solution out */
  /* These two may be NULL. */
  void (*release)(gb_lu *lu);
  gb_status (*transfer)(gb_lu *lu, gb_archive *archive); /* what steers later factorisations */
} gb_lu_ops;

struct gb_lu {
  const gb_lu_ops *ops;
  const gb_pencil *pencil;
  double factor_cost, solve_cost; /* in multiplications; infinite if the factors are too large */
};

extern const gb_lu_ops gb_dense_real, gb_dense_complex, gb_band_real, gb_band_complex;
extern const gb_lu_ops gb_sparse_real, gb_sparse_complex;
extern const bool gb_has_sparse_lu; /* false in a build without KLU */

/* The solver that suits the pattern, or NULL without memory. The pencil must outlive it.
   Factoring may fail with GB_SINGULAR, GB_NO_MEMORY or GB_TOO_LARGE. */
gb_lu *gb_lu_new(gb_arena *arena, const gb_pencil *pencil, bool is_complex);

/* The band or the dense solver, whose factors depend on nothing but the values. */
gb_lu *gb_direct_lu_new(gb_arena *arena, const gb_pencil *pencil, bool is_complex);

/* Releases what the solver holds outside its arena. Takes NULL. */
void gb_lu_free(gb_lu *lu);

/* Elimination without interchanges may magnify a diagonal entry this much. Unlike a bound on the
   multipliers, the test does not depend on the units of the rows and columns. */
#define GB_PIVOT_GROWTH 1e7

static inline bool gb_pivot_is_sound(double pivot_size, double original_size) {
  return pivot_size > 0 && pivot_size <= GB_PIVOT_GROWTH * original_size;
}

static inline void gb_lu_solve(gb_lu *lu, void *x) { lu->ops->solve(lu, x); }

#endif
