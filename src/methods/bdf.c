/* BDF of orders 1 to 5 with fully variable coefficients.

   The history is a table of modified divided differences (Brenan, Campbell and Petzold, section
   5.2): with span_j = t_n - t_(n-j),  phi_j = span_1 ... span_j  y[t_n, ..., t_(n-j)].
   At equal steps phi_j is the j-th backward difference. */
#include "control/bdf_rule.h"
#include "methods/corrector.h"
#include "methods/stepper.h"

enum { MAX_ORDER = 5, ROWS = MAX_ORDER + 2 };

/* In tolerances: a quarter of the error that steps aim for. */
static const double NEWTON_TOLERANCE = 0.05;

/* In a step much shorter than those before it, the error constant tends to 0, but the error from a
   jump in f does not. The test of a step takes at least this, which is below any at equal steps. */
static const double LEAST_ERROR_CONSTANT = 0.05;

typedef struct {
  gb_stepper base;
  gb_newton newton;
  int max_order, order;
  int used_order;     /* of the last accepted step */
  int steps_at_order; /* accepted since the order changed */
  int steps_at_size;  /* accepted since the size grew */
  bool has_history;   /* if not, phi_1 is the slope */
  double *phi[ROWS], span[ROWS];

  /* The step being attempted. */
  double new_span[ROWS];
  double stretch[ROWS]; /* carries phi_j over to the new time */
  double slope[ROWS];   /* sum of 1 / new_span_i for i <= j */
  double *base_point, *correction;
} bdf;

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  bdf *s = (bdf *)stepper;
  gb_copy(stepper->system->n, s->phi[0], y);
  gb_copy(stepper->system->n, s->phi[1], slope);
  s->order = s->used_order = 1;
  s->steps_at_order = s->steps_at_size = 0;
  s->has_history = false;
  gb_newton_restart(&s->newton);
}

GB_INLINE void set_coefficients(bdf *s, double h) {
  if (!s->has_history) /* pretend to have come along the tangent in equal steps */
    for (int j = 1; j < ROWS; j++) s->span[j] = j * h;
  for (int j = 1; j < ROWS; j++) s->new_span[j] = h + s->span[j - 1];
  double stretch = s->has_history ? 1 : h, slope = 0;
  for (int j = 1; j < ROWS; j++) {
    s->stretch[j] = stretch *= s->new_span[j] / s->span[j];
    s->slope[j] = slope += 1 / s->new_span[j];
  }
}

/* The local error of order k is this times phi_(k+1) at the new time. */
GB_INLINE double error_constant(const bdf *s, int k) {
  return 1 / (s->slope[k] * s->new_span[k + 1]);
}

/* The error of order k from phi_(k+1). An algebraic variable may magnify the errors of the others,
   which its own differences show only when the step size changes. At order 1 that makes every
   longer step fail, and the order never rises. So there the error is also passed through the
   step's equation: (shift M - J)^-1 shift M phi. */
GB_INLINE double error_from(size_t n, bdf *s, int k, const double *phi) {
  const gb_system *system = s->base.system;
  double size = gb_norm_sized(n, &system->norm, phi);
  if (k == 1 && system->mass && system->jacobian->shift != 0) {
    double *passed = s->newton.change;
    gb_mass_times(system->mass, phi, passed);
    gb_lu_solve(system->jacobian->lu, passed);
    size = gb_max(fabs(system->jacobian->shift) * gb_norm(&system->norm, passed), size);
  }
  return error_constant(s, k) * size;
}

/* Extrapolates the history to y, and finds the point from which the formula reads
   slope_q (y - base_point) = f. The prediction waits in `correction`. */
GB_INLINE void predict_at_order(size_t n, int q, bdf *s, double *restrict y) {
  double stretch[ROWS], kept[ROWS], inverse_slope = 1 / s->slope[q];
  const double *phi[ROWS];
  for (int j = 0; j <= q; j++) {
    phi[j] = s->phi[j];
    stretch[j] = s->stretch[j];
    kept[j] = s->stretch[j] * (1 - s->slope[j] * inverse_slope);
  }
  double *restrict base_point = s->base_point, *restrict prediction = s->correction;
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++) {
    double ahead = stretch[q] * phi[q][i], behind = 0;
    for (int j = q - 1; j > 0; j--) {
      ahead += stretch[j] * phi[j][i];
      behind += kept[j] * phi[j][i];
    }
    y[i] = prediction[i] = phi[0][i] + ahead;
    base_point[i] = phi[0][i] + behind;
  }
}

