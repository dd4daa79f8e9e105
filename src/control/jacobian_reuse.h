/* When an iteration gets a new Jacobian, and when new factors. Costs are in multiplications. */
#ifndef GB_JACOBIAN_REUSE_H
#define GB_JACOBIAN_REUSE_H

#include "model/jacobian.h"

typedef struct {
  int age;       /* equations solved since the Jacobian was evaluated */
  double wasted; /* cost of the iterations since then that a new one might have saved */
  bool wants_jacobian;
} gb_jacobian_reuse;

/* Error estimates are filtered through the factors, so even a Jacobian that still converges is
   renewed at this age. Radau solves one equation in a step several times as long as BDF's. */
enum { GB_OLDEST_JACOBIAN = 60, GB_OLDEST_RADAU_JACOBIAN = 40 };

/* An iteration that a Jacobian overdamped starts again with a new one, so many times. */
enum { GB_RETRIES_IF_OVERDAMPED = 2 };

/* With a new Jacobian, a second correction this many times the first shows that the first crossed a
   kink into a far stiffer region. A shorter step would cross it too, so the iteration goes on from
   there with that region's Jacobian. */
#define GB_RATE_ACROSS_KINK 10.0

/* A new Jacobian is due once the old one has cost as much in extra iterations. Its price includes
   so many real factorisations, which would not be needed otherwise. */
GB_INLINE bool gb_jacobian_is_due(const gb_jacobian_reuse *reuse, const gb_jacobian *jacobian,
                                  int oldest, int factorizations) {
  if (!jacobian || reuse->wants_jacobian) return true;
  return reuse->age >= oldest ||
         reuse->wasted >= jacobian->cost + factorizations * jacobian->lu->factor_cost;
}

GB_INLINE gb_status gb_renew_jacobian(gb_jacobian_reuse *reuse, gb_system *system,
                                      const gb_point *at) {
  reuse->wants_jacobian = true;
  GB_TRY(gb_require_finite(&system->norm, at->f));
  GB_TRY(gb_jacobian_update(system, at));
  *reuse = (gb_jacobian_reuse){0};
  return GB_OK;
}

/* After a failed iteration: asks for a new Jacobian, and says whether that may help. */
GB_INLINE bool gb_discard_jacobian(gb_jacobian_reuse *reuse) {
  bool was_old = !reuse->wants_jacobian && reuse->age > 0;
  reuse->wants_jacobian = true;
  return was_old;
}

/* Whether a factorisation is worth avoiding: it costs as much as a few iterations, each a solve and
   a fixed overhead. */
GB_INLINE bool gb_factorization_is_costly(const gb_system *system) {
  const double iterations = 2.5, overhead = 400;
  const gb_jacobian *jacobian = system->jacobian;
  return jacobian && jacobian->lu->factor_cost > iterations * (jacobian->lu->solve_cost + overhead);
}

/* The contraction rate that factors made for another step size may add to modified Newton. A fixed
   step iterates to rounding, so it takes almost none. */
GB_INLINE double gb_allowed_mismatch(const gb_system *system) {
  return system->has_fixed_step ? 1e-4 : gb_factorization_is_costly(system) ? 0.2 : 0.02;
}

#endif
