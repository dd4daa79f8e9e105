/* Band LU. A template over `scalar`: see real.c and complex.c.

   LAPACK makes a BLAS call per column, which on a narrow band costs ten times the arithmetic. So
   narrow bands are eliminated here, without interchanges, and go to LAPACK if a pivot is poor. */
#include "linalg/lapack.h"

enum { NARROW_UP_TO = GB_NARROW_BAND };

typedef struct {
  gb_lu base;
  int width; /* the larger half bandwidth, if narrow */
  /* Per row: `width` multipliers, 1/pivot, and `width` entries of U divided by the pivot. */
  scalar *rows;
  bool pivoted; /* the factors are LAPACK's */
  scalar *a;
  int *pivots;
} band_lu;

static int band_height(const gb_pattern *p) { return 2 * p->lower + p->upper + 1; }

static gb_lu *band_create(gb_arena *arena, const gb_pencil *pencil) {
  const gb_pattern *p = &pencil->pattern;
  size_t n = p->n, width = p->lower > p->upper ? p->lower : p->upper;
  if (width == 0 || (width > 4 && width % 2)) width++; /* the widths that have kernels */
  band_lu made = {.a = GB_NEW(arena, scalar, n * band_height(p)), .pivots = GB_NEW(arena, int, n)};
  if (width <= NARROW_UP_TO) {
    made.width = (int)width;
    made.rows = GB_NEW(arena, scalar, n * (2 * width + 1));
  }
  return (gb_lu *)GB_COPY(arena, band_lu, &made, 1);
}

/* Each row waits for those before it, so they stay in registers: 1/pivot and U, the oldest first.
 */
GB_INLINE bool eliminate_narrow(size_t w, size_t n, scalar *rows) {
  const size_t stride = 2 * w + 1;
  scalar above[NARROW_UP_TO][NARROW_UP_TO + 1] = {0};
  bool sound = true;
  for (scalar *row = rows; row < rows + n * stride; row += stride) {
    scalar r[2 * NARROW_UP_TO + 1];
    for (size_t k = 0; k < stride; k++) r[k] = row[k];
    double diagonal = magnitude(r[w]);
#pragma GCC unroll 8
    for (size_t k = 0; k < w; k++) {
      for (size_t m = 1; m <= w; m++) r[k + m] = minus_product(r[k + m], r[k], above[k][m]);
      row[k] = times(r[k], above[k][0]);
    }
    sound &= gb_pivot_is_sound(magnitude(r[w]), diagonal);
    for (size_t k = 1; k < w; k++)
      for (size_t m = 0; m <= w; m++) above[k - 1][m] = above[k][m];
    scalar inverse = row[w] = above[w - 1][0] = reciprocal(r[w]);
    for (size_t m = 1; m <= w; m++) row[w + m] = above[w - 1][m] = times(r[w + m], inverse);
  }
  return sound;
}

GB_INLINE void substitute_narrow(size_t w, size_t n, const scalar *rows, scalar *restrict x) {
  const size_t stride = 2 * w + 1;
  scalar before[NARROW_UP_TO] = {0}, after[NARROW_UP_TO] = {0}; /* farthest first */
  for (size_t i = 0; i < n; i++) {
    scalar value = x[i];
    for (size_t k = 0; k < w; k++) value = minus_product(value, rows[i * stride + k], before[k]);
    for (size_t k = 1; k < w; k++) before[k - 1] = before[k];
    x[i] = before[w - 1] = value;
  }
  for (size_t i = n; i-- > 0;) {
    const scalar *upper = rows + i * stride + w;
    scalar value = times(x[i], upper[0]);
    for (size_t k = 0; k < w; k++) value = minus_product(value, upper[w - k], after[k]);
    for (size_t k = 1; k < w; k++) after[k - 1] = after[k];
    x[i] = after[w - 1] = value;
  }
}

/* Entry (i, j) goes to origin[i * down + j * across]. */
GB_INLINE void spread(const gb_pencil *pencil, gb_complex shift, scalar *restrict origin,
                      size_t down, size_t across) {
  const gb_pattern *p = &pencil->pattern;
  const int *row = p->row;
  for (int j = 0, k = 0; j < p->n; j++, origin += across)
    for (int end = p->start[j + 1]; k < end; k++)
      origin[row[k] * down] = pencil_entry(pencil, shift, k);
}

GB_INLINE bool factor_narrow(band_lu *lu, gb_complex shift) {
  size_t n = lu->base.pencil->pattern.n, w = lu->width, stride = 2 * w + 1;
  memset(lu->rows, 0, n * stride * sizeof(scalar));
  spread(lu->base.pencil, shift, lu->rows + w, stride - 1, 1);
  switch (w) {
  case 1: return eliminate_narrow(1, n, lu->rows);
  case 2: return eliminate_narrow(2, n, lu->rows);
  case 3: return eliminate_narrow(3, n, lu->rows);
  case 4: return eliminate_narrow(4, n, lu->rows);
  case 6: return eliminate_narrow(6, n, lu->rows);
  default: return eliminate_narrow(8, n, lu->rows);
  }
}

GB_VECTORISED static gb_status TYPED(band_factor)(gb_lu *base, gb_complex shift) {
  band_lu *lu = (band_lu *)base;
  lu->pivoted = !lu->rows || !factor_narrow(lu, shift);
  if (!lu->pivoted) return GB_OK;
  const gb_pattern *p = &base->pencil->pattern;
  int height = band_height(p), info = 0;
  memset(lu->a, 0, (size_t)p->n * height * sizeof(scalar));
  spread(base->pencil, shift, lu->a + p->lower + p->upper, 1, height - 1);
  LAPACK(gbtrf)(&p->n, &p->n, &p->lower, &p->upper, lu->a, &height, lu->pivots, &info);
  return info == 0 ? GB_OK : GB_SINGULAR;
}

GB_VECTORISED static void TYPED(band_solve)(gb_lu *base, void *x) {
  const band_lu *lu = (const band_lu *)base;
  const gb_pattern *p = &base->pencil->pattern;
  int n = p->n, height = band_height(p), one = 1, info = 0;
  switch (lu->pivoted ? 0 : lu->width) {
  case 1: substitute_narrow(1, n, lu->rows, x); break;
  case 2: substitute_narrow(2, n, lu->rows, x); break;
  case 3: substitute_narrow(3, n, lu->rows, x); break;
  case 4: substitute_narrow(4, n, lu->rows, x); break;
  case 6: substitute_narrow(6, n, lu->rows, x); break;
  case 8: substitute_narrow(8, n, lu->rows, x); break;
  default:
    LAPACK(gbtrs)("N", &n, &p->lower, &p->upper, &one, lu->a, &height, lu->pivots, x, &n, &info, 1);
  }
}

const gb_lu_ops TYPED(gb_band) = {.name = "band",
                                  .create = band_create,
                                  .factor = TYPED(band_factor),
                                  .solve = TYPED(band_solve)};
