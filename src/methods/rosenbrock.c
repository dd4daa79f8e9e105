/* Rodas5P. It solves no nonlinear equations, and instead needs the true Jacobian at every step.

   Its own error estimate has two blind spots: it trusts that Jacobian, and for stiff components it
   sees only the end of the step. So each step also measures how well its dense output meets the
   equation at the midpoint, which has neither. */
#include "methods/rodas5p.h"
#include "methods/stepper.h"
#include "model/differences.h"

enum { STAGES = GB_RODAS_STAGES };

typedef struct {
  gb_stepper base;
  bool has_derivatives; /* J, f and f_t are those at the start of this step */
  bool has_exact_f_t;
  double last_h, last_error; /* of the step before, for the controller; last_h is 0 if none */
  const double *worst;       /* the estimate behind the step's error */
  double *f, *f_t, *k, *point, *sum, *defect;
  double *mean_f; /* sum b_s f_s, if steps are refined; otherwise NULL */
  double b[STAGES];
} rosenbrock;

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  rosenbrock *s = (rosenbrock *)stepper;
  (void)y, (void)slope;
  s->has_derivatives = false;
  s->last_h = s->last_error = 0;
}

static gb_status differentiate(rosenbrock *s, const gb_step *step) {
  gb_system *system = s->base.system;
  gb_point at = {step->t, step->h, step->y, s->f, 0};
  if (!s->has_derivatives) {
    GB_TRY(gb_rhs(system, step->t, step->y, s->f));
    GB_TRY(gb_require_finite(system, s->f));
    GB_TRY(gb_jacobian_update(system, &at));
    s->has_exact_f_t = gb_exact_time_slope(system, s->f_t);
    s->has_derivatives = true;
  }
  return s->has_exact_f_t ? GB_OK : gb_difference_in_time(system, &at, s->f_t, s->sum);
}

GB_INLINE gb_status take_stages(size_t n, rosenbrock *s, const gb_step *step, bool is_careful) {
  gb_system *system = s->base.system;
  double *point = step->y_new, inverse_h = 1 / step->h;
#pragma GCC unroll 8
  for (int i = 0; i < STAGES; i++) {
    double *k = s->k + i * n;
    if (i == 0) {
      gb_copy(n, k, s->f);
      if (s->mean_f) gb_combine(n, s->b[0], k, 0, k, s->mean_f);
    } else {
      gb_add_rows(n, i, gb_rodas5p.a[i], s->k, 1, step->y, point);
      GB_TRY(gb_rhs(system, step->t + gb_rodas5p.c[i] * step->h, point, k));
      if (s->mean_f) gb_axpy(n, s->b[i], k, s->mean_f);
      if (is_careful) GB_TRY(gb_require_finite(system, k));
      gb_add_rows(n, i, gb_rodas5p.coupling[i], s->k, inverse_h, system->mass ? NULL : k,
                  system->mass ? s->sum : k);
      if (system->mass) gb_axpy(n, 1, gb_mass_times(system, s->sum, s->defect), k);
    }
    if (gb_rodas5p.d[i] != 0) gb_axpy(n, step->h * gb_rodas5p.d[i], s->f_t, k);
    gb_lu_solve(system->jacobian->lu, k);
  }
  gb_axpy(n, 1, s->k + (STAGES - 1) * n, point);
  return GB_OK;
}

/* Summed with the weights b, the stages say M (y_new - y) / h = sum b_s (f_s + h d_s f_t + J k_s).
   Rounding in J and its factors makes the step break linear conservation laws, which f keeps. One
   round of refinement, with the product J v taken from differences of f, restores them. */
static gb_status refine(rosenbrock *s, const gb_step *step) {
  const double reach = 0x1p-10;
  gb_system *system = s->base.system;
  size_t n = system->n;
  double *residual = s->mean_f;
  for (int side = -1; side <= 1; side += 2) {
    gb_add_rows(n, STAGES, s->b, s->k, side * reach, step->y, s->point);
    GB_TRY(gb_rhs(system, step->t, s->point, side < 0 ? s->defect : s->sum));
  }
  for (size_t i = 0; i < n; i++) residual[i] += (s->sum[i] - s->defect[i]) / (2 * reach);
  for (int j = 0; j < STAGES; j++)
    gb_axpy(n, s->b[j] * gb_rodas5p.d[j] * step->h, s->f_t, residual);
  gb_combine(n, 1, step->y_new, -1, step->y, s->sum);
  gb_axpy(n, -1 / step->h, gb_mass_times(system, s->sum, s->point), residual);
  gb_lu_solve(system->jacobian->lu, residual);
  if (gb_norm(system, residual) < 0.1) gb_axpy(n, 1 / gb_rodas5p.gamma, residual, step->y_new);
  return GB_OK;
}

/* f - M y' at the midpoint, solved with the step's matrix. For a stiff component that is the error
   of the dense output there; for a slow one, gamma h times the defect. */
GB_INLINE gb_status find_defect(size_t n, rosenbrock *s, const gb_step *step) {
  gb_system *system = s->base.system;
  double to_point[STAGES], to_slope[STAGES];
  for (int j = 0; j < STAGES; j++) {
    const double q0 = gb_rodas5p.dense[0][j], q1 = gb_rodas5p.dense[1][j],
                 q2 = gb_rodas5p.dense[2][j];
    double rise = j < STAGES - 1 ? gb_rodas5p.a[STAGES - 1][j] : 1;
    to_point[j] = rise / 2 + (q0 + q1 / 2 + q2 / 4) / 4;
    to_slope[j] = rise + (q1 + q2) / 4;
  }
  gb_add_rows(n, STAGES, to_point, s->k, 1, step->y, s->point);
  gb_add_rows(n, STAGES, to_slope, s->k, 1 / step->h, NULL, s->sum);
  GB_TRY(gb_rhs(system, step->t + step->h / 2, s->point, s->defect));
  gb_axpy(n, -1, gb_mass_times(system, s->sum, s->point), s->defect);
  gb_lu_solve(system->jacobian->lu, s->defect);
  return GB_OK;
}

