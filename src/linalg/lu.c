/* The choice of a solver. */
#include "linalg/lu.h"

#include "linalg/reordered.h"

/* Solves per factorisation in a typical run. */
static const double SOLVES = 10;

static double total_cost(const gb_lu *lu) { return lu->factor_cost + SOLVES * lu->solve_cost; }

/* The band or dense solver for the pattern, with its costs but no memory. */
static gb_lu plan_direct(const gb_pencil *pencil, bool is_complex) {
  const gb_pattern *p = &pencil->pattern;
  double n = p->n;
  gb_lu plan = {.pencil = pencil};
  if (2 * (p->lower + p->upper) < p->n) {
    plan.ops = is_complex ? &gb_band_complex : &gb_band_real;
    plan.solve_cost = n * (p->lower + p->upper + 4);
    plan.factor_cost = 3 * plan.solve_cost + n * p->lower * p->upper;
  } else {
    plan.ops = is_complex ? &gb_dense_complex : &gb_dense_real;
    plan.solve_cost = n * n;
    plan.factor_cost = n * n * (n / (p->n > GB_SMALL_DENSE ? 9 : 3) + 1);
  }
  return plan;
}

gb_lu *gb_direct_lu_new(gb_arena *arena, const gb_pencil *pencil, bool is_complex) {
  gb_lu direct = plan_direct(pencil, is_complex), *lu = direct.ops->create(arena, pencil);
  if (lu) *lu = direct;
  return lu;
}

static bool may_gain_from_sparsity(const gb_pattern *p) {
  bool is_narrow = p->lower <= GB_NARROW_BAND && p->upper <= GB_NARROW_BAND;
  return p->n > 32 && !is_narrow &&
         2 * (double)gb_pattern_size(p) < gb_band_size(p->n, p->lower, p->upper);
}

gb_lu *gb_lu_new(gb_arena *arena, const gb_pencil *pencil, bool is_complex) {
  const gb_pattern *p = &pencil->pattern;
  gb_lu direct = plan_direct(pencil, is_complex);
  bool direct_fits = gb_band_size(p->n, p->lower, p->upper) <= GB_MAX_JACOBIAN_ENTRIES;
  if (!direct_fits || may_gain_from_sparsity(p)) {
    gb_lu *reordered;
    if (gb_try_reordered_lu(&reordered, arena, pencil, is_complex) != GB_OK || reordered)
      return reordered;
    gb_lu *sparse = (is_complex ? &gb_sparse_complex : &gb_sparse_real)->create(arena, pencil);
    if (!sparse || !direct_fits || total_cost(sparse) < total_cost(&direct)) return sparse;
    gb_lu_free(sparse);
  }
  return gb_direct_lu_new(arena, pencil, is_complex);
}

void gb_lu_free(gb_lu *lu) {
  if (lu && lu->ops->release) lu->ops->release(lu);
}
