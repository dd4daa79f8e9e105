/* The equations as a method sees them, put together from their parts. */
#ifndef GB_SYSTEM_H
#define GB_SYSTEM_H

#include "base/poll.h"
#include "base/status.h"
#include "model/bounds.h"
#include "model/clock.h"
#include "model/equations.h"
#include "model/mass.h"
#include "model/norm.h"
#include "model/warnings.h"

/* What the method, or another user of a system, asks of it. */
typedef struct {
  bool splits_f;           /* f_explicit apart from f */
  bool accurate_jacobian;  /* not merely one that lets Newton converge */
  bool solves_to_rounding; /* at a fixed step, whatever the tolerances */
} gb_needs;

typedef struct gb_system {
  size_t n;
  const gb_problem *problem; /* outlives the system */
  gb_arena *arena;
  gb_needs needs;
  bool has_fixed_step;
  bool adjusts_f; /* gb_rhs is more than a call of the problem's f */

  gb_equations equations;
  const gb_mass *mass; /* NULL: the identity */
  gb_bounds bounds;
  gb_clock clock;
  gb_error_norm norm;
  struct gb_jacobian *jacobian; /* made on first use */
  gb_stats stats;
  gb_poller poller;
  gb_warnings warnings; /* see gb_warn */
} gb_system;

/* Check the arena afterwards, and then state the needs, once. */
void gb_system_init(gb_system *system, gb_arena *arena, const gb_problem *problem,
                    const gb_options *options);
void gb_system_require(gb_system *system, gb_needs needs);

/* Whether generated code, with its fixed pivots and no M, may do the linear algebra. */
static inline bool gb_takes_kernels(const gb_system *system) {
  return system->equations.f.compiled && !system->mass && !system->norm.atol_is_below_rounding;
}

/* Lets the host interrupt. */
gb_status gb_system_poll(gb_system *system);

/* Counts work about as long as a call of f, and polls when it is time. */
GB_INLINE gb_status gb_system_tick(gb_system *system) {
  return --system->poller.countdown < 0 ? gb_system_poll(system) : GB_OK;
}

gb_status gb_rhs_explicit(gb_system *system, double t, const double *y, double *dydt);
gb_status gb_adjust_rhs(gb_system *system, double t, const double *y, double *dydt);
gb_status gb_add_explicit_part(gb_system *system, double t, const double *y, double *dydt);

/* What the method takes for f. */
GB_INLINE gb_status gb_rhs(gb_system *system, double t, const double *y, double *dydt) {
  GB_TRY(gb_system_tick(system));
  system->stats.f_evals++;
  const gb_equations *equations = &system->equations;
  if (gb_call_fails(equations->f, gb_user_time(&system->clock, t), y, dydt))
    return GB_CALLBACK_FAILED;
  return system->adjusts_f ? gb_adjust_rhs(system, t, y, dydt) : GB_OK;
}

/* f + f_explicit, whatever the method. */
GB_INLINE gb_status gb_rhs_in_full(gb_system *system, double t, const double *y, double *dydt) {
  GB_TRY(gb_rhs(system, t, y, dydt));
  return system->equations.splits_f ? gb_add_explicit_part(system, t, y, dydt) : GB_OK;
}

#endif