/* A solve spreads NaN to every component, so this looks for where it began. */
__attribute__((cold)) static gb_status trace_not_finite(rosenbrock *s, const gb_step *step) {
  gb_system *system = s->base.system;
  GB_TRY(gb_require_finite(system, s->f_t));
  GB_TRY(take_stages(system->n, s, step, true));
  return gb_require_finite(system, s->worst);
}

GB_INLINE gb_status attempt_sized(size_t n, rosenbrock *s, gb_step *step) {
  step->order = 5;
  gb_system *system = s->base.system;
  GB_TRY(differentiate(s, step));
  GB_TRY(gb_jacobian_factor(system, 1 / (gb_rodas5p.gamma * step->h)));
  GB_TRY(take_stages(n, s, step, false));
  s->worst = s->k + (STAGES - 1) * n;
  step->error = gb_norm_sized(n, system, s->worst);
  if (step->error <= 1 && !system->has_fixed_step) {
    if (s->mean_f) GB_TRY(refine(s, step));
    GB_TRY(find_defect(n, s, step));
    double defect = gb_norm_sized(n, system, s->defect);
    if (!(defect <= step->error)) step->error = defect, s->worst = s->defect;
  }
  return step->error <= DBL_MAX ? GB_OK : trace_not_finite(s, step);
}

GB_VECTORISED static gb_status rosenbrock_attempt(gb_stepper *stepper, gb_step *step) {
  GB_WITH_SMALL_SIZE(n, stepper->system->n, return attempt_sized(n, (rosenbrock *)stepper, step))
}

static const double SAFETY = 0.9, EXPONENT = -0.2;

/* Gustafsson's predictive controller, which sees a rising error coming (Hairer and Wanner II,
   section IV.8). */
static double accept(gb_stepper *stepper, const gb_step *step) {
  rosenbrock *s = (rosenbrock *)stepper;
  double ratio = SAFETY * gb_rough_pow(step->error, EXPONENT);
  if (s->last_h != 0)
    ratio *= gb_min(step->h / s->last_h * gb_rough_pow(step->error / s->last_error, EXPONENT), 1);
  s->last_h = step->h;
  s->last_error = gb_max(step->error, 0.01);
  s->has_derivatives = false;
  return gb_clamp(ratio, 0.2, step->failures ? 1 : 8);
}

static double reject(gb_stepper *stepper, const gb_step *step) {
  gb_blame(stepper->system, ((rosenbrock *)stepper)->worst);
  return gb_clamp(SAFETY * gb_rough_pow(step->error, EXPONENT), 0.1, step->failures ? 0.5 : 0.9);
}

/* The formula of rodas5p.h with s = 1 + u. */
static int interpolant(gb_stepper *stepper, const gb_step *step, double *c) {
  static const double binomials[4][3] = {{1, 1, 1}, {1, 2, 3}, {0, 1, 3}, {0, 0, 1}};
  const rosenbrock *s = (const rosenbrock *)stepper;
  size_t n = stepper->system->n;
  gb_combine(n, 1, step->y_new, -1, step->y, c);
  for (int power = 0; power < 4; power++) {
    double weights[STAGES] = {0};
    for (int i = 0; i < 3; i++) gb_axpy(STAGES, binomials[power][i], gb_rodas5p.dense[i], weights);
    gb_add_rows(n, STAGES, weights, s->k, -1, power == 0 ? c : NULL, c + power * n);
  }
  return 4;
}

static void transfer(gb_stepper *stepper, gb_archive *archive) {
  rosenbrock *s = (rosenbrock *)stepper;
  if (archive->is_reading) s->has_derivatives = false;
  gb_archive_bits(archive, &s->last_h, 1);
  gb_archive_bits(archive, &s->last_error, 1);
}

static const gb_stepper_ops ops = {restart, rosenbrock_attempt, accept,
                                   reject,  interpolant,        transfer};

static void find_weights(double *b) {
  for (int j = STAGES - 1; j >= 0; j--) {
    b[j] = j < STAGES - 1 ? gb_rodas5p.a[STAGES - 1][j] : 1;
    for (int i = j + 1; i < STAGES; i++) b[j] += b[i] * gb_rodas5p.coupling[i][j];
    b[j] *= gb_rodas5p.gamma;
  }
}

gb_stepper *gb_rosenbrock_new(gb_system *system, const gb_method_info *info,
                              const gb_method *method) {
  (void)info, (void)method;
  rosenbrock *s = GB_NEW(system->arena, rosenbrock, 1);
  if (!s) return NULL;
  system->needs_accurate_jacobian = true;
  s->base = (gb_stepper){.ops = &ops, .system = system, .first_order = 4};
  double **vectors[] = {&s->f, &s->f_t, &s->point, &s->sum, &s->defect};
  for (size_t k = 0; k < GB_LENGTH(vectors); k++)
    *vectors[k] = GB_NEW(system->arena, double, system->n);
  if (system->minds_rounding) {
    s->mean_f = GB_NEW(system->arena, double, system->n);
    find_weights(s->b);
  }
  s->k = GB_NEW(system->arena, double, STAGES * system->n);
  return &s->base;
}
