/* Radau IIA of orders 5, 9 and 13 (Hairer and Wanner, section IV.8).

   The stage increments Z solve M (A^-1 Z) / h = f(y + Z). In the modes W = T^-1 Z, simplified
   Newton falls apart into one real system and (stages - 1) / 2 complex ones.

   The error under control is that of the collocation polynomial over the whole step, found from
   its defect M y' - f. An embedded formula would miss it wherever the problem is very stiff. */
#include "coeff/radau.h"
#include "control/jacobian_reuse.h"
#include "control/method_choice.h"
#include "control/step_size.h"
#include "methods/stepper.h"
#include "nonlinear/convergence.h"
#include "nonlinear/overdamping.h"

enum { MAX_STAGES = GB_RADAU_MAX_STAGES, FIXED_STEP_ROUNDS = 40 };

/* Newton's rate of contraction: the least that is believed, and the most that steps aim for. */
static const double LEAST_RATE = 0.01, TARGET_RATE = 0.3;

typedef struct {
  gb_stepper base;
  const gb_radau_scheme *scheme;
  int stages;
  double tolerance; /* for the error that Newton leaves, in the system's norm */

  /* The last accepted step. */
  double last_h; /* 0: there is none */
  gb_step_memory last;
  double *powers; /* its polynomial, as `interpolant` gives it */

  double rate; /* contraction per iteration, in the step being attempted */
  gb_jacobian_reuse reuse;

  /* The step being attempted. Each of the first four has a row for every stage. */
  double *z, *w, *f;
  double *change; /* of w: a real row, then complex ones */
  double *point, *defect, *product, *work;
  int iterations;
} radau;

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  radau *s = (radau *)stepper;
  (void)y, (void)slope;
  s->last_h = 0;
  s->last = (gb_step_memory){0};
  s->rate = 1;
  s->reuse = (gb_jacobian_reuse){.wants_jacobian = true};
}

/* ---- Kernels, for constant sizes ---- */

/* out = matrix * in, where both have a row for every stage. */
GB_INLINE void mix_rows(size_t n, int stages, const gb_radau_row *restrict matrix,
                        const double *restrict in, double *restrict out) {
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++)
    for (int j = 0; j < stages; j++) {
      double sum = matrix[j][0] * in[i];
      for (int k = 1; k < stages; k++) sum += matrix[j][k] * in[k * n + i];
      out[j * n + i] = sum;
    }
}

/* Where component i of mode j lies in `change`. */
GB_INLINE size_t place(size_t n, int j, size_t i) {
  return j == 0 ? i : j % 2 ? j * n + 2 * i : (j - 1) * n + 2 * i + 1;
}

/* Starts from the last polynomial, carried on for `ratio` times its step. */
GB_INLINE void predict(size_t n, int stages, radau *s, double ratio) {
  if (ratio == 0) {
    gb_zero(stages * n, s->z);
    gb_zero(stages * n, s->w);
    return;
  }
  const double *restrict powers = s->powers;
  for (int j = 0; j < stages; j++) {
    double u = ratio * s->scheme->nodes[j], *restrict z = s->z + j * n;
    for (size_t i = 0; i < n; i++) {
      double sum = powers[(stages - 1) * n + i];
      for (int k = stages - 2; k >= 0; k--) sum = sum * u + powers[k * n + i];
      z[i] = sum * u;
    }
  }
  mix_rows(n, stages, s->scheme->to_modes, s->z, s->w);
}

GB_INLINE gb_status evaluate_stages(size_t n, int stages, radau *s, const gb_step *step) {
  for (int j = 0; j < stages; j++) {
    gb_combine(n, 1, step->y, 1, s->z + j * n, s->point);
    double t = step->t + s->scheme->nodes[j] * step->h;
    GB_TRY(gb_rhs(s->base.system, t, s->point, s->f + j * n));
  }
  return GB_OK;
}

/* change = T^-1 f - Lambda (M w) / h */
GB_INLINE void find_residual(size_t n, int stages, const gb_radau_scheme *restrict scheme,
                             double inverse_h, const double *restrict f,
                             const double *restrict mass_w, double *restrict change) {
  gb_radau_row shift = {0};
  for (int j = 0; j < stages; j++) shift[j] = scheme->eigenvalues[j] * inverse_h;
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++) {
    gb_radau_row r = {0};
    r[0] = -shift[0] * mass_w[i];
    for (int j = 1; j < stages; j += 2) {
      double re = mass_w[j * n + i], im = mass_w[(j + 1) * n + i];
      r[j] = shift[j + 1] * im - shift[j] * re;
      r[j + 1] = -shift[j + 1] * re - shift[j] * im;
    }
    for (int j = 0; j < stages; j++) {
      for (int k = 0; k < stages; k++) r[j] += scheme->to_modes[j][k] * f[k * n + i];
      change[place(n, j, i)] = r[j];
    }
  }
}

