/* One stepper for every Runge-Kutta tableau: explicit, diagonally implicit, or an IMEX pair.

   The slope of an implicit stage is read off its equation, k = (z - base) / (h a_ii). Calling f
   instead would multiply the iteration's error by the stiffness. */
#include "control/step_size.h"
#include "methods/implicit.h"
#include "methods/rk_interpolant.h"
#include "methods/step_kernel.h"

typedef struct {
  gb_stepper base;
  gb_rk_stages stages;
  gb_implicit implicit;
  bool is_implicit, ends_on_last_stage;
  double nodes[GB_MAX_STAGES];
  bool has_start;   /* `start` holds the slopes at the beginning of the step */
  double *start[2]; /* of f and of f_explicit */
  gb_step_memory last;
  double *base_point, *previous_stage, *estimate;
  double *probe; /* room for a quartic and its defect, if that is under control; or NULL */
  double largest_diagonal;
  gb_step_kernel kernel;
} runge_kutta;

static double *slope_of(const runge_kutta *s, int part, int stage) {
  return (part ? s->stages.k_explicit : s->stages.k) + stage * s->stages.n;
}

static int part_count(const runge_kutta *s) { return s->stages.k_explicit ? 2 : 1; }

static void restart(gb_stepper *stepper, const double *y, const double *slope) {
  runge_kutta *s = (runge_kutta *)stepper;
  (void)y;
  gb_copy(s->stages.n, s->start[0], slope);
  s->has_start = !s->stages.k_explicit; /* the slope is the sum of the two parts */
  s->last = (gb_step_memory){0};
  gb_newton_restart(&s->implicit.newton);
}

static gb_status evaluate(const runge_kutta *s, double t, const double *y, int stage) {
  GB_TRY(gb_rhs(s->base.system, t, y, slope_of(s, 0, stage)));
  return s->stages.k_explicit ? gb_rhs_explicit(s->base.system, t, y, slope_of(s, 1, stage))
                              : GB_OK;
}

/* Guesses the stage's slope to be the previous one, or on the line through the two before it. */
static void predict_stage(const runge_kutta *s, int i, double a, double *z) {
  size_t n = s->stages.n;
  gb_combine(n, 1, s->base_point, a, i > 0 ? slope_of(s, 0, i - 1) : s->start[0], z);
  if (i < 2 || fabs(s->nodes[i - 1] - s->nodes[0]) < 0.1) return;
  double reach = a * (s->nodes[i] - s->nodes[i - 1]) / (s->nodes[i - 1] - s->nodes[0]);
  gb_axpy(n, reach, slope_of(s, 0, i - 1), z);
  gb_axpy(n, -reach, slope_of(s, 0, 0), z);
}

/* Leaves the stage's value in y_new. */
static gb_status take_stage(runge_kutta *s, gb_step *step, int i) {
  const gb_tableau *tableau = s->stages.tableau;
  size_t n = s->stages.n;
  double t = step->t + s->nodes[i] * step->h, *z = step->y_new;
  double a = step->h * tableau->a[i * tableau->stages + i];
  if (a == 0 && i == 0) {
    for (int part = 0; part < part_count(s); part++)
      gb_copy(n, slope_of(s, part, 0), s->start[part]);
    gb_copy(n, z, step->y);
    return GB_OK;
  }
  if (a == 0) {
    gb_rk_stage_base(&s->stages, i, step->y, step->h, z);
    return evaluate(s, t, z, i);
  }
  gb_rk_stage_base(&s->stages, i, step->y, step->h, s->base_point);
  gb_copy(n, s->previous_stage, i > 0 ? z : step->y);
  predict_stage(s, i, a, z);
  GB_TRY(gb_implicit_solve(&s->implicit, t, a, s->base_point, s->previous_stage, z));
  double *k = slope_of(s, 0, i), shift = 1 / a;
  for (size_t m = 0; m < n; m++) k[m] = (z[m] - s->base_point[m]) * shift;
  return s->stages.k_explicit ? gb_rhs_explicit(s->base.system, t, z, slope_of(s, 1, i)) : GB_OK;
}

