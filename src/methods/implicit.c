#include "methods/implicit.h"

#include "nonlinear/damped_newton.h"

/* In tolerances: the error to leave under step control, and at a fixed step; and the size below
   which corrections that stop shrinking are taken for rounding in f. */
static const double ADAPTIVE_GOAL = 0.03, FIXED_GOAL = 1e-4, NOISE = 0.01;

enum { MOST_DAMPED_ITERATIONS = 100 };

void gb_implicit_init(gb_implicit *solver, gb_system *system, const gb_method *method,
                      bool to_rounding) {
  *solver = (gb_implicit){.method = *method,
                          .to_rounding = to_rounding && system->has_fixed_step,
                          .point = GB_NEW(system->arena, double, 3 * system->n)};
  if (solver->point) solver->image = solver->point + system->n;
  gb_newton_init(&solver->newton, system);
  if (method->iteration != GB_NEWTON)
    solver->anderson =
        gb_anderson_new(system->arena, system->n, method->anderson_m, method->anderson_restart);
}

static double goal_for(const gb_implicit *solver, const double *z) {
  const gb_system *system = solver->newton.system;
  if (!system->has_fixed_step) return ADAPTIVE_GOAL;
  double rounding = DBL_EPSILON * gb_norm(&system->norm, z);
  if (!solver->to_rounding) return gb_max(FIXED_GOAL, rounding);
  return rounding * gb_max(solver->method.newton_tolerance / DBL_EPSILON, 1);
}

/* ---- Newton's method in full, for a fixed step on which the modified one failed ---- */

typedef struct {
  gb_newton *newton;
  const gb_implicit_equation *equation;
} full_newton;

static gb_status correct(void *context, const double *z, bool renew, double *change) {
  const full_newton *full = context;
  double size;
  if (renew) gb_newton_restart(full->newton);
  GB_TRY(gb_newton_correction(full->newton, full->equation, z, &size));
  gb_copy(full->newton->system->n, change, full->newton->change);
  return GB_OK;
}

static gb_status solve_in_full(gb_implicit *solver, const gb_implicit_equation *equation,
                               double *z) {
  gb_system *system = solver->newton.system;
  full_newton full = {&solver->newton, equation};
  gb_damped_newton damped = {correct,
                             &full,
                             &system->norm,
                             equation->tolerance,
                             NOISE,
                             MOST_DAMPED_ITERATIONS,
                             .work = solver->point};
  for (int k = 0; k <= GB_RETRIES_IF_OVERDAMPED; k++) {
    double size;
    bool is_overdamped;
    GB_TRY(gb_solve_by_damped_newton(&damped, z));
    GB_TRY(gb_newton_correction(full.newton, equation, z, &size));
    gb_axpy(system->n, 1, full.newton->change, z);
    GB_TRY(gb_newton_check_damping(full.newton, equation, z, &is_overdamped));
    if (!is_overdamped) return GB_OK;
  }
  return GB_NO_CONVERGENCE;
}

/* ---- Anderson ---- */

/* Leaves g(z) - z in newton.change, for the plain map or for Newton's. */
static gb_status find_change(gb_implicit *solver, const gb_implicit_equation *equation,
                             const double *z, double *size) {
  gb_newton *newton = &solver->newton;
  if (solver->method.iteration == GB_NEWTON_ANDERSON)
    return gb_newton_correction(newton, equation, z, size);
  GB_TRY(gb_rhs(newton->system, equation->t, z, newton->change));
  for (size_t i = 0; i < newton->system->n; i++)
    newton->change[i] = newton->change[i] / equation->shift - (z[i] - equation->base[i]);
  *size = gb_norm(&newton->system->norm, newton->change);
  return gb_require_finite(&newton->system->norm, newton->change);
}

