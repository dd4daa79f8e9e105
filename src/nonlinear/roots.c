/* The root solvers of pathsim. */
#include "nonlinear/roots.h"

#include "base/status.h"
#include "linalg/least_squares.h"
#include "nonlinear/dense_jacobian.h"
#include "nonlinear/norms.h"

gb_status gb_root_by_iteration(gb_root_search *s) {
  double *g = GB_NEW(s->arena, double, s->n);
  if (!g) return GB_NO_MEMORY;
  for (s->iterations = 0; s->iterations < s->iterations_max; s->iterations++) {
    s->f(s->context, s->x, g);
    /* Taken from F, since g - x is zero once a runaway x swallows F. */
    double residual = gb_two_norm(s->n, g), rounded;
    if (!isfinite(residual)) return GB_NOT_FINITE;
    s->residual = residual;
    gb_axpy(s->n, 1, s->x, g);
    gb_jac jac = s->jac ? s->jac(s->context, s->x) : (gb_jac){0};
    jac.shift = 1;
    gb_status status = gb_optimizer_step(s->optimizer, s->x, g, &jac, s->x, &rounded);
    if (residual < s->tolerance && status != GB_NO_MEMORY) return GB_OK;
    GB_TRY(status);
  }
  return GB_NO_CONVERGENCE;
}

typedef struct {
  double *x, *f, norm;
} point;

typedef struct {
  gb_root_search *search;
  point here, newton, mixed;
  double *jacobian, *direction; /* by columns */
  gb_least_squares *fit;
  int *pivots;
} line_search;

/* A point that is not finite, or where F is not, has an infinite norm. */
static void evaluate(const gb_root_search *s, point *p) {
  p->norm = INFINITY;
  if (!gb_all_finite(s->n, p->x)) return;
  s->f(s->context, p->x, p->f);
  p->norm = gb_min(gb_max_norm(s->n, p->f), INFINITY);
}

static void take_central_differences(line_search *w) {
  const gb_root_search *s = w->search;
  double *behind = w->direction;
  for (size_t j = 0; j < s->n; j++) {
    double *column = w->jacobian + j * s->n, h = gb_max(1e-3 * fabs(s->x[j]), 1e-8);
    gb_evaluate_moved(s, j, h, column);
    gb_evaluate_moved(s, j, -h, behind);
    gb_combine(s->n, 0.5 / h, column, -0.5 / h, behind, column);
  }
}

static void expand(size_t n, gb_jac jac, double *columns) {
  gb_zero(n * n, columns);
  for (size_t i = 0; i < n; i++)
    if (jac.form == GB_JAC_MATRIX)
      for (size_t j = 0; j < n; j++) columns[i + j * n] = jac.values[i * n + j];
    else
      columns[i + i * n] = jac.values[jac.form == GB_JAC_NUMBER ? 0 : i];
}

/* Solves J d = F, in the least-squares sense if J is singular. */
static gb_status find_direction(line_search *w) {
  const gb_root_search *s = w->search;
  size_t n = s->n;
  if (s->jac)
    expand(n, s->jac(s->context, s->x), w->jacobian);
  else
    take_central_differences(w);
  if (!gb_all_finite(n * n, w->jacobian)) return GB_NOT_FINITE;
  if (gb_newton_direction(n, w->jacobian, w->here.f, w->fit->a, w->pivots, w->direction))
    return GB_OK;
  gb_copy(n * n, w->fit->a, w->jacobian);
  gb_copy(n, w->fit->b, w->here.f);
  GB_TRY(gb_least_squares_solve(w->fit, (int)n, (int)n, 0));
  gb_copy(n, w->direction, w->fit->b);
  return gb_max_norm(n, w->direction) > 0 ? GB_OK : GB_SINGULAR;
}

static bool try_step(line_search *w, double length) {
  gb_combine(w->search->n, 1, w->here.x, -length, w->direction, w->newton.x);
  evaluate(w->search, &w->newton);
  return w->newton.norm < (1 - 1e-4 * length) * w->here.norm;
}

/* Armijo's rule. If no length passes it, the full step is taken. */
static void search_line(line_search *w) {
  for (int k = 0; k < w->search->line_search_max; k++)
    if (try_step(w, ldexp(1, -k))) return;
  try_step(w, 1);
}

static gb_status advance(line_search *w) {
  const gb_root_search *s = w->search;
  GB_TRY(find_direction(w));
  search_line(w);
  if (isinf(w->newton.norm)) return GB_NOT_FINITE;
  double distance;
  GB_TRY(gb_optimizer_step(s->optimizer, s->x, w->newton.x, NULL, w->mixed.x, &distance));
  evaluate(s, &w->mixed);
  const point *best = w->mixed.norm <= w->newton.norm ? &w->mixed : &w->newton;
  gb_copy(s->n, w->here.x, best->x);
  gb_copy(s->n, w->here.f, best->f);
  w->here.norm = best->norm;
  return GB_OK;
}

gb_status gb_root_by_line_search(gb_root_search *s) {
  size_t n = s->n;
  gb_arena *arena = s->arena;
  line_search w = {.search = s,
                   .here = {.x = s->x, .f = GB_NEW(arena, double, n)},
                   .newton = {.x = GB_NEW(arena, double, n), .f = GB_NEW(arena, double, n)},
                   .mixed = {.x = GB_NEW(arena, double, n), .f = GB_NEW(arena, double, n)},
                   .jacobian = GB_NEW(arena, double, n *n),
                   .direction = GB_NEW(arena, double, n),
                   .fit = gb_least_squares_new(arena, n, n),
                   .pivots = GB_NEW(arena, int, n)};
  GB_TRY(gb_arena_status(arena));
  evaluate(s, &w.here);
  if (isinf(w.here.norm)) return GB_NOT_FINITE;
  for (s->iterations = 0;; s->iterations++) {
    s->residual = w.here.norm;
    if (s->residual < s->tolerance) return GB_OK;
    if (s->iterations == s->iterations_max) return GB_NO_CONVERGENCE;
    GB_TRY(advance(&w));
  }
}
