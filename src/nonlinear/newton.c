#include "nonlinear/newton.h"

enum { MAX_ITERATIONS = 4, MAX_AGE = 60 };

void gb_newton_init(gb_newton *newton, gb_system *system) {
  *newton = (gb_newton){.system = system,
                        .guess = GB_NEW(system->arena, double, system->n),
                        .f = GB_NEW(system->arena, double, system->n),
                        .change = GB_NEW(system->arena, double, system->n),
                        .rise = system->mass ? GB_NEW(system->arena, double, system->n) : NULL,
                        .fresh_rate = 1,
                        .wants_jacobian = true};
}

/* A matrix factored for another shift is wrong by their ratio for slow components and right for
   stiff ones. Scaling corrections by 2 / (1 + ratio) splits the difference (Brown, Byrne and
   Hindmarsh 1989) and leaves this contraction rate. */
GB_INLINE double mismatch(double shift, double factored) {
  return fabs(shift - factored) / fabs(shift + factored);
}

void gb_newton_note_iteration(gb_newton *newton) {
  const gb_system *system = newton->system;
  if (newton->age > 0)
    newton->wasted += system->jacobian->lu->solve_cost + 12.0 * (double)system->n + 100;
}

/* New values are due once the old ones have cost as much in extra iterations. */
GB_INLINE bool jacobian_is_due(const gb_newton *newton, bool must_factor) {
  const gb_jacobian *jacobian = newton->system->jacobian;
  double price = jacobian->cost + (must_factor ? 0 : jacobian->lu->factor_cost);
  return newton->age >= MAX_AGE || newton->wasted >= price;
}

/* Brings the factorisation near enough to the equation at the guess z. */
GB_INLINE gb_status prepare(gb_newton *newton, const gb_implicit_equation *equation,
                            const double *z) {
  gb_system *system = newton->system;
  if (!system->jacobian) newton->wants_jacobian = true;
  if (!newton->wants_jacobian) {
    double allowed = system->has_fixed_step ? 1e-4 : gb_factoring_is_dear(system) ? 0.2 : 0.02;
    bool must_factor = !(mismatch(equation->shift, system->jacobian->shift) <= allowed);
    newton->wants_jacobian = jacobian_is_due(newton, must_factor);
    if (!newton->wants_jacobian && !must_factor) return GB_OK;
    /* A longer step leans harder on the Jacobian. */
    if (system->jacobian->shift != 0)
      newton->rate *= gb_max(system->jacobian->shift / equation->shift, 1);
  }
  if (newton->wants_jacobian) {
    GB_TRY(gb_require_finite(&system->norm, newton->f));
    GB_TRY(
        gb_jacobian_update(system, &(gb_point){equation->t, 1 / equation->shift, z, newton->f, 0}));
    newton->wants_jacobian = false;
    newton->age = 0;
    newton->wasted = 0;
    /* Differences and a user's jac can be wrong, so every few Jacobians must prove themselves. */
    newton->fresh_rate = gb_min(2.5 * newton->fresh_rate, 1);
    newton->rate = newton->fresh_rate < 0.2 ? newton->fresh_rate : 1;
  }
  return gb_jacobian_factor(system, equation->shift);
}

/* Finds the correction of z from f there, and its size. */
GB_INLINE gb_status find_correction(size_t n, gb_newton *newton,
                                    const gb_implicit_equation *equation, const double *z,
                                    double *size) {
  gb_system *system = newton->system;
  double *change = newton->change, shift = equation->shift;
  double scale = 2 * system->jacobian->shift / (system->jacobian->shift + shift);
  const double *f = newton->f, *base = equation->base;
  if (system->mass) {
    gb_combine(n, 1, z, -1, base, newton->rise);
    gb_combine(n, scale, f, -scale * shift, gb_mass_times(system->mass, newton->rise, change),
               change);
  } else {
    for (size_t i = 0; i < n; i++) change[i] = scale * (f[i] - shift * (z[i] - base[i]));
  }
  gb_lu_solve(system->jacobian->lu, change);
  *size = gb_norm_sized(n, &system->norm, change);
  if (*size <= DBL_MAX) return GB_OK;
  gb_blame(&system->norm, gb_all_finite(n, f) ? change : f);
  return GB_NOT_FINITE;
}