/* Anderson works in tolerances, so that the units of y do not matter. */
static gb_status accelerate(gb_implicit *solver, const gb_implicit_equation *equation, double *z) {
  gb_system *system = solver->newton.system;
  const double *change = solver->newton.change, *weights = system->norm.weights;
  bool has_jacobian = solver->method.iteration == GB_NEWTON_ANDERSON;
  int limit = system->has_fixed_step ? 200 : has_jacobian ? 7 : 30;
  double *moved = solver->point, size, previous = 0;
  gb_anderson_reset(solver->anderson);
  gb_zero(system->n, moved);
  for (int k = 0; k < limit; k++, previous = size) {
    GB_TRY(find_change(solver, equation, z, &size));
    bool has_stalled = k > 3 && size >= previous && size < NOISE * FIXED_GOAL;
    if ((size <= 4 * goal_for(solver, z) && (k > 0 || size == 0)) || has_stalled) {
      if (!has_jacobian) return GB_OK; /* a plain step may be unstable */
      bool is_overdamped;
      gb_axpy(system->n, 1, change, z);
      GB_TRY(gb_newton_check_damping(&solver->newton, equation, z, &is_overdamped));
      if (!is_overdamped) return GB_OK;
      gb_anderson_reset(solver->anderson);
      gb_zero(system->n, moved);
      continue;
    }
    if (has_jacobian && k > 0) gb_newton_note_iteration(&solver->newton);
    for (size_t i = 0; i < system->n; i++) solver->image[i] = moved[i] + change[i] * weights[i];
    gb_anderson_step(solver->anderson, moved, solver->image, solver->image);
    for (size_t i = 0; i < system->n; i++) z[i] += (solver->image[i] - moved[i]) / weights[i];
    gb_copy(system->n, moved, solver->image);
  }
  gb_blame(&system->norm, change);
  return GB_NO_CONVERGENCE;
}

/* ---- The user's own solver ---- */

typedef struct {
  gb_equation equation;
  gb_implicit *solver;
  double t; /* on the local clock */
} open_equation;

static int residual(const gb_equation *equation, const double *z, double *r) {
  const open_equation *open = (const open_equation *)equation;
  gb_implicit *solver = open->solver;
  gb_system *system = solver->newton.system;
  if (gb_rhs(system, open->t, z, r) != GB_OK) return 1;
  gb_combine(system->n, 1, z, -1, equation->base, solver->point);
  gb_combine(system->n, equation->a, r, -1,
             gb_mass_times(system->mass, solver->point, solver->image), r);
  return 0;
}

static gb_status hand_over(gb_implicit *solver, double t, double a, const double *base, double *z) {
  gb_system *system = solver->newton.system;
  const gb_method *method = &solver->method;
  open_equation open = {{system->n, gb_user_time(&system->clock, t), a, base, residual}, solver, t};
  bool solved = false;
  if (method->solve_equation(system->equations.context, method->context, &open.equation, z,
                             &solved))
    return GB_CALLBACK_FAILED;
  return solved ? gb_require_finite(&system->norm, z) : GB_NO_CONVERGENCE;
}

gb_status gb_implicit_solve(gb_implicit *solver, double t, double a, const double *base,
                            const double *previous, double *z) {
  gb_newton *newton = &solver->newton;
  gb_system *system = newton->system;
  gb_implicit_equation equation = {t, 1 / a, base, goal_for(solver, previous),
                                   system->has_fixed_step ? NOISE * FIXED_GOAL : 0};
  if (solver->method.solve_equation) {
    gb_copy(system->n, z, previous);
    return hand_over(solver, t, a, base, z);
  }
  gb_status status =
      solver->anderson ? accelerate(solver, &equation, z) : gb_newton_solve(newton, &equation, z);
  if (solver->anderson) newton->reuse.age++;
  if (!gb_is_numerical(status) || solver->method.iteration == GB_ANDERSON) return status;
  if (solver->anderson) gb_newton_restart(newton);
  if (!system->has_fixed_step) return status;
  gb_copy(system->n, z, previous);
  return solve_in_full(solver, &equation, z);
}

gb_status gb_implicit_correction(gb_implicit *solver, double t, double a, const double *base,
                                 const double *z, double *change) {
  size_t n = solver->newton.system->n;
  if (solver->method.solve_equation || solver->method.iteration == GB_ANDERSON) {
    gb_copy(n, change, z);
    GB_TRY(gb_implicit_solve(solver, t, a, base, z, change));
    gb_axpy(n, -1, z, change);
    return GB_OK;
  }
  double size;
  GB_TRY(gb_newton_correction(&solver->newton, &(gb_implicit_equation){t, 1 / a, base, 0, 0}, z,
                              &size));
  gb_copy(n, change, solver->newton.change);
  return GB_OK;
}