/* Adds sign * change to w, brings z up to date, and returns the size of z's change. */
GB_INLINE double apply_change(size_t n, int stages, radau *s, double sign) {
  const gb_radau_scheme *restrict scheme = s->scheme;
  const double *restrict change = s->change;
  double *restrict z = s->z, *restrict w = s->w, *restrict largest = s->defect;
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++) {
    gb_radau_row d = {0};
    double size = 0;
    for (int j = 0; j < stages; j++) w[j * n + i] += d[j] = sign * change[place(n, j, i)];
    for (int j = 0; j < stages; j++) {
      double sum = scheme->to_stages[j][0] * d[0];
      for (int k = 1; k < stages; k++) sum += scheme->to_stages[j][k] * d[k];
      z[j * n + i] += sum;
      size = gb_max(size, fabs(sum));
    }
    largest[i] = size;
  }
  return gb_norm_sized(n, &s->base.system->norm, largest);
}

/* One Newton iteration from the values in f. Returns the size of its correction. */
GB_INLINE double correct(size_t n, int stages, radau *s, double h) {
  const gb_system *system = s->base.system;
  if (system->mass)
    for (int j = 0; j < stages; j++) gb_mass_times(system->mass, s->w + j * n, s->product + j * n);
  find_residual(n, stages, s->scheme, 1 / h, s->f, system->mass ? s->product : s->w, s->change);
  gb_lu_solve(system->jacobian->lu, s->change);
  for (int j = 1; j < stages; j += 2)
    gb_lu_solve(system->jacobian->complex_lu[j / 2], s->change + j * n);
  return apply_change(n, stages, s, 1);
}

/* ---- Jacobians and factorisations ---- */

/* Taken at the middle stage, which is nearest to all the others. */
static gb_status update_jacobian(radau *s, const gb_step *step) {
  gb_system *system = s->base.system;
  size_t n = system->n, middle = s->stages / 2;
  gb_point at = {.t = step->t + s->scheme->nodes[middle] * step->h,
                 .h = step->h,
                 .y = s->point,
                 .f = s->f + middle * n};
  gb_combine(n, 1, step->y, 1, s->z + middle * n, s->point);
  return gb_renew_jacobian(&s->reuse, system, &at);
}

static gb_status prepare_matrices(radau *s, const gb_step *step) {
  gb_system *system = s->base.system;
  const double *eigenvalues = s->scheme->eigenvalues;
  bool must_factor =
      !system->jacobian || !(fabs(system->jacobian->shift * step->h / eigenvalues[0] - 1) < 1e-6);
  int factorizations = must_factor ? 0 : 2 * s->stages - 1; /* a complex one costs four */
  if (gb_jacobian_is_due(&s->reuse, system->jacobian, GB_OLDEST_RADAU_JACOBIAN, factorizations)) {
    GB_TRY(update_jacobian(s, step));
    must_factor = true;
  }
  if (must_factor) GB_TRY(gb_jacobian_factor(system, eigenvalues[0] / step->h));
  double inverse_h = system->jacobian->shift / eigenvalues[0];
  for (int j = 1; j < s->stages; j += 2) {
    gb_complex shift = {eigenvalues[j] * inverse_h, eigenvalues[j + 1] * inverse_h};
    if (must_factor || system->jacobian->complex_shift[j / 2].re != shift.re)
      GB_TRY(gb_jacobian_factor_complex(system, j / 2, shift));
  }
  return GB_OK;
}

/* ---- Solving for the stages ---- */

GB_INLINE int iteration_limit(int stages) { return 2 * stages + 2; }

static gb_status blame_not_finite(radau *s) {
  gb_system *system = s->base.system;
  for (int j = 0; j < s->stages; j++)
    GB_TRY(gb_require_finite(&system->norm, s->f + j * system->n));
  gb_blame(&system->norm, s->defect);
  return GB_NOT_FINITE;
}