gb_status gb_newton_correction(gb_newton *newton, const gb_implicit_equation *equation,
                               const double *z, double *size) {
  GB_TRY(gb_rhs(newton->system, equation->t, z, newton->f));
  GB_TRY(prepare(newton, equation, z));
  return find_correction(newton->system->n, newton, equation, z, size);
}

GB_INLINE gb_status iterate(size_t n, gb_newton *newton, const gb_implicit_equation *equation,
                            double *z) {
  gb_system *system = newton->system;
  GB_TRY(gb_rhs(system, equation->t, z, newton->f));
  GB_TRY(prepare(newton, equation, z));
  double least_rate = mismatch(equation->shift, system->jacobian->shift);
  double rate = newton->rate + least_rate, size, previous = 0;
  for (int k = 1;; k++) {
    GB_TRY(find_correction(n, newton, equation, z, &size));
    gb_axpy(n, 1, newton->change, z);
    if (size == 0) return GB_OK;
    if (k > 1) {
      rate = size / previous;
      if (rate > 0.5 && size <= 8 * DBL_EPSILON * gb_norm(&system->norm, z))
        return GB_OK; /* rounding */
      newton->rate = gb_max(rate - least_rate, newton->rate < 1 ? 0.1 * newton->rate : 0.002);
      if (newton->age == 0) newton->fresh_rate = gb_max(rate, 0.004);
      if (rate - least_rate > 0.01) gb_newton_note_iteration(newton);
    }
    /* Corrections shrinking at this rate leave size * rate / (1 - rate) to go. */
    if (size * rate <= equation->tolerance * (1 - rate)) return GB_OK;
    if (k == MAX_ITERATIONS || (k > 1 && rate > 0.9)) break;
    previous = size;
    GB_TRY(gb_rhs(system, equation->t, z, newton->f));
  }
  gb_blame(&system->norm, newton->change);
  return GB_NO_CONVERGENCE;
}

GB_INLINE gb_status solve_sized(size_t n, gb_newton *newton, const gb_implicit_equation *equation,
                                double *z) {
  gb_copy(n, newton->guess, z);
  for (;;) {
    gb_status status = iterate(n, newton, equation, z);
    if (status == GB_OK) break;
    bool was_stale = !newton->wants_jacobian && newton->age > 0;
    newton->wants_jacobian = true;
    if (!was_stale || !gb_is_numerical(status)) return status;
    gb_copy(n, z, newton->guess);
  }
  /* Trust in the rate fades until it is measured again: a Jacobian that has become far too stiff
     makes every first correction look small. */
  newton->age++;
  newton->rate = gb_min(1.2 * newton->rate + 0.001, 1);
  return GB_OK;
}

GB_VECTORISED static gb_status newton_solve(gb_newton *newton, const gb_implicit_equation *equation,
                                            double *z){
    GB_WITH_SMALL_SIZE(n, newton->system->n, return solve_sized(n, newton, equation, z))}

gb_status gb_newton_solve(gb_newton *newton, const gb_implicit_equation *equation, double *z) {
  return newton_solve(newton, equation, z);
}

void gb_newton_transfer(gb_newton *newton, gb_archive *archive) {
  if (newton->age > MAX_AGE) newton->age = MAX_AGE;
  gb_archive_int(archive, &newton->age, 0, MAX_AGE);
  gb_archive_bits(archive, &newton->rate, 1);
  gb_archive_bits(archive, &newton->fresh_rate, 1);
  gb_archive_bits(archive, &newton->wasted, 1);
  gb_archive_flag(archive, &newton->wants_jacobian);
}
