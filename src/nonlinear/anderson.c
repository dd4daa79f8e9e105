/* With r = g - x, and dG and dR the latest differences of g and r, the next point is g - dG c for
   the c that minimises |r - dR c|_2.

   Old columns are secants of a nonlinear map. When they are nearly dependent, c is large and their
   curvature, not the Jacobian, decides the move, which can then throw a converged point away. So
   the oldest are left out of a fit until its move is one that the newest columns can account for.
 */
#include "nonlinear/anderson.h"

#include "linalg/least_squares.h"
#include "nonlinear/norms.h"

struct gb_anderson {
  size_t n;
  int m, held, slot; /* dg and dr are rings of m columns; `slot` is written next */
  bool restart, has_previous;
  double *gains; /* |dG| / |dR| of each column */
  double *r, *move, *r_previous, *g_previous, *dg, *dr;
  gb_least_squares *fit;
};

gb_anderson *gb_anderson_new(gb_arena *arena, size_t n, int m, bool restart) {
  gb_anderson made = {.n = n, .m = m, .restart = restart, .r = GB_NEW(arena, double, n)};
  if (m > 0) {
    made.r_previous = GB_NEW(arena, double, n);
    made.g_previous = GB_NEW(arena, double, n);
    made.dg = GB_NEW(arena, double, n *m);
    made.dr = GB_NEW(arena, double, n *m);
    made.gains = GB_NEW(arena, double, m);
    made.move = GB_NEW(arena, double, n);
    made.fit = gb_least_squares_new(arena, n, m);
  }
  return arena->failed ? NULL : GB_COPY(arena, gb_anderson, &made, 1);
}

void gb_anderson_reset(gb_anderson *anderson) {
  anderson->held = anderson->slot = 0;
  anderson->has_previous = false;
}

static void remember(gb_anderson *a, const double *g) {
  size_t n = a->n;
  if (a->has_previous) {
    gb_combine(n, 1, g, -1, a->g_previous, a->dg + a->slot * n);
    gb_combine(n, 1, a->r, -1, a->r_previous, a->dr + a->slot * n);
    a->gains[a->slot] = gb_two_norm(n, a->dg + a->slot * n) / gb_two_norm(n, a->dr + a->slot * n);
    a->slot = (a->slot + 1) % a->m;
    if (a->held < a->m) a->held++;
  }
  gb_copy(n, a->g_previous, g);
  gb_copy(n, a->r_previous, a->r);
  a->has_previous = true;
  if (a->restart && a->held == a->m) gb_anderson_reset(a);
}

static bool is_among_newest(const gb_anderson *a, int column, int count) {
  return (a->slot + a->m - 1 - column) % a->m < count;
}

/* Leaves c in fit->b, with zeros for all but the newest `count` columns. For one row or one column
   the pseudo-inverse is dR' / |dR|^2, which costs far less than a call of LAPACK. */
static bool fit_residual(gb_anderson *a, int count) {
  size_t n = a->n;
  double *dr = a->fit->a, *c = a->fit->b;
  gb_copy(n * a->held, dr, a->dr);
  for (int j = 0; j < a->held; j++)
    if (!is_among_newest(a, j, count)) gb_zero(n, dr + j * n);
  if (n > 1 && count > 1) {
    gb_copy(n, c, a->r);
    return gb_least_squares_solve(a->fit, (int)n, a->held, 0) == GB_OK;
  }
  double size = gb_two_norm(n * a->held, dr);
  if (!(size > (n == 1 ? 1e-8 : 0))) return false;
  double inverse = 1 / size;
  for (int j = 0; j < a->held; j++) {
    c[j] = 0;
    for (size_t i = 0; i < n; i++) c[j] += (dr[j * n + i] * inverse) * (a->r[i] * inverse);
  }
  return true;
}

/* Leaves dG c in a->move. One column moves at most its gain times |r|, and several may move this
   multiple of their largest gain, or of 1. A slow mode is thus followed a digit at a time. */
static bool find_move(gb_anderson *a, double residual) {
  const double trusted = 10;
  for (int count = a->held; count > 0; count = count > 8 ? count / 2 : count - 1) {
    if (!fit_residual(a, count)) return false;
    gb_add_rows(a->n, a->held, a->fit->b, a->dg, 1, NULL, a->move);
    double gain = 1;
    for (int j = 0; j < a->held; j++)
      if (is_among_newest(a, j, count)) gain = gb_max(a->gains[j], gain);
    if (gb_two_norm(a->n, a->move) <= trusted * gain * residual) return true;
  }
  return false;
}

double gb_anderson_step(gb_anderson *anderson, const double *x, const double *g, double *x_next) {
  size_t n = anderson->n;
  double *r = anderson->r;
  gb_combine(n, 1, g, -1, x, r);
  double residual = gb_two_norm(n, r);
  const double *next = g;
  if (anderson->m > 0 && isfinite(residual)) {
    remember(anderson, g);
    if (find_move(anderson, residual)) {
      gb_combine(n, 1, g, -1, anderson->move, r);
      if (gb_all_finite(n, r)) next = r;
    }
  }
  if (next != x_next) gb_copy(n, x_next, next);
  return residual;
}
