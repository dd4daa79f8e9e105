#include "model/system.h"

/* Keeps a weight finite when atol is 0 and the component reaches 0. */
static const double SMALLEST_ATOL = 1e-290;

static bool minds_rounding(const gb_system *system) {
  double least_atol = INFINITY, largest_y = 0;
  for (size_t i = 0; i < system->n; i++) {
    least_atol = gb_min(system->atol[i], least_atol);
    largest_y = gb_max(fabs(system->problem.y0[i]), largest_y);
  }
  return least_atol < DBL_EPSILON * largest_y;
}

void gb_system_init(gb_system *system, gb_arena *arena, const gb_problem *problem,
                    const gb_options *options, bool is_imex) {
  size_t n = problem->n;
  *system = (gb_system){.n = n,
                        .problem = *problem,
                        .arena = arena,
                        .adjusts_f = (problem->f_explicit && !is_imex) || problem->nonnegative,
                        .held = problem->nonnegative ? GB_NEW(arena, bool, n) : NULL,
                        .clipped = problem->nonnegative ? GB_NEW(arena, double, n) : NULL,
                        .has_fixed_step = options->dt > 0,
                        .splits_f = problem->f_explicit && is_imex,
                        .adds_f_explicit = problem->f_explicit && !is_imex,
                        .explicit_part = problem->f_explicit ? GB_NEW(arena, double, n) : NULL,
                        .rtol = gb_max(options->rtol, 4 * DBL_EPSILON),
                        .atol = GB_NEW(arena, double, n),
                        .weights = GB_NEW(arena, double, n),
                        .inverse_n = 1 / (double)n,
                        .stats = {.linear_solver = "none"},
                        .poll = options->poll,
                        .poll_context = options->context};
  if (arena->failed) return;
  for (size_t i = 0; i < n; i++) system->atol[i] = gb_max(gb_given_atol(options, i), SMALLEST_ATOL);
  system->minds_rounding = minds_rounding(system);
}

int gb_decline(void *context, double t, const double *y, double *dydt) { // NOLINT(*-non-const-*)
  (void)context, (void)t, (void)y, (void)dydt;
  return 1;
}

static double cost_of(const gb_compiled *compiled) {
  return compiled && compiled->function ? gb_program_cost(compiled->function->program) : 0;
}

gb_status gb_system_poll(gb_system *system) {
  double cost = cost_of(system->problem.compiled_f) + cost_of(system->problem.compiled_f_explicit);
  system->calls_until_poll = (int)(4096 / ((double)system->n + 64 + cost / 256));
  return system->poll && system->poll(system->poll_context, system->now) ? GB_CALLBACK_FAILED
                                                                         : GB_OK;
}

gb_status gb_rhs_explicit(gb_system *system, double t, const double *y, double *dydt) {
  const gb_problem *problem = &system->problem;
  if (gb_call_fails(system, problem->compiled_f_explicit, problem->f_explicit, t, y, dydt))
    return GB_CALLBACK_FAILED;
  if (system->splits_f && system->holds_any) gb_clip_negatives(system->n, system->held, dydt);
  return GB_OK;
}

gb_status gb_add_explicit_part(gb_system *system, double t, const double *y, double *dydt) {
  GB_TRY(gb_rhs_explicit(system, t, y, system->explicit_part));
  gb_axpy(system->n, 1, system->explicit_part, dydt);
  return GB_OK;
}

void gb_clip_negatives(size_t n, const bool *nonnegative, double *y) {
  for (size_t i = 0; nonnegative && i < n; i++)
    if (nonnegative[i] && y[i] < 0) y[i] = 0;
}

/* Trial points may stray below 0, where an f with roots or powers has no value. It is then taken
   at 0. Clipping every time would put a kink in the way of Newton's method. */
gb_status gb_adjust_rhs(gb_system *system, double t, const double *y, double *dydt) {
  const gb_problem *problem = &system->problem;
  if (system->adds_f_explicit) GB_TRY(gb_add_explicit_part(system, t, y, dydt));
  if (!problem->nonnegative) return GB_OK;
  if (y != system->clipped && !gb_all_finite(system->n, dydt)) {
    gb_copy(system->n, system->clipped, y);
    gb_clip_negatives(system->n, problem->nonnegative, system->clipped);
    return gb_rhs(system, t, system->clipped, dydt);
  }
  if (system->holds_any) gb_clip_negatives(system->n, system->held, dydt);
  return GB_OK;
}

GB_INLINE void fill_weights(size_t n, double rtol, const double *restrict atol,
                            const double *restrict y, double *restrict weights) {
  for (size_t i = 0; i < n; i++) weights[i] = 1 / (atol[i] + rtol * fabs(y[i]));
}

GB_VECTORISED static void set_weights(gb_system *system, const double *y) {
  GB_WITH_SMALL_SIZE(n, system->n, fill_weights(n, system->rtol, system->atol, y, system->weights))
}

void gb_set_weights(gb_system *system, const double *y) { set_weights(system, y); }

GB_VECTORISED static double weighted_norm(const gb_system *system, const double *v) {
  return gb_norm_sized(system->n, system, v);
}

double gb_norm(const gb_system *system, const double *v) { return weighted_norm(system, v); }

void gb_blame(gb_system *system, const double *v) {
  double largest = -1;
  for (size_t i = 0; i < system->n; i++) {
    double size = fabs(v[i]) * system->weights[i];
    if (size <= largest) continue;
    system->culprit = i;
    if (!isfinite(v[i])) return;
    largest = size;
  }
}

gb_status gb_require_finite(gb_system *system, const double *v) {
  if (gb_all_finite(system->n, v)) return GB_OK;
  system->culprit = gb_find_not_finite(system->n, v);
  return GB_NOT_FINITE;
}