/* The iteration ends only when two corrections show its rate, or at rounding. */
GB_INLINE gb_status iterate(size_t n, int stages, radau *s, const gb_step *step) {
  gb_system *system = s->base.system;
  double previous = 0;
  for (int k = 1;; k++) {
    GB_TRY(evaluate_stages(n, stages, s, step));
    if (k == 1) GB_TRY(prepare_matrices(s, step));
    double size = correct(n, stages, s, step->h);
    if (!(size <= DBL_MAX)) return blame_not_finite(s);
    s->iterations = k;
    if (size == 0) return GB_OK;
    if (k > 1) {
      double rate = size / previous;
      s->rate = k > 2 ? sqrt(rate * s->rate) : rate;
      if (gb_has_converged(size, gb_max(rate, LEAST_RATE), s->tolerance)) return GB_OK;
      if (gb_is_rounding(&system->norm, size, s->point)) return GB_OK;
      if (s->reuse.age == 0 && size <= 0.01 * s->tolerance) return GB_OK; /* noise in f */
      if (s->rate > 0.8 || k == iteration_limit(stages)) {
        gb_blame(&system->norm, s->defect);
        if (rate > 1) apply_change(n, stages, s, -1);
        return GB_NO_CONVERGENCE;
      }
    }
    previous = size;
  }
}

/* Tests the last correction at the last stage, which also vouches for the factors that filter the
   error. If it was overdamped, moves the stages to a better guess and asks for a new Jacobian. */
GB_INLINE gb_status check_damping(size_t n, int stages, radau *s, const gb_step *step,
                                  bool *is_overdamped) {
  gb_system *system = s->base.system;
  const gb_radau_scheme *scheme = s->scheme;
  const double *f = s->f + (stages - 1) * n;
  double shift = system->jacobian->shift, *slope = s->defect, *change = s->point, error;
  *is_overdamped = false;
  gb_add_rows(n, stages, scheme->to_powers[0], s->z, 1 / step->h, NULL, slope);
  gb_combine(n, 1, f, -1, slope, s->work);
  if (!gb_relies_on_stiffness(n, system, shift, s->work)) return GB_OK;
  gb_combine(n, 1, step->y, 1, s->z + (stages - 1) * n, step->y_new);
  for (size_t i = 0; i < n; i++) {
    double sum = 0;
    for (int j = 0; j < stages; j++)
      sum += scheme->to_stages[stages - 1][j] * s->change[place(n, j, i)];
    change[i] = sum;
  }
  gb_correction last = {step->t + step->h, shift, step->y_new, change, f, slope};
  GB_TRY(gb_measure_overdamping(system, &last, s->work, &error));
  if (error <= GB_HARMLESS_DAMPING) return GB_OK;
  *is_overdamped = s->reuse.wants_jacobian = true;
  for (int j = 0; j < stages; j++) gb_axpy(n, scheme->nodes[j], s->work, s->z + j * n);
  mix_rows(n, stages, scheme->to_modes, s->z, s->w);
  return GB_OK;
}

static bool has_met_kink(const radau *s) {
  return s->iterations == 2 && s->rate > GB_RATE_ACROSS_KINK && s->reuse.age == 0 &&
         !s->base.system->has_fixed_step;
}

GB_INLINE gb_status converge(size_t n, int stages, radau *s, const gb_step *step) {
  for (int k = 0; k <= GB_RETRIES_IF_OVERDAMPED; k++) {
    bool is_overdamped;
    gb_status status = iterate(n, stages, s, step);
    if (status == GB_NO_CONVERGENCE && k == 0 && has_met_kink(s)) {
      s->reuse.wants_jacobian = true;
      continue;
    }
    GB_TRY(status);
    GB_TRY(check_damping(n, stages, s, step, &is_overdamped));
    if (!is_overdamped) return GB_OK;
  }
  return GB_NO_CONVERGENCE;
}

/* Whether a DAE's last step moved it by less than the tolerance. Its polynomial is then mostly the
   error that Newton left in algebraic variables, which does not shrink with the step. */
static bool has_barely_moved(const radau *s) {
  const gb_system *system = s->base.system;
  return system->mass && !system->has_fixed_step && gb_norm(&system->norm, s->powers) < 1;
}

/* Tries again with a new Jacobian if it was old. A fixed step cannot shrink, so it goes on to start
   from y itself, and then renews the Jacobian wherever the iteration has got to. */
