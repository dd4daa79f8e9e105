/* Rodas5P. It solves no nonlinear equations, and instead needs the true Jacobian at every step.

   Its own error estimate has two blind spots: it trusts that Jacobian, and for stiff components it
   sees only the end of the step. So each step also measures how well its dense output meets the
   equation at the midpoint. Both estimates are filtered through the Jacobian, so the last stage,
   which is a Newton correction at the end of the step, is tested for overdamping. */
#include "control/step_size.h"
#include "methods/rodas5p.h"
#include "methods/step_kernel.h"
#include "model/differences.h"
#include "nonlinear/overdamping.h"

enum { STAGES = GB_RODAS_STAGES };

typedef struct {
  gb_stepper base;
  bool has_derivatives; /* J, f and f_t are those at the start of this step */
  bool has_exact_f_t;
  double log_error; /* log2 of the attempt's error */
  gb_step_memory last;
  const double *worst; /* the estimate behind the step's error */
  double *f, *f_t, *k, *point, *sum, *defect;
  double *last_f, *work; /* f in the last stage; room for the test of its damping */
  double *mean_f;        /* sum b_s f_s, if steps are refined; otherwise NULL */
  double b[STAGES];
  gb_step_kernel kernel;
} rosenbrock;

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  rosenbrock *s = (rosenbrock *)stepper;
  (void)y, (void)slope;
  s->has_derivatives = false;
  s->last = (gb_step_memory){0};
}

static gb_status differentiate(rosenbrock *s, const gb_step *step) {
  gb_system *system = s->base.system;
  gb_point at = {step->t, step->h, step->y, s->f, 0};
  if (!s->has_derivatives) {
    GB_TRY(gb_rhs(system, step->t, step->y, s->f));
    GB_TRY(gb_require_finite(&system->norm, s->f));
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
      if (i == STAGES - 1) gb_copy(n, s->last_f, k);
      if (s->mean_f) gb_axpy(n, s->b[i], k, s->mean_f);
      if (is_careful) GB_TRY(gb_require_finite(&system->norm, k));
      gb_add_rows(n, i, gb_rodas5p.coupling[i], s->k, inverse_h, system->mass ? NULL : k,
                  system->mass ? s->sum : k);
      if (system->mass) gb_axpy(n, 1, gb_mass_times(system->mass, s->sum, s->defect), k);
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
  gb_axpy(n, -1 / step->h, gb_mass_times(system->mass, s->sum, s->point), residual);
  gb_lu_solve(system->jacobian->lu, residual);
  if (gb_norm(&system->norm, residual) < 0.1)
    gb_axpy(n, 1 / gb_rodas5p.gamma, residual, step->y_new);
  return GB_OK;
}

/* f - M y' at the midpoint, solved with the step's matrix. For a stiff component that is the error
   of the dense output there; for a slow one, gamma h times the defect. */
GB_INLINE gb_status find_defect(size_t n, rosenbrock *s, const gb_step *step) {
  gb_system *system = s->base.system;
  double to_point[STAGES], to_slope[STAGES];
  gb_rodas_midpoint(to_point, to_slope);
  gb_add_rows(n, STAGES, to_point, s->k, 1, step->y, s->point);
  gb_add_rows(n, STAGES, to_slope, s->k, 1 / step->h, NULL, s->sum);
  GB_TRY(gb_rhs(system, step->t + step->h / 2, s->point, s->defect));
  gb_axpy(n, -1, gb_mass_times(system->mass, s->sum, s->point), s->defect);
  gb_lu_solve(system->jacobian->lu, s->defect);
  return GB_OK;
}

/* The last stage says f + J k = M slope, with slope = (k / gamma - sum coupling_j k_j) / h. */
GB_INLINE gb_status check_damping(size_t n, rosenbrock *s, gb_step *step) {
  gb_system *system = s->base.system;
  const double *k = s->k + (STAGES - 1) * n;
  double shift = system->jacobian->shift, *slope = s->sum, error;
  gb_add_rows(n, STAGES - 1, gb_rodas5p.coupling[STAGES - 1], s->k, -1 / step->h, NULL, slope);
  gb_axpy(n, shift, k, slope);
  gb_combine(n, 1, s->last_f, -1, slope, s->work);
  if (!gb_relies_on_stiffness(n, system, shift, s->work)) return GB_OK;
  gb_correction last = {step->t + step->h, shift, step->y_new, k, s->last_f, slope};
  GB_TRY(gb_measure_overdamping(system, &last, s->work, &error));
  error = gb_min(error / GB_HARMLESS_DAMPING, DBL_MAX);
  if (error > gb_max(step->error, 1)) step->error = error, s->worst = s->work;
  return GB_OK;
}

/* A solve spreads NaN to every component, so this looks for where it began. */
__attribute__((cold)) static gb_status trace_not_finite(rosenbrock *s, const gb_step *step) {
  gb_system *system = s->base.system;
  GB_TRY(gb_require_finite(&system->norm, s->f_t));
  GB_TRY(take_stages(system->n, s, step, true));
  return gb_require_finite(&system->norm, s->worst);
}

GB_INLINE gb_status attempt_sized(size_t n, rosenbrock *s, gb_step *step) {
  gb_system *system = s->base.system;
  GB_TRY(differentiate(s, step));
  GB_TRY(gb_jacobian_factor(system, 1 / (gb_rodas5p.gamma * step->h)));
  GB_TRY(take_stages(n, s, step, false));
  s->worst = s->k + (STAGES - 1) * n;
  step->error = gb_norm_sized(n, &system->norm, s->worst);
  if (step->error <= 1 && !system->has_fixed_step) {
    if (s->mean_f) GB_TRY(refine(s, step));
    GB_TRY(find_defect(n, s, step));
    double defect = gb_norm_sized(n, &system->norm, s->defect);
    if (!(defect <= step->error)) step->error = defect, s->worst = s->defect;
    if (step->error <= 1) GB_TRY(check_damping(n, s, step));
  }
  return step->error <= DBL_MAX ? GB_OK : trace_not_finite(s, step);
}

GB_VECTORISED static gb_status attempt_in_loops(rosenbrock *s, gb_step *step) {
  GB_WITH_SMALL_SIZE(n, s->base.system->n, GB_TRY(attempt_sized(n, s, step)))
  s->log_error = gb_rough_log2(step->error);
  return GB_OK;
}

GB_INLINE bool attempt_by_kernel(size_t n, rosenbrock *s, gb_step *step) {
  gb_system *system = s->base.system;
  const double *rows = s->k + STAGES * n, *numbers = rows + GB_EXTRA_ROWS * n;
  if (!gb_run_step_kernel(n, &s->kernel, system, step, NULL, STAGES + 1, s->k)) return false;
  double estimate = numbers[GB_ERROR], defect = numbers[GB_SECOND_ERROR];
  if (!(estimate + defect + numbers[GB_STIFFNESS] <= DBL_MAX)) return false;
  bool may_be_overdamped = numbers[GB_UNDAMPED_ERROR] > GB_HARMLESS_DAMPING * GB_HARMLESS_DAMPING;
  if (may_be_overdamped && gb_max(estimate, defect) <= 1) return false;
  gb_copy(n, step->y_new, rows + GB_ROW_Y_NEW * n);
  s->worst = estimate > defect ? rows - n : rows + GB_ROW_ESTIMATE * n;
  s->log_error = gb_rough_log2(gb_max(estimate, defect)) / 2;
  step->error = sqrt(gb_max(estimate, defect));
  step->stiffness = sqrt(numbers[GB_STIFFNESS]) + DBL_MIN;
  system->stats.jac_evals++;
  system->stats.factorizations++;
  if (!system->jacobian) system->stats.linear_solver = "dense";
  return true;
}

GB_VECTORISED static gb_status rosenbrock_attempt(gb_stepper *stepper, gb_step *step) {
  rosenbrock *s = (rosenbrock *)stepper;
  step->order = 5;
  GB_TRY(gb_ready_step_kernel(&s->kernel, stepper->system));
  if (s->kernel.entry)
    GB_WITH_SMALL_SIZE(n, stepper->system->n, if (attempt_by_kernel(n, s, step)) return GB_OK)
  return attempt_in_loops(s, step);
}

/* ---- Step control ---- */

enum { ERROR_POWER = 5 };

GB_VECTORISED static double rosenbrock_accept(gb_stepper *stepper, const gb_step *step) {
  rosenbrock *s = (rosenbrock *)stepper;
  s->has_derivatives = false;
  return gb_ratio_after_success(&GB_ROSENBROCK_RULE, &s->last, step, s->log_error, ERROR_POWER);
}

static double reject(gb_stepper *stepper, const gb_step *step) {
  const rosenbrock *s = (const rosenbrock *)stepper;
  gb_blame(&stepper->system->norm, s->worst);
  return gb_ratio_after_rejection(&GB_ROSENBROCK_RULE, &s->last, step, ERROR_POWER);
}

/* The formula of rodas5p.h with s = 1 + u. */
GB_INLINE void expand_step(size_t n, const double *k, const gb_step *step, double *c) {
  const double *y = step->y, *y_new = step->y_new;
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++) {
    double q[3] = {0};
#pragma GCC unroll 8
    for (int j = 0; j < STAGES; j++)
      for (int row = 0; row < 3; row++) q[row] += gb_rodas5p.dense[row][j] * k[j * n + i];
    c[i] = (y_new[i] - y[i]) - (q[0] + q[1] + q[2]);
    c[n + i] = -(q[0] + 2 * q[1] + 3 * q[2]);
    c[2 * n + i] = -(q[1] + 3 * q[2]);
    c[3 * n + i] = -q[2];
  }
}