GB_INLINE void predict(size_t n, bdf *s, double *y) {
  switch (s->order) {
  case 1: predict_at_order(n, 1, s, y); break;
  case 2: predict_at_order(n, 2, s, y); break;
  case 3: predict_at_order(n, 3, s, y); break;
  case 4: predict_at_order(n, 4, s, y); break;
  default: predict_at_order(n, 5, s, y);
  }
}

/* The first step compares only two slopes, which may agree by chance if the user chose its size. So
   it also measures the defect of its straight line, at a point that no symmetry favours. */
static gb_status check_first_step(bdf *s, gb_step *step) {
  const double share = 0.3;
  gb_system *system = s->base.system;
  double *point = s->base_point, *defect = s->newton.f;
  gb_combine(system->n, 1 - share, step->y, share, step->y_new, point);
  GB_TRY(gb_rhs(system, step->t + share * step->h, point, defect));
  gb_combine(system->n, 1 / step->h, step->y_new, -1 / step->h, step->y, point);
  gb_axpy(system->n, -1, gb_mass_times(system->mass, point, s->newton.change), defect);
  gb_lu_solve(system->jacobian->lu, defect);
  step->error = gb_max(gb_norm(&system->norm, defect) / 2, step->error);
  return GB_OK;
}

GB_INLINE gb_status attempt_sized(size_t n, bdf *s, gb_step *step) {
  set_coefficients(s, step->h);
  predict(n, s, step->y_new);
  gb_implicit_equation equation = {step->t + step->h, s->slope[s->order], s->base_point,
                                   NEWTON_TOLERANCE, 0};
  GB_TRY(gb_newton_solve(&s->newton, &equation, step->y_new));
  gb_combine(n, 1, step->y_new, -1, s->correction, s->correction);
  step->order = s->order;
  step->error = error_from(n, s, s->order, s->correction);
  double least_error = step->error * LEAST_ERROR_CONSTANT / error_constant(s, s->order);
  if (least_error > 1) step->error = gb_max(step->error, least_error);
  return s->has_history ? GB_OK : check_first_step(s, step);
}

GB_VECTORISED static gb_status bdf_attempt(gb_stepper *stepper, gb_step *step){
    GB_WITH_SMALL_SIZE(n, stepper->system->n, return attempt_sized(n, (bdf *)stepper, step))}

/* The error that order k would make, from phi_(k+1) at the new time: correction + weight * row. */
GB_INLINE double error_at_order(size_t n, bdf *s, int k, double weight, const double *row) {
  gb_combine(n, 1, s->correction, weight, row, s->base_point);
  return error_from(n, s, k, s->base_point);
}

/* Moves to a neighbouring order if it promises a longer step than `ratio`. */
GB_INLINE double choose_order(size_t n, bdf *s, double ratio, bool may_rise) {
  int q = s->order;
  if (q > 1) {
    double error = error_at_order(n, s, q - 1, s->stretch[q], s->phi[q]);
    double below = gb_bdf_ratio(error, GB_BDF_MARGIN, q - 1);
    if (below > ratio) s->order = q - 1, ratio = below;
  }
  if (may_rise && q < s->max_order) {
    double error = error_at_order(n, s, q + 1, -s->stretch[q + 1], s->phi[q + 1]);
    double above = gb_bdf_ratio(error, GB_BDF_MARGIN_ABOVE, q + 1);
    if (above > ratio) s->order = q + 1, ratio = above;
  }
  if (s->order != q) s->steps_at_order = 0;
  return ratio;
}

GB_INLINE void extend_history(size_t n, bdf *s, const gb_step *step) {
  int q = s->used_order;
  gb_swap(&s->phi[q + 1], &s->correction);
  for (int j = q; j > 0; j--) gb_combine(n, s->stretch[j], s->phi[j], 1, s->phi[j + 1], s->phi[j]);
  gb_copy(n, s->phi[0], step->y_new);
  memcpy(s->span, s->new_span, sizeof s->span);
  s->has_history = true;
}

