/* Sparse LU by KLU (Davis and Palamadai Natarajan 2010), which no other file mentions. The pattern
   is analysed once, and the pivots are kept for as long as they serve. Where the factors have dense
   blocks, frontal.h works in KLU's order, and KLU takes over if a pivot is poor. */
#include <klu.h>

#include "base/vector.h"
#include "linalg/frontal.h"

const bool gb_has_sparse_lu = true;

/* Old pivots may let the factors grow this much more than they did when they were chosen. */
static const double GROWTH_ALLOWED = 1e4;

typedef struct {
  gb_lu base;
  bool is_complex;
  size_t count;        /* of doubles in each of the next two */
  double *values;      /* of shift M - J */
  double *pivoted_at;  /* the values for which the pivots were chosen */
  double growth;       /* of the factors then */
  bool is_refactored;  /* since then */
  gb_frontal *frontal; /* or NULL */
  bool uses_frontal;
  klu_common common;
  klu_symbolic *symbolic;
  klu_numeric *numeric; /* NULL: no pivots */
} sparse_lu;

/* An indexed multiplication takes about as long as two in a dense loop. */
static void estimate_costs(sparse_lu *lu) {
  const klu_symbolic *s = lu->symbolic;
  double entries = s ? s->lnz + s->unz + s->nzoff : INFINITY;
  lu->base.factor_cost = lu->base.solve_cost = INFINITY;
  if (!s || entries > GB_MAX_JACOBIAN_ENTRIES) return;
  lu->base.solve_cost = 2 * entries + 8.0 * s->n;
  lu->base.factor_cost = s->est_flops + 4 * lu->base.solve_cost;
}

/* One block that is nearly symmetric, and a good many operations for each entry of its factors. */
static bool suits_fronts(const sparse_lu *lu) {
  const klu_symbolic *s = lu->symbolic;
  return s && !lu->is_complex && isfinite(lu->base.factor_cost) && s->nblocks == 1 &&
         s->est_flops > 4 * (s->lnz + s->unz) && memcmp(s->P, s->Q, s->n * sizeof *s->P) == 0;
}

static gb_lu *create(gb_arena *arena, const gb_pencil *pencil, const gb_lu_ops *ops) {
  const gb_pattern *p = &pencil->pattern;
  bool is_complex = ops == &gb_sparse_complex;
  size_t count = gb_pattern_size(p) * (is_complex ? 2 : 1);
  sparse_lu made = {.base = {.ops = ops, .pencil = pencil},
                    .is_complex = is_complex,
                    .count = count,
                    .values = GB_NEW(arena, double, count),
                    .pivoted_at = GB_NEW(arena, double, count)};
  sparse_lu *lu = GB_COPY(arena, sparse_lu, &made, 1);
  if (!lu) return NULL;
  klu_defaults(&lu->common);
  lu->symbolic = klu_analyze(p->n, p->start, p->row, &lu->common);
  arena->failed = !lu->symbolic && lu->common.status == KLU_OUT_OF_MEMORY;
  estimate_costs(lu);
  if (suits_fronts(lu)) {
    lu->frontal = gb_frontal_new(arena, pencil, lu->symbolic->Q);
    lu->base.solve_cost /= 3;
    lu->base.factor_cost = lu->symbolic->est_flops / 8 + 8 * lu->base.solve_cost;
    if (!lu->frontal) {
      arena->failed = true;
      klu_free_symbolic(&lu->symbolic, &lu->common);
    }
  }
  return arena->failed ? NULL : &lu->base;
}

static gb_lu *create_real(gb_arena *arena, const gb_pencil *pencil) {
  return create(arena, pencil, &gb_sparse_real);
}

static gb_lu *create_complex(gb_arena *arena, const gb_pencil *pencil) {
  return create(arena, pencil, &gb_sparse_complex);
}

static void drop_factors(sparse_lu *lu) {
  (lu->is_complex ? klu_z_free_numeric : klu_free_numeric)(&lu->numeric, &lu->common);
}

static void release(gb_lu *base) {
  sparse_lu *lu = (sparse_lu *)base;
  drop_factors(lu);
  klu_free_symbolic(&lu->symbolic, &lu->common);
}

