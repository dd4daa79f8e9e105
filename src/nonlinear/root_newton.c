/* Newton's method with differences and damping. Every test compares a component of x or of F with
   a quantity in the same units. */
#include "base/status.h"
#include "nonlinear/dense_jacobian.h"
#include "nonlinear/norms.h"
#include "nonlinear/roots.h"

enum { HALVINGS = 60, WIDENINGS = 25 };

typedef struct {
  gb_root_search *search;
  double *guess, *f, *step, *trial, *f_trial;
  double *terms;   /* sum_j |J_ij x_j|: the size of what cancels in F_i */
  double *weights; /* of the rows, in the line search */
  double *jacobian, *factors;
  int *pivots;
} newton;

/* Difference steps, relative to the size of a component, and for one that has no size yet. Each is
   tried when the one before led nowhere. */
typedef struct {
  double relative, at_zero;
  bool counts_guess;
} increment;

static const increment increments[] = {
    {1e-7, 1e-7, false}, {1e-7, 1, false}, {1e-4, 1e8, true}, {1e-1, 1e30, true}};

/* Returns whether the change in some F_i stands clear of its rounding error. */
static bool take_difference(newton *w, size_t j, double h) {
  const gb_root_search *s = w->search;
  double *column = w->jacobian + j * s->n;
  h = gb_evaluate_moved(s, j, h, column);
  bool is_resolved = false;
  for (size_t i = 0; i < s->n; i++) {
    double change = column[i] - w->f[i];
    is_resolved |= !(fabs(change) <= 1e-11 * fabs(w->f[i]));
    column[i] = change / h;
  }
  return is_resolved;
}

static void find_column(newton *w, size_t j, increment rule) {
  const gb_root_search *s = w->search;
  double size = fabs(s->x[j]);
  if (rule.counts_guess) size = gb_max(size, fabs(w->guess[j]));
  if (size == 0) size = fabs(w->step[j]);
  double h = size > 0 ? gb_max(rule.relative * size, DBL_MIN) : rule.at_zero;
  for (int k = 0; !take_difference(w, j, h) && k < WIDENINGS && h < 1e290; k++) h *= 1e4;
  if (!gb_all_finite(s->n, w->jacobian + j * s->n)) take_difference(w, j, -h); /* a domain's edge */
}

static void weigh_rows(newton *w) {
  size_t n = w->search->n;
  for (size_t i = 0; i < n; i++) {
    double terms = 0, change = 0;
    for (size_t j = 0; j < n; j++) {
      terms += fabs(w->jacobian[i + j * n] * w->search->x[j]);
      change += fabs(w->jacobian[i + j * n] * w->step[j]);
    }
    w->terms[i] = terms;
    w->weights[i] = terms + change > 0 ? 1 / gb_max(terms + change, DBL_MIN) : 0;
  }
}

static gb_status find_step(newton *w, increment rule) {
  size_t n = w->search->n;
  for (size_t j = 0; j < n; j++) find_column(w, j, rule);
  if (!gb_all_finite(n * n, w->jacobian)) return GB_NOT_FINITE;
  if (!gb_newton_direction(n, w->jacobian, w->f, w->factors, w->pivots, w->trial))
    return GB_SINGULAR;
  gb_copy(n, w->step, w->trial);
  weigh_rows(w);
  return GB_OK;
}

static double merit(const newton *w, const double *f) {
  return sqrt(gb_weighted_squares(w->search->n, f, w->weights));
}

static bool evaluate_trial(newton *w, double length) {
  const gb_root_search *s = w->search;
  gb_combine(s->n, 1, s->x, -length, w->step, w->trial);
  if (!gb_all_finite(s->n, w->trial)) return false;
  s->f(s->context, w->trial, w->f_trial);
  return gb_all_finite(s->n, w->f_trial);
}

