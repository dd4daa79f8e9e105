#include "methods/corrector.h"

#include "nonlinear/convergence.h"
#include "nonlinear/overdamping.h"

typedef struct {
  int most_iterations;
  double slowest_rate;
  bool trusts_last_rate; /* so that one iteration may do */
} iteration_limits;

/* A step that can be shortened gives up early. One that cannot goes on for as long as that is
   faster than Newton's method in full. */
static const iteration_limits ADAPTIVE = {4, 0.9, true}, FIXED = {20, 0.3, false};

void gb_newton_init(gb_newton *newton, gb_system *system) {
  *newton = (gb_newton){.system = system,
                        .guess = GB_NEW(system->arena, double, system->n),
                        .f = GB_NEW(system->arena, double, system->n),
                        .change = GB_NEW(system->arena, double, system->n),
                        .rise = GB_NEW(system->arena, double, system->n),
                        .work = GB_NEW(system->arena, double, GB_OVERDAMPING_ROWS * system->n),
                        .fresh_rate = 1,
                        .reuse = {.wants_jacobian = true}};
}

/* A matrix factored for another shift is wrong by their ratio for slow components and right for
   stiff ones. Scaling corrections by 2 / (1 + ratio) splits the difference (Brown, Byrne and
   Hindmarsh 1989) and leaves this contraction rate. */
GB_INLINE double mismatch(double shift, double factored) {
  return fabs(shift - factored) / fabs(shift + factored);
}

void gb_newton_note_iteration(gb_newton *newton) {
  const gb_system *system = newton->system;
  if (newton->reuse.age > 0)
    newton->reuse.wasted += system->jacobian->lu->solve_cost + 12.0 * (double)system->n + 100;
}

/* Brings the factorisation near enough to the equation at the guess z. */
GB_INLINE gb_status prepare(gb_newton *newton, const gb_implicit_equation *equation,
                            const double *z) {
  gb_system *system = newton->system;
  const gb_jacobian *jacobian = system->jacobian;
  bool must_factor =
      !jacobian || !(mismatch(equation->shift, jacobian->shift) <= gb_allowed_mismatch(system));
  if (gb_jacobian_is_due(&newton->reuse, jacobian, GB_OLDEST_JACOBIAN, !must_factor)) {
    gb_point at = {equation->t, 1 / equation->shift, z, newton->f, 0};
    GB_TRY(gb_renew_jacobian(&newton->reuse, system, &at));
    /* Differences and a user's jac can be wrong, so every few Jacobians the rate is measured. */
    newton->fresh_rate = gb_min(2.5 * newton->fresh_rate, 1);
    newton->rate = newton->fresh_rate < 0.2 ? newton->fresh_rate : 1;
  } else if (!must_factor) {
    return GB_OK;
  } else if (jacobian->shift != 0) { /* a longer step depends more on the Jacobian */
    newton->rate *= gb_max(jacobian->shift / equation->shift, 1);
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
                            double *z, bool *met_kink) {
  gb_system *system = newton->system;
  GB_TRY(gb_rhs(system, equation->t, z, newton->f));
  GB_TRY(prepare(newton, equation, z));
  double least_rate = mismatch(equation->shift, system->jacobian->shift);
  const iteration_limits *limits = system->has_fixed_step ? &FIXED : &ADAPTIVE;
  double rate = limits->trusts_last_rate ? newton->rate + least_rate : 1, size, previous = 0;
  for (int k = 1;; k++) {
    GB_TRY(find_correction(n, newton, equation, z, &size));
    gb_axpy(n, 1, newton->change, z);
    if (size == 0) return GB_OK;
    if (k > 1) {
      rate = size / previous;
      *met_kink = k == 2 && rate > GB_RATE_ACROSS_KINK && newton->reuse.age == 0;
      bool is_stalling = rate > limits->slowest_rate / 2;
      if (is_stalling &&
          (gb_is_rounding(&system->norm, size, z) || (k > 2 && size < equation->noise)))
        return GB_OK;
      newton->rate = gb_max(rate - least_rate, newton->rate < 1 ? 0.1 * newton->rate : 0.002);
      if (newton->reuse.age == 0) newton->fresh_rate = gb_max(rate, 0.004);
      if (rate - least_rate > 0.01) gb_newton_note_iteration(newton);
    }
    if (gb_has_converged(size, rate, equation->tolerance)) return GB_OK;
    if (k == limits->most_iterations || (k > 1 && rate > limits->slowest_rate)) break;
    previous = size;
    GB_TRY(gb_rhs(system, equation->t, z, newton->f));
  }
  gb_blame(&system->norm, newton->change);
  return GB_NO_CONVERGENCE;
}

GB_INLINE gb_status check_damping(size_t n, gb_newton *newton, const gb_implicit_equation *equation,
                                  double *z, bool *is_overdamped) {
  gb_system *system = newton->system;
  double *slope = newton->rise, *gap = newton->rise, shift = equation->shift, error;
  const double *base = equation->base, *f = newton->f;
  *is_overdamped = false;
  GB_INDEPENDENT_ITERATIONS
  for (size_t i = 0; i < n; i++) gap[i] = f[i] - shift * (z[i] - base[i]);
  if (!gb_relies_on_stiffness(n, system, shift, gap)) return GB_OK;
  for (size_t i = 0; i < n; i++) slope[i] = shift * (z[i] - base[i]);
  gb_correction last = {equation->t, shift, z, newton->change, newton->f, slope};
  GB_TRY(gb_measure_overdamping(system, &last, newton->work, &error));
  if (error <= GB_HARMLESS_DAMPING) return GB_OK;
  *is_overdamped = true;
  gb_axpy(n, 1, newton->work, z);
  gb_newton_restart(newton);
  return GB_OK;
}

gb_status gb_newton_check_damping(gb_newton *newton, const gb_implicit_equation *equation,
                                  double *z, bool *is_overdamped) {
  return check_damping(newton->system->n, newton, equation, z, is_overdamped);
}

GB_INLINE gb_status solve_sized(size_t n, gb_newton *newton, const gb_implicit_equation *equation,
                                double *z) {
  gb_copy(n, newton->guess, z);
  for (int overdamped = 0, kinks = 0;;) {
    bool met_kink = false;
    gb_status status = iterate(n, newton, equation, z, &met_kink);
    if (status == GB_OK) {
      bool is_overdamped;
      GB_TRY(check_damping(n, newton, equation, z, &is_overdamped));
      if (!is_overdamped) break;
      if (++overdamped > GB_RETRIES_IF_OVERDAMPED) return GB_NO_CONVERGENCE;
    } else if (met_kink && kinks++ == 0 && !newton->system->has_fixed_step) {
      gb_axpy(n, -1, newton->change, z);
      gb_newton_restart(newton);
    } else {
      if (!gb_discard_jacobian(&newton->reuse) || !gb_is_numerical(status)) return status;
      gb_copy(n, z, newton->guess);
    }
  }
  /* Trust in the rate fades until it is measured again. */
  newton->reuse.age++;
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
  if (newton->reuse.age > GB_OLDEST_JACOBIAN) newton->reuse.age = GB_OLDEST_JACOBIAN;
  gb_archive_int(archive, &newton->reuse.age, 0, GB_OLDEST_JACOBIAN);
  gb_archive_bits(archive, &newton->rate, 1);
  gb_archive_bits(archive, &newton->fresh_rate, 1);
  gb_archive_bits(archive, &newton->reuse.wasted, 1);
  gb_archive_flag(archive, &newton->reuse.wants_jacobian);
}
