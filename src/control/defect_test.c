#include "control/defect_test.h"

#include "model/jacobian.h"

/* In tolerances, for the defect kept up over the whole step. The polynomial's slope is less
   accurate than its values, and a kink leaves an error of only about a tenth of this. */
static const double ALLOWED = 10;

/* Far up an exponential, a Newton correction is small however large the error. So unless it is
   tiny, it counts only if the next one is this much smaller. */
static const double TINY = 1e-3, CONTRACTION = 0.1;

/* The least share of f that a pole must make up. */
static const double ABOVE_ROUNDING = 1e-6;

/* The error z of a point of the polynomial solves M z / h = f(y + z) - M slope. */
typedef struct {
  gb_system *system;
  double t, h;
  double *y, *z, *known; /* `known` starts as -M slope */
  double *work;
} error_equation;

/* Moves y by z, and puts Newton's next correction in `work`. */
static gb_status correct_again(const error_equation *e) {
  gb_system *system = e->system;
  size_t n = system->n;
  gb_axpy(n, 1, e->z, e->y);
  gb_axpy(n, -1 / e->h, gb_mass_times(system->mass, e->z, e->work), e->known);
  GB_TRY(gb_rhs(system, e->t, e->y, e->work));
  gb_axpy(n, 1, e->known, e->work);
  gb_lu_solve(system->jacobian->lu, e->work);
  return GB_OK;
}

/* Whether the next correction undoes every component of z that is at least `size` tolerances. The
   root then lies within z. */
static bool reverses(const error_equation *e, double size) {
  const double *weights = e->system->norm.weights;
  for (size_t i = 0; i < e->system->n; i++)
    if (fabs(e->z[i]) * weights[i] >= size && !(e->work[i] * e->z[i] < 0)) return false;
  return true;
}

/* A state that is held against a stiff wall, as by an ideal diode, may be sampled just off it,
   where the Jacobian knows nothing of the wall. Its error is still small if a small move reverses
   every large correction. */
static gb_status test_nearby_wall(const error_equation *e, bool *passes) {
  const double *weights = e->system->norm.weights;
  size_t n = e->system->n;
  for (size_t i = 0; i < n; i++)
    e->z[i] = gb_clamp(e->z[i], -ALLOWED / weights[i], ALLOWED / weights[i]);
  GB_TRY(correct_again(e));
  *passes = reverses(e, ALLOWED / 2);
  return GB_OK;
}

/* A stiff component's defect, which is in z, overstates its error. Only the Jacobian at this very
   point can find that: the method's may be from the other side of a kink. `known` holds f. */
static gb_status test_stiff_defect(const error_equation *e, bool *passes) {
  gb_system *system = e->system;
  gb_status status =
      gb_jacobian_update(system, &(gb_point){.t = e->t, .h = e->h, .y = e->y, .f = e->known});
  if (status == GB_OK) status = gb_jacobian_factor(system, 1 / e->h);
  if (status != GB_OK) return gb_is_numerical(status) ? GB_OK : status;
  gb_combine(system->n, 1, e->z, -1, e->known, e->known);
  gb_lu_solve(system->jacobian->lu, e->z);
  double first = gb_norm(&system->norm, e->z);
  *passes = first <= TINY;
  if (*passes || !isfinite(first)) return GB_OK;
  if (first > ALLOWED) return test_nearby_wall(e, passes);
  GB_TRY(correct_again(e));
  *passes = gb_norm(&system->norm, e->work) <= CONTRACTION * first || reverses(e, first / 2);
  return GB_OK;
}

gb_status gb_test_defect(gb_system *system, double t, double h, double *work, bool *passes) {
  size_t n = system->n;
  double *y = work, *slope = y + n, *defect = slope, *f = slope + n;
  if (system->mass) gb_copy(n, defect, gb_mass_times(system->mass, slope, f));
  GB_TRY(gb_rhs(system, t, y, f));
  gb_combine(n, 1, f, -1, defect, defect);
  if (system->equations.splits_f) GB_TRY(gb_add_explicit_part(system, t, y, defect));
  double size = fabs(h) * gb_norm(&system->norm, defect);
  /* NaN is a 0 / 0, or a polynomial that grazes the edge of f's domain, and shows nothing. */
  *passes = isnan(size) || (!system->mass && size <= ALLOWED);
  if (*passes || system->stats.factorizations == 0 || isinf(size)) return GB_OK;
  return test_stiff_defect(&(error_equation){system, t, h, y, defect, f, f + n}, passes);
}

bool gb_passes_pole(const gb_system *system, double h, const double *f, const double *near,
                    const double *far) {
  for (size_t i = 0; i < system->n; i++)
    if (fabs(near[i]) > GB_POLE_FAR / 2.0 * fabs(far[i]) + ABOVE_ROUNDING * fabs(f[i]))
      return false;
  return fabs(h) * gb_norm(&system->norm, near) <= ALLOWED;
}
