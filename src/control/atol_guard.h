/* An error below atol does no harm unless it is amplified later, or the component is never larger.
   This guard finds those cases and lowers the component's atol, or warns if it is too late:

   - A component that stays small is scaled: it gets an atol in proportion to its own peak.
   - One that decays in proportion to itself, and may grow again, is followed down.
   - One that was lost below atol and then grows by itself draws a warning.
   - No step takes a component across a zero at which its rate vanishes, to be carried further.
   - A sign change below atol is resolved if f is curved there: Robertson's y' = -k y^2 runs away
     from a tiny negative value, with every step inside the tolerance.

   Each component is judged by its own values, rate and atol. Its history (atol_history.h) says when
   a check (atol_checks.h) is worth a few calls of f. */
#ifndef GB_ATOL_GUARD_H
#define GB_ATOL_GUARD_H

#include "control/atol_history.h"

typedef struct {
  gb_atol_history history;
  bool is_explicit;               /* the method is, so a stiff component strays by its atol */
  double noisy_until;             /* on the local clock; see find_slaved */
  bool *wanted, *members, *marks; /* scratch */
  double *values;                 /* scratch */
  int64_t vain_runs[GB_ATOL_CHECKS];
  int64_t next_visit; /* the step at which lost components are looked at */
  double visit_h;     /* or sooner, at a step this long */
  int64_t visited;    /* the last of them that was */
} gb_atol_guard;

/* Check the system's arena afterwards. */
void gb_atol_guard_init(gb_atol_guard *guard, gb_system *system, bool is_explicit);

GB_INLINE bool gb_is_visit_due(const gb_atol_guard *guard, const gb_system *system,
                               const gb_step *step, bool is_last) {
  return system->stats.steps >= guard->next_visit || fabs(step->h) > guard->visit_h || is_last;
}

/* Whether a step that passed its error test needs gb_guard_step. It does if a bounded component
   went below 0. `is_last`: the step ends at a stop or at the end of the span. */
GB_INLINE bool gb_needs_guard(const gb_atol_guard *guard, const gb_system *system,
                              const gb_step *step, bool is_last) {
  return gb_leaves_bands(&guard->history, system->n, step->y_new) ||
         gb_is_visit_due(guard, system, step, is_last);
}

/* `work` is room for three states. */
gb_status gb_guard_step(gb_atol_guard *guard, const gb_step *step, bool is_last, double *work,
                        bool *must_repeat);

/* After a failed attempt, if history.has_lowered: takes back an atol that cannot be met. */
gb_status gb_guard_failure(gb_atol_guard *guard, const gb_step *step, double *work);

/* Also passes the atol that the guard has lowered. */
void gb_atol_guard_transfer(gb_atol_guard *guard, gb_archive *archive);

#endif
