/* A component smaller than its atol may take the wrong sign. If f is linear at that scale no harm
   follows. If it is not, the error can grow without bound: Robertson's y' = -k y^2 runs away from a
   tiny negative value, with every step inside the tolerance. So when such a component changes sign,
   and f is curved enough there to matter, its atol is lowered and the step is repeated. A false
   alarm costs time, and never accuracy. */
#ifndef GB_SIGN_GUARD_H
#define GB_SIGN_GUARD_H

#include "control/step.h"
#include "model/system.h"

typedef struct {
  const gb_options *options; /* for the atol that was given */
  double *harmless_h; /* per component, the step at which a sign change was last found harmless */
  int64_t checks;
} gb_sign_guard;

/* Check the arena afterwards. */
void gb_sign_guard_init(gb_sign_guard *guard, const gb_system *system, const gb_options *options);

GB_INLINE bool gb_changes_sign(size_t n, const gb_step *step) {
  uint64_t differing = 0;
  if (n <= 4) { /* one at a time, as in gb_copy */
    const volatile double *before = step->y, *after = step->y_new;
    for (size_t i = 0; i < n; i++) differing |= !signbit(before[i]) != !signbit(after[i]);
    return differing;
  }
  for (size_t i = 0; i < n; i++) {
    uint64_t a, b;
    memcpy(&a, step->y + i, sizeof a);
    memcpy(&b, step->y_new + i, sizeof b);
    differing |= a ^ b;
  }
  return differing >> 63;
}

/* For a step in which some component changed sign. `work` is room for three states. */
gb_status gb_guard_signs(gb_sign_guard *guard, gb_system *system, const gb_step *step, double *work,
                         bool *must_repeat);

/* Also passes the atol that the guard has lowered. */
void gb_sign_guard_transfer(gb_sign_guard *guard, gb_error_norm *norm, gb_archive *archive);

#endif