/* The slot of the slopes at the end of the step. */
static int end_stage(const runge_kutta *s) {
  return s->stages.tableau->stages - s->ends_on_last_stage;
}

/* The stages of an explicit method for an f in one part, with nothing to decide between them. */
static gb_status take_explicit_stages(runge_kutta *s, gb_step *step) {
  const gb_tableau *tableau = s->stages.tableau;
  GB_TRY(take_stage(s, step, 0));
  for (int i = 1, count = tableau->stages; i < count; i++) {
    gb_rk_sum(&s->stages, i, tableau->a + i * count, step->h, step->y, step->y_new);
    GB_TRY(gb_rhs(s->base.system, step->t + s->nodes[i] * step->h, step->y_new, slope_of(s, 0, i)));
  }
  return GB_OK;
}

static gb_status take_stages(runge_kutta *s, gb_step *step) {
  if (!s->is_implicit && !s->stages.k_explicit) return take_explicit_stages(s, step);
  for (int i = 0; i < s->stages.tableau->stages; i++) GB_TRY(take_stage(s, step, i));
  return GB_OK;
}

/* Near the limit of stability, dense output can be far worse than the end of the step. Its highest
   term, which weighs at most 0.008, must therefore stay within ten tolerances. */
static const double DENSE_WEIGHT = 0.001;

static void control_dense_output(runge_kutta *s, gb_step *step, int width) {
  const double *highest = s->stages.tableau->extension->dense + 3 * width;
  gb_rk_sum(&s->stages, width, highest, DENSE_WEIGHT * step->h, NULL, s->estimate);
  step->error = gb_max(step->error, gb_norm(&s->base.system->norm, s->estimate));
}

static gb_status take_extra_stages(runge_kutta *s, gb_step *step) {
  const gb_tableau_extension *extension = s->stages.tableau->extension;
  int first = s->stages.tableau->stages + 1, width = first + extension->extra_stages;
  for (int i = 0; i < extension->extra_stages; i++) {
    gb_rk_sum(&s->stages, first + i, extension->a + i * width, step->h, step->y, s->base_point);
    GB_TRY(evaluate(s, step->t + extension->nodes[i] * step->h, s->base_point, first + i));
    GB_TRY(gb_require_finite(&s->base.system->norm, slope_of(s, 0, first + i)));
  }
  if (!s->base.system->has_fixed_step) control_dense_output(s, step, width);
  return GB_OK;
}

/* DOP853's two estimates as one, which behaves like one of order 8. */
GB_INLINE double combine_estimates(double error, double coarse_error) {
  double ratio = 0.1 * coarse_error / error;
  return isfinite(ratio * ratio) ? error / sqrt(1 + ratio * ratio) : error;
}

static double estimate_error(runge_kutta *s, double h) {
  const gb_tableau *tableau = s->stages.tableau;
  gb_rk_error(&s->stages, h, s->estimate);
  double error = gb_norm(&s->base.system->norm, s->estimate);
  if (!tableau->extension || error == 0) return error;
  gb_rk_sum(&s->stages, tableau->stages, tableau->extension->coarse_error, h, NULL, s->base_point);
  return combine_estimates(error, gb_norm(&s->base.system->norm, s->base_point));
}

/* The way from the interpolant p, at a fraction of the step, to the solution of
   M (z - p + a p') = a f(z). It is the error of p in a stiff component, and a times the defect in a
   slow one. */
static gb_status find_defect(runge_kutta *s, const gb_step *step, int degree, double at,
                             double *defect) {
  size_t n = s->stages.n;
  double a = step->h * s->largest_diagonal, t = step->t + at * step->h;
  double *z = s->previous_stage, *base = s->base_point;
  gb_polynomial_at(n, degree, step->y_new, s->probe, at - 1, z);
  gb_polynomial_slope(n, degree, s->probe, at - 1, base);
  gb_combine(n, 1, z, -s->largest_diagonal, base, base);
  if (s->stages.k_explicit) {
    GB_TRY(gb_rhs_explicit(s->base.system, t, z, defect));
    gb_axpy(n, a, defect, base);
  }
  return gb_implicit_correction(&s->implicit, t, a, base, z, defect);
}

