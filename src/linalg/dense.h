/* Dense LU with partial pivoting. A template over `scalar`: see real.c and complex.c. */
#include "linalg/lapack.h"

enum { OWN_DENSE_UP_TO = GB_SMALL_DENSE, UNROLLED_UP_TO = 8 };

typedef struct {
  gb_lu base;
  scalar *a; /* by columns. Our kernels keep 1/pivot on the diagonal, and U divided by it */
  scalar *work;
  int *pivots; /* our kernels: the original row of each row; LAPACK: its interchanges */
} dense_lu;

static gb_lu *dense_create(gb_arena *arena, const gb_pencil *pencil) {
  size_t n = pencil->pattern.n;
  dense_lu made = {.a = GB_NEW(arena, scalar, n * n),
                   .work = GB_NEW(arena, scalar, n),
                   .pivots = GB_NEW(arena, int, n)};
  return (gb_lu *)GB_COPY(arena, dense_lu, &made, 1);
}

GB_INLINE void exchange_rows(size_t n, scalar *a, int *order, size_t i, size_t k) {
  for (size_t j = 0; j < n; j++) {
    scalar held = a[i + j * n];
    a[i + j * n] = a[k + j * n];
    a[k + j * n] = held;
  }
  int held = order[i];
  order[i] = order[k];
  order[k] = held;
}

GB_INLINE gb_status eliminate(size_t n, scalar *restrict a, int *restrict order) {
  for (size_t k = 0; k < n; k++) order[k] = (int)k;
#pragma GCC unroll 4
  for (size_t k = 0; k < n; k++) {
    scalar *column = a + k * n;
    size_t best = k;
    for (size_t i = k + 1; i < n; i++)
      if (magnitude(column[i]) > magnitude(column[best])) best = i;
    if (!(magnitude(column[best]) > 0)) return GB_SINGULAR;
    if (best != k) exchange_rows(n, a, order, best, k);
    scalar inverse = column[k] = reciprocal(column[k]);
    for (size_t i = k + 1; i < n; i++) column[i] = times(column[i], inverse);
    for (size_t j = k + 1; j < n; j++) {
      scalar *target = a + j * n, factor = target[k];
      if (n > 4 && magnitude(factor) == 0) continue;
      for (size_t i = k + 1; i < n; i++) target[i] = minus_product(target[i], column[i], factor);
      target[k] = times(factor, inverse);
    }
  }
  return GB_OK;
}

GB_VECTORISED static gb_status TYPED(dense_factor)(gb_lu *base, gb_complex shift) {
  dense_lu *lu = (dense_lu *)base;
  const gb_pencil *pencil = base->pencil;
  const gb_pattern *p = &pencil->pattern;
  int n = p->n, info = 0;
  if (gb_pattern_size(p) == (size_t)n * n) {
    for (int k = 0; k < n * n; k++) lu->a[k] = pencil_entry(pencil, shift, k);
  } else {
    memset(lu->a, 0, (size_t)n * n * sizeof(scalar));
    for (int j = 0; j < n; j++)
      for (int k = p->start[j]; k < p->start[j + 1]; k++)
        lu->a[p->row[k] + (size_t)j * n] = pencil_entry(pencil, shift, k);
  }
  if (n <= OWN_DENSE_UP_TO) GB_WITH_SMALL_SIZE(size, n, return eliminate(size, lu->a, lu->pivots))
  LAPACK(getrf)(&n, &n, lu->a, &n, lu->pivots, &info);
  return info == 0 ? GB_OK : GB_SINGULAR;
}

/* With a constant n the whole vector stays in registers. */
GB_INLINE void substitute_unrolled(size_t n, const dense_lu *lu, scalar *restrict x) {
  const scalar *a = lu->a;
  scalar v[UNROLLED_UP_TO];
#pragma GCC unroll 8
  for (size_t i = 0; i < n; i++) {
    v[i] = x[lu->pivots[i]];
#pragma GCC unroll 8
    for (size_t j = 0; j < i; j++) v[i] = minus_product(v[i], a[i + j * n], v[j]);
  }
#pragma GCC unroll 8
  for (size_t done = 0; done < n; done++) {
    size_t i = n - 1 - done;
    v[i] = times(v[i], a[i + i * n]);
#pragma GCC unroll 8
    for (size_t j = n - 1; j > i; j--) v[i] = minus_product(v[i], a[i + j * n], v[j]);
    x[i] = v[i];
  }
}

/* Four rows at a time, as sums held in registers: updating a vector in memory column by column
   would make each load wait for the stores before it. */
GB_INLINE void substitute(size_t n, const dense_lu *lu, scalar *restrict x) {
  const scalar *a = lu->a;
  scalar *restrict v = lu->work, sum[4];
  size_t top = n % 4;
  for (size_t i = 0; i < top; i++) {
    v[i] = x[lu->pivots[i]];
    for (size_t j = 0; j < i; j++) v[i] = minus_product(v[i], a[i + j * n], v[j]);
  }
  for (size_t i = top; i < n; i += 4) {
    for (size_t r = 0; r < 4; r++) sum[r] = x[lu->pivots[i + r]];
    for (size_t j = 0; j < i; j++)
      for (size_t r = 0; r < 4; r++) sum[r] = minus_product(sum[r], a[i + r + j * n], v[j]);
    for (size_t r = 0; r < 4; r++) {
      for (size_t c = 0; c < r; c++) sum[r] = minus_product(sum[r], a[i + r + (i + c) * n], sum[c]);
      v[i + r] = sum[r];
    }
  }
  for (size_t end = n; end > top; end -= 4) {
    size_t i = end - 4;
    for (size_t r = 0; r < 4; r++) sum[r] = times(v[i + r], a[(i + r) * (n + 1)]);
    for (size_t j = n; j-- > end;)
      for (size_t r = 0; r < 4; r++) sum[r] = minus_product(sum[r], a[i + r + j * n], x[j]);
    for (size_t r = 4; r-- > 0;) {
      for (size_t c = 3; c > r; c--) sum[r] = minus_product(sum[r], a[i + r + (i + c) * n], sum[c]);
      x[i + r] = sum[r];
    }
  }
  for (size_t i = top; i-- > 0;) {
    scalar value = times(v[i], a[i * (n + 1)]);
    for (size_t j = n - 1; j > i; j--) value = minus_product(value, a[i + j * n], x[j]);
    x[i] = value;
  }
}

GB_VECTORISED static void TYPED(dense_solve)(gb_lu *base, void *x) {
  const dense_lu *lu = (const dense_lu *)base;
  int n = base->pencil->pattern.n, one = 1, info = 0;
  switch (n) {
  case 1: substitute_unrolled(1, lu, x); break;
  case 2: substitute_unrolled(2, lu, x); break;
  case 3: substitute_unrolled(3, lu, x); break;
  case 4: substitute_unrolled(4, lu, x); break;
  case 5: substitute_unrolled(5, lu, x); break;
  case 6: substitute_unrolled(6, lu, x); break;
  case 7: substitute_unrolled(7, lu, x); break;
  case 8: substitute_unrolled(8, lu, x); break;
  default:
    if (n <= OWN_DENSE_UP_TO)
      substitute(n, lu, x);
    else
      LAPACK(getrs)("N", &n, &one, lu->a, &n, lu->pivots, x, &n, &info, 1);
  }
}

const gb_lu_ops TYPED(gb_dense) = {.name = "dense",
                                   .create = dense_create,
                                   .factor = TYPED(dense_factor),
                                   .solve = TYPED(dense_solve)};