GB_VECTORISED static int rosenbrock_interpolant(gb_stepper *stepper, const gb_step *step,
                                                double *c) {
  GB_WITH_SMALL_SIZE(n, stepper->system->n, expand_step(n, ((rosenbrock *)stepper)->k, step, c))
  return 4;
}

static void transfer(gb_stepper *stepper, gb_archive *archive) {
  rosenbrock *s = (rosenbrock *)stepper;
  if (archive->is_reading) s->has_derivatives = false;
  gb_step_memory_transfer(&s->last, archive);
}

static const gb_stepper_ops ops = {restart, rosenbrock_attempt,     rosenbrock_accept,
                                   reject,  rosenbrock_interpolant, transfer};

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
  s->base = (gb_stepper){.ops = &ops, .system = system, .first_order = 4};
  double **vectors[] = {&s->f, &s->f_t, &s->point, &s->sum, &s->defect, &s->last_f};
  for (size_t k = 0; k < GB_LENGTH(vectors); k++)
    *vectors[k] = GB_NEW(system->arena, double, system->n);
  s->work = GB_NEW(system->arena, double, GB_OVERDAMPING_ROWS * system->n);
  if (system->norm.atol_is_below_rounding) {
    s->mean_f = GB_NEW(system->arena, double, system->n);
    find_weights(s->b);
  }
  s->k = GB_NEW(system->arena, double, (STAGES + GB_EXTRA_ROWS) * system->n + GB_EXTRA_NUMBERS);
  if (!system->equations.jac) gb_step_kernel_init(&s->kernel, system, &gb_rodas5p_step);
  return &s->base;
}