/* The most that a column of U exceeds that of the matrix; infinite if a pivot is 0. */
static double measure_growth(sparse_lu *lu, double *values) {
  const gb_pattern *p = &lu->base.pencil->pattern;
  (lu->is_complex ? klu_z_rcond : klu_rcond)(lu->symbolic, lu->numeric, &lu->common);
  if (!(lu->common.rcond > 0)) return INFINITY;
  (lu->is_complex ? klu_z_rgrowth : klu_rgrowth)(p->start, p->row, values, lu->symbolic,
                                                 lu->numeric, &lu->common);
  return 1 / lu->common.rgrowth;
}

/* Factors pivoted_at, choosing pivots. */
static gb_status pivot(sparse_lu *lu) {
  const gb_pattern *p = &lu->base.pencil->pattern;
  drop_factors(lu);
  if (isinf(lu->base.factor_cost)) return GB_TOO_LARGE;
  if (!gb_all_finite(lu->count, lu->pivoted_at)) return GB_SINGULAR;
  lu->numeric = (lu->is_complex ? klu_z_factor : klu_factor)(p->start, p->row, lu->pivoted_at,
                                                             lu->symbolic, &lu->common);
  if (!lu->numeric) {
    if (lu->common.status == KLU_OUT_OF_MEMORY) return GB_NO_MEMORY;
    return lu->common.status == KLU_TOO_LARGE ? GB_TOO_LARGE : GB_SINGULAR;
  }
  lu->growth = measure_growth(lu, lu->pivoted_at);
  lu->is_refactored = false;
  return GB_OK;
}

/* Factors the values with the old pivots, and says whether they served. */
static bool refactor(sparse_lu *lu) {
  const gb_pattern *p = &lu->base.pencil->pattern;
  lu->is_refactored = true;
  return (lu->is_complex ? klu_z_refactor : klu_refactor)(p->start, p->row, lu->values,
                                                          lu->symbolic, lu->numeric, &lu->common) &&
         measure_growth(lu, lu->values) < GROWTH_ALLOWED * lu->growth;
}

static void assemble(sparse_lu *lu, gb_complex shift) {
  const gb_pencil *pencil = lu->base.pencil;
  double *value = lu->values;
  for (size_t k = 0; k < gb_pattern_size(&pencil->pattern); k++) {
    *value++ = shift.re * pencil->mass[k] - pencil->jacobian[k];
    if (lu->is_complex) *value++ = shift.im * pencil->mass[k];
  }
}

/* Refactoring may round differently from pivoting, so it is never used on pivoted_at itself. The
   factors then depend on that and the values alone, and a checkpoint can repeat them. */
static gb_status factor(gb_lu *base, gb_complex shift) {
  sparse_lu *lu = (sparse_lu *)base;
  lu->uses_frontal = lu->frontal && gb_frontal_factor(lu->frontal, shift.re);
  if (lu->uses_frontal) return GB_OK;
  assemble(lu, shift);
  if (lu->numeric) {
    bool is_same = memcmp(lu->values, lu->pivoted_at, lu->count * sizeof(double)) == 0;
    if (is_same ? !lu->is_refactored : refactor(lu)) return GB_OK;
  }
  gb_swap(&lu->values, &lu->pivoted_at);
  return pivot(lu);
}

static void solve(gb_lu *base, void *x) {
  sparse_lu *lu = (sparse_lu *)base;
  if (lu->uses_frontal)
    gb_frontal_solve(lu->frontal, x);
  else
    (lu->is_complex ? klu_z_solve : klu_solve)(lu->symbolic, lu->numeric, base->pencil->pattern.n,
                                               1, x, &lu->common);
}

static gb_status transfer(gb_lu *base, gb_archive *archive) {
  sparse_lu *lu = (sparse_lu *)base;
  bool has_pivots = lu->numeric;
  gb_archive_flag(archive, &has_pivots);
  if (has_pivots) gb_archive_numbers(archive, lu->pivoted_at, lu->count);
  if (!archive->is_reading || !has_pivots || archive->failed) return GB_OK;
  return pivot(lu) == GB_NO_MEMORY ? GB_NO_MEMORY : GB_OK;
}

const gb_lu_ops gb_sparse_real = {"sparse", create_real, factor, solve, release, transfer};
const gb_lu_ops gb_sparse_complex = {"sparse", create_complex, factor, solve, release, transfer};