static void accept_trial(newton *w) {
  gb_root_search *s = w->search;
  gb_copy(s->n, s->x, w->trial);
  gb_swap(&w->f, &w->f_trial);
  s->residual = gb_max_norm(s->n, w->f);
}

static bool take_damped_step(newton *w) {
  double before = merit(w, w->f);
  for (int k = 0; k < HALVINGS; k++) {
    double length = ldexp(1, -k);
    if (!evaluate_trial(w, length)) continue;
    double after = merit(w, w->f_trial);
    if (after < (1 - 1e-4 * length) * before) {
      accept_trial(w);
      return true;
    }
    if (memcmp(w->trial, w->search->x, w->search->n * sizeof(double)) == 0) break;
  }
  return false;
}

/* The step is within the tolerance, or F is no more than the rounding error of its terms. */
static bool has_converged(const newton *w) {
  const gb_root_search *s = w->search;
  bool is_short = true, is_rounding = true;
  for (size_t i = 0; i < s->n; i++) {
    is_short &= fabs(w->step[i]) <= s->tolerance * fabs(s->x[i]) + DBL_MIN;
    is_rounding &= fabs(w->f[i]) <= 4 * DBL_EPSILON * w->terms[i];
  }
  return is_short || is_rounding;
}

/* Cancellation inside F can stop progress sooner. Then the step is tiny, and far beyond it F
   changes sign as the linear model says. At a minimum of |F| that is no root, it does not. */
static bool is_lost_in_noise(newton *w) {
  const gb_root_search *s = w->search;
  const double far = 1000;
  for (size_t i = 0; i < s->n; i++) {
    double size = gb_max(fabs(s->x[i]), fabs(w->guess[i]));
    if (fabs(w->step[i]) > 1e-7 * size && fabs(w->f[i]) > 1e-7 * w->terms[i]) return false;
  }
  if (!evaluate_trial(w, far)) return false;
  gb_axpy(s->n, far - 1, w->f, w->f_trial);
  return merit(w, w->f_trial) <= 0.5 * far * merit(w, w->f);
}

static gb_status iterate(newton *w, bool *is_done) {
  gb_status status = GB_OK;
  for (size_t k = 0; k < GB_LENGTH(increments); k++) {
    status = find_step(w, increments[k]);
    if (status != GB_OK) continue;
    /* A wide difference can overstate J, and so make any step look short. */
    *is_done = !increments[k].counts_guess && has_converged(w);
    if (*is_done && evaluate_trial(w, 1) && merit(w, w->f_trial) <= merit(w, w->f)) accept_trial(w);
    if (*is_done || take_damped_step(w)) return GB_OK;
    *is_done = is_lost_in_noise(w);
    if (*is_done) return GB_OK;
  }
  return status == GB_OK ? GB_NO_CONVERGENCE : status;
}

gb_status gb_root_by_newton(gb_root_search *s) {
  size_t n = s->n;
  gb_arena *arena = s->arena;
  newton w = {.search = s,
              .guess = GB_COPY(arena, double, s->x, n),
              .f = GB_NEW(arena, double, n),
              .step = GB_NEW(arena, double, n),
              .trial = GB_NEW(arena, double, n),
              .f_trial = GB_NEW(arena, double, n),
              .terms = GB_NEW(arena, double, n),
              .weights = GB_NEW(arena, double, n),
              .jacobian = GB_NEW(arena, double, n *n),
              .factors = GB_NEW(arena, double, n *n),
              .pivots = GB_NEW(arena, int, n)};
  GB_TRY(gb_arena_status(arena));
  if (!evaluate_trial(&w, 0)) return GB_NOT_FINITE;
  accept_trial(&w);
  bool is_done = false;
  for (s->iterations = 0; !is_done && s->residual > 0; s->iterations++) {
    if (s->iterations == s->iterations_max) return GB_NO_CONVERGENCE;
    GB_TRY(iterate(&w, &is_done));
  }
  return GB_OK;
}
