#include "control/defect_test.h"

#include "model/jacobian.h"

/* In tolerances, for the defect kept up over the whole step. The polynomial's slope is less
   accurate than its values, and a kink leaves an error of only about a tenth of this. */
static const double ALLOWED = 10;

/* Far up an exponential, a Newton correction is small however large the error. So unless it is
   tiny, it counts only if the next one is this much smaller. */
static const double TINY = 1e-3, CONTRACTION = 0.1;

/* A stiff component's defect overstates its error, which is the z that solves
   M z / h = f(y + z) - M slope. Only the Jacobian at this very point can find that: the method's
   may be from the other side of a kink. */
static gb_status test_stiff_defect(gb_system *system, double t, double h, double *y, double *defect,
                                   double *f, double *work, bool *passes) {
  size_t n = system->n;
  gb_status status = gb_jacobian_update(system, &(gb_point){.t = t, .h = h, .y = y, .f = f});
  if (status == GB_OK) status = gb_jacobian_factor(system, 1 / h);
  if (status != GB_OK) return gb_is_numerical(status) ? GB_OK : status;
  gb_combine(n, 1, defect, -1, f, f);
  gb_lu_solve(system->jacobian->lu, defect);
  double first = gb_norm(&system->norm, defect);
  *passes = first <= TINY;
  if (*passes || !(first <= ALLOWED)) return GB_OK;
  gb_axpy(n, 1, defect, y);
  gb_axpy(n, -1 / h, gb_mass_times(system->mass, defect, work), f);
  GB_TRY(gb_rhs(system, t, y, defect));
  gb_axpy(n, 1, f, defect);
  gb_lu_solve(system->jacobian->lu, defect);
  *passes = gb_norm(&system->norm, defect) <= CONTRACTION * first;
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
  return test_stiff_defect(system, t, h, y, defect, f, f + n, passes);
}

bool gb_passes_pole(const gb_system *system, double h, const double *difference) {
  return fabs(h) * gb_norm(&system->norm, difference) <= ALLOWED;
}