/* Where the problem is stiff, the end of a step of any length may be exact and its estimate zero,
   while the interpolant is far off. So that is tested too, at two points, since the errors of its
   end slopes cancel at one. Its errors do not build up, so it is allowed a few tolerances. */
static gb_status control_interpolant(runge_kutta *s, gb_step *step) {
  const double probes[] = {0.25, 0.75}, magnification = 10;
  double allowed = 3;
  const gb_error_norm *norm = &s->base.system->norm;
  size_t n = s->stages.n;
  double *defect = s->probe + 4 * n;
  gb_rk_ends ends = {defect, slope_of(s, 0, end_stage(s)),
                     s->stages.k_explicit ? slope_of(s, 1, end_stage(s)) : NULL};
  gb_copy(n, defect, s->start[0]);
  if (ends.end_explicit) gb_axpy(n, 1, s->start[1], defect);
  int degree = gb_rk_interpolant(&s->stages, step, ends, false, s->probe);
  if (step->failures > 0) { /* no shorter step removes what it inherits from a DAE's start */
    GB_TRY(find_defect(s, step, degree, 0, defect));
    allowed = gb_max(magnification * gb_norm(norm, defect), allowed);
  }
  for (size_t k = 0; k < GB_LENGTH(probes); k++) {
    GB_TRY(find_defect(s, step, degree, probes[k], defect));
    double error = gb_norm(norm, defect) / allowed;
    if (error <= step->error) continue;
    step->error = error;
    gb_copy(n, s->estimate, defect);
  }
  return GB_OK;
}

static gb_status attempt_in_loops(runge_kutta *s, gb_step *step) {
  gb_system *system = s->base.system;
  const gb_tableau *tableau = s->stages.tableau;
  if (!s->has_start) {
    GB_TRY(gb_rhs(system, step->t, step->y, s->start[0]));
    if (s->stages.k_explicit) GB_TRY(gb_rhs_explicit(system, step->t, step->y, s->start[1]));
    s->has_start = true;
  }
  GB_TRY(take_stages(s, step));
  if (!s->ends_on_last_stage) gb_rk_result(&s->stages, step->y, step->h, step->y_new);
  if (!gb_all_finite(system->n, step->y_new)) { /* blame the component where it began */
    for (int i = 0; i < tableau->stages; i++)
      GB_TRY(gb_require_finite(&system->norm, slope_of(s, 0, i)));
    return gb_require_finite(&system->norm, step->y_new);
  }
  step->error = 0;
  if (tableau->b_hat && !system->has_fixed_step) {
    step->error = estimate_error(s, step->h);
    if (!isfinite(step->error)) GB_TRY(gb_require_finite(&system->norm, s->estimate));
    if (step->error > 1) return GB_OK;
  }
  if (!s->ends_on_last_stage) {
    GB_TRY(evaluate(s, step->t + step->h, step->y_new, end_stage(s)));
    for (int part = 0; part < part_count(s); part++)
      GB_TRY(gb_require_finite(&system->norm, slope_of(s, part, end_stage(s))));
  }
  if (s->probe) return control_interpolant(s, step);
  return tableau->extension ? take_extra_stages(s, step) : GB_OK;
}