GB_INLINE double accept_sized(size_t n, bdf *s, const gb_step *step) {
  s->used_order = s->order;
  s->steps_at_order++;
  s->steps_at_size += s->steps_at_size < MAX_ORDER;
  double ratio = gb_bdf_ratio(step->error, GB_BDF_MARGIN, s->order);
  if (s->steps_at_order > s->order) {
    ratio = choose_order(n, s, ratio, step->failures == 0);
    if (s->steps_at_order > 0) s->steps_at_order = s->order - 1; /* look again in two steps */
  }
  ratio = gb_bdf_limit_ratio(s->base.system, step, ratio, s->has_history ? s->order : 0,
                             s->steps_at_size);
  if (ratio > 1) s->steps_at_size = 0;
  extend_history(n, s, step);
  return ratio;
}

GB_VECTORISED static double bdf_accept(gb_stepper *stepper, const gb_step *step) {
  GB_WITH_SMALL_SIZE(n, stepper->system->n, return accept_sized(n, (bdf *)stepper, step))
}

static double reject(gb_stepper *stepper, const gb_step *step) {
  bdf *s = (bdf *)stepper;
  gb_blame(&stepper->system->norm, s->correction);
  s->steps_at_size = 0;
  double ratio = gb_bdf_ratio(step->error, GB_BDF_MARGIN, s->order);
  if (step->failures >= GB_BDF_FAILURES_TO_ORDER_1 && s->has_history) {
    s->order = 1;
    s->steps_at_order = 0;
    return gb_clamp(ratio, GB_SHRINK_ON_FAILURE / 2.5, GB_SHRINK_ON_FAILURE);
  }
  ratio = choose_order(stepper->system->n, s, ratio, false);
  return gb_limit_retry(ratio, step, !s->has_history);
}

/* Expands Newton's form, sum phi_j prod_(i<j) (u h + span_i) / span_(i+1), in powers of u. */
GB_VECTORISED static int bdf_interpolant(gb_stepper *stepper, const gb_step *step, double *c) {
  const bdf *s = (const bdf *)stepper;
  size_t n = stepper->system->n;
  double basis[ROWS] = {1};
  gb_zero(n * s->used_order, c);
  for (int j = 1; j <= s->used_order; j++) {
    double gain = step->h / s->span[j], offset = s->span[j - 1] / s->span[j];
    for (int k = j; k > 0; k--) {
      basis[k] = gain * basis[k - 1] + offset * basis[k];
      gb_axpy(n, basis[k], s->phi[j], c + (k - 1) * n);
    }
    basis[0] = 0;
  }
  return s->used_order;
}

static void transfer(gb_stepper *stepper, gb_archive *archive) {
  bdf *s = (bdf *)stepper;
  gb_archive_int(archive, &s->order, 1, s->max_order);
  gb_archive_int(archive, &s->steps_at_order, 0, MAX_ORDER + 1);
  gb_archive_int(archive, &s->steps_at_size, 0, MAX_ORDER);
  gb_archive_flag(archive, &s->has_history);
  gb_archive_numbers(archive, s->span + 1, ROWS - 1);
  for (int j = 0; j <= s->order + 1; j++) gb_archive_bits(archive, s->phi[j], stepper->system->n);
  gb_newton_transfer(&s->newton, archive);
}

static const gb_stepper_ops ops = {restart, bdf_attempt,     bdf_accept,
                                   reject,  bdf_interpolant, transfer};

gb_stepper *gb_bdf_new(gb_system *system, const gb_method_info *info, const gb_method *method) {
  bdf *s = GB_NEW(system->arena, bdf, 1);
  if (!s) return NULL;
  s->base = (gb_stepper){.ops = &ops, .system = system, .first_order = 1, .has_history = true};
  (void)method;
  s->max_order = info->order;
  for (int j = 0; j < ROWS; j++) s->phi[j] = GB_NEW(system->arena, double, system->n);
  s->base_point = GB_NEW(system->arena, double, system->n);
  s->correction = GB_NEW(system->arena, double, system->n);
  gb_newton_init(&s->newton, system);
  return &s->base;
}
