#include "control/jump_test.h"

/* The ratio of the two differences below which a jump is left to the error control like a kink, and
   above which it is not examined again. */
static const double KINK_BELOW = 1e-3, JUMP_ABOVE = 0.1;

/* Well above rounding, and far below any tolerance: relative to f, or in tolerances over a step. */
static const double SAME_VALUE = 1e-9, SAME_EFFECT = 1e-6;

/* Rejections leave a step short of the jump by a few times its length. */
static const double REACH = 4;

/* A change that keeps this share of its size through so many halvings is a jump. */
static const double PERSISTENT_SHARE = 1e-3;
enum { HALVINGS = 30 };

gb_jump_verdict gb_judge_switch(size_t n, const double *on_switch, const double *away) {
  gb_jump_verdict verdict = GB_IS_KINK;
  bool differs = false;
  for (size_t i = 0; i < n; i++) {
    differs |= away[i] != 0;
    if (fabs(on_switch[i]) > JUMP_ABOVE * fabs(away[i])) return GB_IS_JUMP;
    if (!(fabs(on_switch[i]) <= KINK_BELOW * fabs(away[i]))) verdict = GB_MAY_BE_JUMP;
  }
  return differs ? verdict : GB_MAY_BE_JUMP;
}

bool gb_sides_agree(const gb_system *system, double h, const double *before, const double *after) {
  for (size_t i = 0; i < system->n; i++) {
    double change = fabs(after[i] - before[i]);
    bool has_no_effect = !system->mass && h * change * system->norm.weights[i] <= SAME_EFFECT;
    if (!(change <= SAME_VALUE * fabs(before[i])) && !has_no_effect) return false;
  }
  return true;
}

static gb_status evaluate_along(gb_system *system, const gb_step *step, double s, double *y,
                                double *f) {
  gb_combine(system->n, 1 - s, step->y, s, step->y_new, y);
  return gb_rhs_in_full(system, step->t + step->h, y, f);
}

static double distance(const gb_system *system, const double *a, const double *b, double *work) {
  gb_combine(system->n, 1, a, -1, b, work);
  return gb_norm(&system->norm, work);
}

gb_status gb_hunt_jump(gb_system *system, const gb_step *step, double *work, bool *found) {
  size_t n = system->n;
  double *f[] = {work + n, work + 2 * n}, *middle = work + 3 * n, ends[] = {0, REACH};
  for (int k = 0; k < 2; k++) GB_TRY(evaluate_along(system, step, ends[k], work, f[k]));
  double least = PERSISTENT_SHARE * distance(system, f[0], f[1], work);
  *found = least > 0;
  for (int k = 0; k < HALVINGS && *found; k++) {
    double s = (ends[0] + ends[1]) / 2;
    GB_TRY(evaluate_along(system, step, s, work, middle));
    double first = distance(system, f[0], middle, work),
           second = distance(system, middle, f[1], work);
    ends[first > second] = s;
    gb_swap(&f[first > second], &middle);
    *found = gb_max(first, second) > least;
  }
  return GB_OK;
}