GB_INLINE bool attempt_by_kernel(size_t n, runge_kutta *s, gb_step *step) {
  const gb_tableau *tableau = s->stages.tableau;
  int slopes = gb_rk_slope_count(tableau), calls = slopes - 1 - s->ends_on_last_stage;
  const double *rows = s->stages.k + slopes * n, *numbers = rows + GB_EXTRA_ROWS * n;
  if (!gb_run_step_kernel(n, &s->kernel, s->base.system, step, s->start[0], calls, s->stages.k))
    return false;
  if (!(numbers[GB_ERROR] + numbers[GB_SECOND_ERROR] + numbers[GB_STIFFNESS] <= DBL_MAX))
    return false;
  gb_copy(n, step->y_new, rows + GB_ROW_Y_NEW * n);
  step->error = sqrt(numbers[GB_ERROR]);
  if (tableau->extension)
    step->error = gb_max(combine_estimates(step->error, sqrt(numbers[GB_COARSE_ERROR])),
                         DENSE_WEIGHT * sqrt(numbers[GB_SECOND_ERROR]));
  if (step->error > 1) gb_copy(n, s->estimate, rows + GB_ROW_ESTIMATE * n);
  step->stiffness = sqrt(numbers[GB_STIFFNESS]) + DBL_MIN;
  return gb_all_finite(n, step->y_new);
}

GB_VECTORISED static gb_status runge_kutta_attempt(gb_stepper *stepper, gb_step *step) {
  runge_kutta *s = (runge_kutta *)stepper;
  step->order = s->stages.tableau->order;
  GB_TRY(gb_ready_step_kernel(&s->kernel, stepper->system));
  if (s->kernel.entry && s->has_start)
    GB_WITH_SMALL_SIZE(n, s->stages.n, if (attempt_by_kernel(n, s, step)) return GB_OK)
  return attempt_in_loops(s, step);
}

double gb_runge_kutta_stiffness(gb_stepper *stepper) {
  runge_kutta *s = (runge_kutta *)stepper;
  const gb_tableau *tableau = s->stages.tableau;
  int last = end_stage(s);
  double weights[GB_MAX_STAGES];
  gb_rk_end_distance(tableau, last, weights);
  gb_rk_sum(&s->stages, last, weights, 1, NULL, s->estimate);
  double apart = gb_norm(&stepper->system->norm, s->estimate);
  gb_combine(s->stages.n, 1, slope_of(s, 0, last), -1, slope_of(s, 0, last - 1), s->estimate);
  return apart > 0 ? gb_norm(&stepper->system->norm, s->estimate) / apart : 0;
}

/* The old start slopes stay for the interpolant. */
GB_VECTORISED static double runge_kutta_accept(gb_stepper *stepper, const gb_step *step) {
  runge_kutta *s = (runge_kutta *)stepper;
  size_t n = s->stages.n;
  gb_copy(n, s->base_point, s->start[0]);
  if (s->stages.k_explicit) gb_axpy(n, 1, s->start[1], s->base_point);
  for (int part = 0; part < part_count(s); part++)
    gb_copy(n, s->start[part], slope_of(s, part, end_stage(s)));
  double ratio = gb_ratio_after_success(&GB_RUNGE_KUTTA_RULE, &s->last, step,
                                        gb_rough_log2(step->error), stepper->first_order + 1);
  return s->is_implicit ? gb_hold_step_size(stepper->system, ratio) : ratio;
}

static double reject(gb_stepper *stepper, const gb_step *step) {
  runge_kutta *s = (runge_kutta *)stepper;
  gb_blame(&stepper->system->norm, s->estimate);
  return gb_ratio_after_rejection(&GB_RUNGE_KUTTA_RULE, &s->last, step, stepper->first_order + 1);
}

static int interpolant(gb_stepper *stepper, const gb_step *step, double *c) {
  const runge_kutta *s = (const runge_kutta *)stepper;
  gb_rk_ends ends = {s->base_point, s->start[0], s->stages.k_explicit ? s->start[1] : NULL};
  return gb_rk_interpolant(&s->stages, step, ends,
                           s->is_implicit && stepper->system->has_fixed_step, c);
}

static void transfer(gb_stepper *stepper, gb_archive *archive) {
  runge_kutta *s = (runge_kutta *)stepper;
  gb_archive_flag(archive, &s->has_start);
  for (int part = 0; part < part_count(s); part++)
    gb_archive_bits(archive, s->start[part], s->stages.n);
  if (archive->layout == 5) {
    double error = 1;
    gb_archive_numbers(archive, &error, 1);
    s->last = gb_step_memory_from(1, error);
  } else {
    gb_step_memory_transfer(&s->last, archive);
  }
  gb_newton_transfer(&s->implicit.newton, archive);
}