GB_INLINE gb_status solve_stages(size_t n, int stages, radau *s, const gb_step *step) {
  bool is_fixed = s->base.system->has_fixed_step;
  double ratio = s->last_h == 0 ? 0 : step->h / s->last_h;
  if (ratio > 10) ratio = 0; /* too far to extrapolate */
  if (ratio != 0 && has_barely_moved(s)) ratio = 0;
  for (int round = 0;; round++) {
    if (round < 2) predict(n, stages, s, is_fixed && round > 0 ? 0 : ratio);
    gb_status status = converge(n, stages, s, step);
    if (status == GB_OK) return GB_OK;
    bool was_stale = gb_discard_jacobian(&s->reuse);
    bool persists = round == 0 || (status == GB_NO_CONVERGENCE && round < FIXED_STEP_ROUNDS);
    if (!gb_is_numerical(status) || !(is_fixed ? persists : was_stale)) return status;
  }
}

/* ---- The error ---- */

/* The norm of (gamma M / h - J)^-1 (M slope - f), which is left in `f`. */
GB_INLINE double filter_defect(size_t n, radau *s, const double *slope, double *f) {
  const gb_system *system = s->base.system;
  gb_combine(n, 1, gb_mass_times(system->mass, slope, s->product), -1, f, f);
  gb_lu_solve(system->jacobian->lu, f);
  return gb_norm_sized(n, &system->norm, f);
}

GB_INLINE gb_status error_at_probe(size_t n, int stages, radau *s, const gb_step *step,
                                   double *error) {
  const gb_radau_scheme *scheme = s->scheme;
  gb_add_rows(n, stages, scheme->probe_value, s->z, 1, step->y, s->point);
  GB_TRY(gb_rhs(s->base.system, step->t + scheme->probe * step->h, s->point, s->defect));
  gb_add_rows(n, stages, scheme->probe_slope, s->z, 1 / step->h, NULL, s->point);
  *error = scheme->probe_gain * filter_defect(n, s, s->point, s->defect);
  return GB_OK;
}

/* Only this sees a kink in f before the first node. The last step's final slope stands in for f. */
GB_INLINE gb_status error_at_start(size_t n, int stages, radau *s, const gb_step *step,
                                   double *error) {
  gb_add_rows(n, stages, s->scheme->start_slope, s->z, 1 / step->h, NULL, s->point);
  if (s->last_h == 0) {
    GB_TRY(gb_rhs(s->base.system, step->t, step->y, s->f));
  } else {
    gb_axpy(n, -1 / s->last_h, s->powers, s->point);
    gb_zero(n, s->f);
  }
  *error = s->scheme->start_gain * filter_defect(n, s, s->point, s->f);
  return GB_OK;
}

GB_INLINE gb_status attempt_sized(size_t n, int stages, radau *s, gb_step *step) {
  step->order = 2 * stages - 1;
  GB_TRY(solve_stages(n, stages, s, step));
  gb_combine(n, 1, step->y, 1, s->z + (stages - 1) * n, step->y_new);
  step->error = 0;
  if (s->base.system->has_fixed_step) return GB_OK;
  double inside, at_start;
  GB_TRY(error_at_probe(n, stages, s, step, &inside));
  GB_TRY(error_at_start(n, stages, s, step, &at_start));
  if (!(at_start <= inside)) gb_copy(n, s->defect, s->f);
  step->error = gb_max(inside, at_start);
  if (inside + at_start <= DBL_MAX) return GB_OK;
  gb_blame(&s->base.system->norm, s->defect);
  return GB_NOT_FINITE;
}

/* ---- Step control ---- */

/* The more iterations a step took, the larger the safety margin of the next, as in RADAU5. */
GB_INLINE double iteration_margin(const radau *s) {
  double limit = 2 * iteration_limit(s->stages);
  return (limit + 2) / (limit + gb_max(s->iterations, 2));
}

GB_INLINE double next_ratio(radau *s, const gb_step *step) {
  double ratio =
      iteration_margin(s) * gb_ratio_after_success(&GB_RADAU_RULE, &s->last, step,
                                                   gb_rough_log2(step->error), s->stages + 1);
  /* Newton's rate grows with the step. */
  if (s->iterations > 2 && s->reuse.age == 0)
    ratio = gb_min(ratio, gb_max(TARGET_RATE / s->rate, 0.8));
  return gb_hold_step_size(s->base.system, ratio);
}

