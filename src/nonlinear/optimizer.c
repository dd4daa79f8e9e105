#include "nonlinear/optimizer.h"

#include "base/status.h"
#include "linalg/lapack.h"
#include "nonlinear/norms.h"

struct gb_optimizer {
  gb_arena *arena;
  size_t n;
  bool is_newton, is_factored;
  gb_anderson *anderson;
  double *work;
  double *matrix, *factors; /* jac - I by rows, which LAPACK sees transposed */
  int *pivots;
};

gb_optimizer *gb_optimizer_new(gb_arena *arena, size_t n, int m, bool restart, bool is_newton) {
  gb_optimizer made = {.arena = arena,
                       .n = n,
                       .is_newton = is_newton,
                       .anderson = gb_anderson_new(arena, n, m, restart),
                       .work = GB_NEW(arena, double, n)};
  return arena->failed ? NULL : GB_COPY(arena, gb_optimizer, &made, 1);
}

void gb_optimizer_reset(gb_optimizer *optimizer) {
  gb_anderson_reset(optimizer->anderson);
  optimizer->is_factored = false;
}

static gb_status reserve_matrix(gb_optimizer *o) {
  if (!o->matrix) o->matrix = GB_NEW(o->arena, double, o->n * o->n);
  if (!o->factors) o->factors = GB_NEW(o->arena, double, o->n * o->n);
  if (!o->pivots) o->pivots = GB_NEW(o->arena, int, o->n);
  return o->matrix && o->factors && o->pivots ? GB_OK : GB_NO_MEMORY;
}

/* Keeps the factors while no entry changes. */
static gb_status factor(gb_optimizer *o, const gb_jac *jac) {
  size_t n = o->n;
  for (size_t i = 0; i < n; i++)
    for (size_t j = 0; j < n; j++) {
      double entry = jac->scale * jac->values[i * n + j] + (i == j ? jac->shift - 1 : 0);
      if (entry != o->matrix[i * n + j]) o->is_factored = false;
      o->matrix[i * n + j] = entry;
    }
  if (o->is_factored) return GB_OK;
  if (!gb_all_finite(n * n, o->matrix)) return GB_NOT_FINITE;
  gb_copy(n * n, o->factors, o->matrix);
  int size = (int)n, info = 0;
  dgetrf_(&size, &size, o->factors, &size, o->pivots, &info);
  o->is_factored = info == 0;
  return o->is_factored ? GB_OK : GB_SINGULAR;
}

/* These two replace r by (jac - I)^-1 r. */
static gb_status solve_full(gb_optimizer *o, const gb_jac *jac, double *r) {
  GB_TRY(reserve_matrix(o));
  GB_TRY(factor(o, jac));
  int size = (int)o->n, one = 1, info = 0;
  dgetrs_("T", &size, &one, o->factors, &size, o->pivots, r, &size, &info, 1);
  return GB_OK;
}

static gb_status solve_diagonal(size_t n, const gb_jac *jac, double *r) {
  for (size_t i = 0; i < n; i++) {
    double entry = jac->scale * jac->values[jac->form == GB_JAC_NUMBER ? 0 : i] + (jac->shift - 1);
    if (!isfinite(entry)) return GB_NOT_FINITE;
    if (entry == 0) return GB_SINGULAR;
    r[i] /= entry;
  }
  return GB_OK;
}

gb_status gb_optimizer_step(gb_optimizer *optimizer, const double *x, const double *g,
                            const gb_jac *jac, double *x_next, double *residual) {
  size_t n = optimizer->n;
  double *work = optimizer->work;
  gb_combine(n, 1, g, -1, x, work);
  *residual = gb_two_norm(n, work);
  if (!isfinite(*residual)) return GB_NOT_FINITE;
  if (optimizer->is_newton && jac && jac->form != GB_JAC_NONE) {
    bool is_full = jac->form == GB_JAC_MATRIX && n > 1;
    GB_TRY(is_full ? solve_full(optimizer, jac, work) : solve_diagonal(n, jac, work));
    gb_combine(n, 1, x, -1, work, work);
    if (!gb_all_finite(n, work)) return GB_SINGULAR;
    g = work;
  }
  gb_anderson_step(optimizer->anderson, x, g, x_next);
  return GB_OK;
}