static const gb_stepper_ops ops = {restart, runge_kutta_attempt, runge_kutta_accept,
                                   reject,  interpolant,         transfer};

static const gb_tableau *copy_tableau(gb_arena *arena, const gb_tableau *given) {
  gb_tableau copy = gb_tableau_in_full(given);
  copy.extension = NULL;
  size_t stages = given->stages;
  struct {
    const double **numbers;
    size_t count;
  } parts[] = {{&copy.a, stages * stages}, {&copy.a_explicit, stages * stages},
               {&copy.b, stages},          {&copy.b_explicit, stages},
               {&copy.b_hat, stages},      {&copy.quartic, stages + 1}};
  for (size_t k = 0; k < GB_LENGTH(parts); k++)
    if (*parts[k].numbers)
      *parts[k].numbers = GB_COPY(arena, double, *parts[k].numbers, parts[k].count);
  return GB_COPY(arena, gb_tableau, &copy, 1);
}

gb_stepper *gb_runge_kutta_new(gb_system *system, const gb_method_info *info,
                               const gb_method *method) {
  gb_arena *arena = system->arena;
  const gb_tableau *tableau =
      method->tableau ? copy_tableau(arena, method->tableau) : info->tableau;
  runge_kutta *s = GB_NEW(arena, runge_kutta, 1);
  if (arena->failed) return NULL;
  int order = tableau->order;
  if (tableau->b_hat && tableau->embedded_order < order) order = tableau->embedded_order;
  if (tableau->extension) order = tableau->extension->estimate_order;
  s->base = (gb_stepper){.ops = &ops, .system = system, .first_order = order > 0 ? order : 1};
  s->is_implicit = info->traits & GB_IMPLICIT;
  gb_tableau in_use = *tableau;
  if (!system->equations.splits_f) in_use.a_explicit = NULL;
  s->ends_on_last_stage = gb_tableau_ends_on_last_stage(&in_use);
  for (int i = 0; i < tableau->stages; i++) s->nodes[i] = gb_tableau_node(tableau, i);
  gb_rk_stages_init(&s->stages, arena, tableau, system->n, system->equations.splits_f);
  if (s->is_implicit)
    gb_implicit_init(&s->implicit, system, method,
                     !(info->traits & GB_TAKES_OPTIMIZER) || system->needs.solves_to_rounding);
  for (int part = 0; part < 2; part++) s->start[part] = GB_NEW(arena, double, system->n);
  s->base_point = GB_NEW(arena, double, system->n);
  s->previous_stage = GB_NEW(arena, double, system->n);
  s->estimate = GB_NEW(arena, double, system->n);
  for (int i = 0; i < tableau->stages; i++)
    if (fabs(tableau->a[i * (tableau->stages + 1)]) > fabs(s->largest_diagonal))
      s->largest_diagonal = tableau->a[i * (tableau->stages + 1)];
  if (s->is_implicit && tableau->b_hat && !system->has_fixed_step)
    s->probe = GB_NEW(arena, double, 5 * system->n);
  if (tableau == &gb_dopri5 || tableau == &gb_dop853)
    gb_step_kernel_init(&s->kernel, system, tableau->extension ? &gb_dop853_step : &gb_dopri5_step);
  if (s->kernel.given) /* its other outputs follow the slopes */
    s->stages.k = GB_NEW(
        arena, double, (gb_rk_slope_count(tableau) + GB_EXTRA_ROWS) * system->n + GB_EXTRA_NUMBERS);
  for (int part = 0; part < part_count(s) && !arena->failed; part++)
    s->base.end_slope.parts[part] = slope_of(s, part, end_stage(s));
  s->base.end_slope.is_explicit = !s->is_implicit;
  return &s->base;
}