GB_INLINE double accept_sized(size_t n, int stages, radau *s, const gb_step *step) {
  double ratio = next_ratio(s, step);
  mix_rows(n, stages, s->scheme->to_powers, s->z, s->powers);
  s->last_h = step->h;
  double iteration_cost =
      stages * (2 * s->base.system->jacobian->lu->solve_cost + 20.0 * (double)n + 50);
  if (s->iterations > 2) s->reuse.wasted += (s->iterations - 2) * iteration_cost;
  s->reuse.age += s->reuse.age < GB_OLDEST_RADAU_JACOBIAN;
  return ratio;
}

static double reject(gb_stepper *stepper, const gb_step *step) {
  radau *s = (radau *)stepper;
  gb_blame(&stepper->system->norm, s->defect);
  if (s->reuse.age > 0 && step->failures > 0) s->reuse.wants_jacobian = true;
  return iteration_margin(s) *
         gb_ratio_after_rejection(&GB_RADAU_RULE, &s->last, step, s->stages + 1);
}

/* ---- The stepper ---- */

static int interpolant(gb_stepper *stepper, const gb_step *step, double *c) {
  const radau *s = (const radau *)stepper;
  (void)step;
  gb_copy(s->stages * stepper->system->n, c, s->powers);
  return s->stages;
}

static void transfer(gb_stepper *stepper, gb_archive *archive) {
  radau *s = (radau *)stepper;
  archive->failed |= !gb_archive_same_count(archive, s->stages);
  gb_archive_numbers(archive, &s->last_h, 1);
  if (archive->layout == 5) {
    double error = 1;
    gb_archive_numbers(archive, &error, 1);
    s->last = gb_step_memory_from(s->last_h, error);
  } else {
    gb_step_memory_transfer(&s->last, archive);
  }
  gb_archive_bits(archive, s->powers, s->stages * stepper->system->n);
  gb_archive_bits(archive, &s->reuse.wasted, 1);
  gb_archive_int(archive, &s->reuse.age, 0, GB_OLDEST_RADAU_JACOBIAN);
  gb_archive_flag(archive, &s->reuse.wants_jacobian);
}

/* clang-format off */
#define DEFINE_OPS(stages)                                                                      \
  GB_VECTORISED static gb_status radau_attempt_##stages(gb_stepper *base, gb_step *step) {      \
    GB_WITH_SMALL_SIZE(n, base->system->n, return attempt_sized(n, stages, (radau *)base, step)) \
  }                                                                                             \
  GB_VECTORISED static double radau_accept_##stages(gb_stepper *base, const gb_step *step) {    \
    return accept_sized(base->system->n, stages, (radau *)base, step);                          \
  }                                                                                             \
  static const gb_stepper_ops ops_##stages = {                                                  \
    restart, radau_attempt_##stages, radau_accept_##stages, reject, interpolant, transfer}
/* clang-format on */

DEFINE_OPS(3);
DEFINE_OPS(5);
DEFINE_OPS(7);

static double newton_tolerance(const gb_system *system) {
  if (!system->has_fixed_step) return 0.01;
  return system->needs.solves_to_rounding ? DBL_EPSILON / system->norm.rtol : 1e-4;
}

gb_stepper *gb_radau_new(gb_system *system, const gb_method_info *info, const gb_method *method) {
  (void)info, (void)method;
  gb_arena *arena = system->arena;
  radau *s = GB_NEW(arena, radau, 1);
  if (!s) return NULL;
  int stages = s->stages = gb_choose_radau_stages(system);
  const gb_stepper_ops *ops = stages == 3 ? &ops_3 : stages == 5 ? &ops_5 : &ops_7;
  s->base = (gb_stepper){.ops = ops, .system = system, .first_order = 3};
  s->scheme = stages == 3 ? &gb_radau_3 : stages == 5 ? &gb_radau_5 : &gb_radau_7;
  s->tolerance = newton_tolerance(system);
  double **tables[] = {&s->powers, &s->z, &s->w, &s->f, &s->change};
  for (size_t k = 0; k < GB_LENGTH(tables); k++)
    *tables[k] = GB_NEW(arena, double, stages * system->n);
  s->point = GB_NEW(arena, double, system->n);
  s->defect = GB_NEW(arena, double, system->n);
  s->work = GB_NEW(arena, double, GB_OVERDAMPING_ROWS * system->n);
  if (system->mass) s->product = GB_NEW(arena, double, stages * system->n);
  return &s->base;
}
