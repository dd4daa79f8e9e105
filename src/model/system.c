#include "model/system.h"

void gb_system_init(gb_system *system, gb_arena *arena, const gb_problem *problem,
                    const gb_options *options) {
  size_t n = problem->n;
  *system =
      (gb_system){.n = n,
                  .problem = problem,
                  .arena = arena,
                  .has_fixed_step = options->dt > 0,
                  .equations = {.f = {problem->f, problem->compiled_f, problem->context},
                                .f_explicit = {problem->f_explicit, problem->compiled_f_explicit,
                                               problem->context},
                                .jac = problem->jac,
                                .context = problem->context},
                  .stats = {.linear_solver = "none"},
                  .poller = {.call = options->poll, .context = options->context},
                  .warnings = {.listener = options->on_warning, .context = options->context}};
  if (problem->f_explicit) system->equations.explicit_part = GB_NEW(arena, double, n);
  gb_bounds_init(&system->bounds, arena, n, problem->nonnegative);
  gb_norm_init(&system->norm, arena, n, problem->y0, options);
  if (!problem->mass || arena->failed) return;
  system->mass = gb_mass_new(arena, n, problem->mass, problem->mass_count);
  arena->failed |= !system->mass;
}

void gb_system_require(gb_system *system, gb_needs needs) {
  gb_equations *equations = &system->equations;
  system->needs = needs;
  /* In a constraint, no multiple of the identity hides the Jacobian's errors. */
  system->needs.accurate_jacobian |= system->mass != NULL;
  equations->splits_f = equations->f_explicit.callback && needs.splits_f;
  equations->adds_f_explicit = equations->f_explicit.callback && !needs.splits_f;
  system->adjusts_f = equations->adds_f_explicit || gb_has_bounds(&system->bounds);
}

const char *const gb_kernel_names[] = {"DOPRI5", "DOP853", "Rodas5P", "LU", "complex LU"};

int gb_decline(void *context, double t, const double *y, double *dydt) { // NOLINT(*-non-const-*)
  (void)context, (void)t, (void)y, (void)dydt;
  return 1;
}

static double cost_of(gb_rhs_part part) {
  const gb_function *function = part.compiled ? part.compiled->function : NULL;
  return function ? gb_program_cost(function->program) : 0;
}

gb_status gb_system_poll(gb_system *system) {
  gb_poller *poller = &system->poller;
  double cost = cost_of(system->equations.f) + cost_of(system->equations.f_explicit);
  poller->countdown = (int)(4096 / ((double)system->n + 64 + cost / 256));
  return poller->call && poller->call(poller->context, poller->now) ? GB_CALLBACK_FAILED : GB_OK;
}

gb_status gb_rhs_explicit(gb_system *system, double t, const double *y, double *dydt) {
  const gb_equations *equations = &system->equations;
  if (gb_call_fails(equations->f_explicit, gb_user_time(&system->clock, t), y, dydt))
    return GB_CALLBACK_FAILED;
  if (equations->splits_f) gb_clip_held_slopes(&system->bounds, dydt);
  return GB_OK;
}

gb_status gb_add_explicit_part(gb_system *system, double t, const double *y, double *dydt) {
  GB_TRY(gb_rhs_explicit(system, t, y, system->equations.explicit_part));
  gb_axpy(system->n, 1, system->equations.explicit_part, dydt);
  return GB_OK;
}

/* Trial points may stray below 0, where an f with roots or powers has no value. It is then taken
   at 0. Clipping every time would put a kink in the way of Newton's method. */
gb_status gb_adjust_rhs(gb_system *system, double t, const double *y, double *dydt) {
  const gb_bounds *bounds = &system->bounds;
  if (system->equations.adds_f_explicit) GB_TRY(gb_add_explicit_part(system, t, y, dydt));
  if (!gb_has_bounds(bounds)) return GB_OK;
  if (y != bounds->clipped && !gb_all_finite(system->n, dydt)) {
    gb_copy(system->n, bounds->clipped, y);
    gb_clip_state(bounds, bounds->clipped);
    return gb_rhs(system, t, bounds->clipped, dydt);
  }
  gb_clip_held_slopes(bounds, dydt);
  return GB_OK;
}
