/* Keeps a DAE's algebraic variables on the root of the constraints that they started on.

   Where two roots pass close by each other, a straight line leads from one to the other, and a step
   along it has a small residual and a small error. It has then crossed a fold, where the
   constraints' Jacobian changes sign, or a pole. Poles are looked for where a variable is near 0.
 */
#ifndef GB_ROOT_GUARD_H
#define GB_ROOT_GUARD_H

#include "base/archive.h"
#include "control/step.h"
#include "model/system.h"

typedef struct {
  bool *is_algebraic; /* NULL if no component is, or steps are fixed: there is then no guard */
  bool has_response;
  double *response; /* of the constraints to a small rise in the algebraic variables, at y */
  double *work;
} gb_root_guard;

/* Check the system's arena afterwards. */
void gb_root_guard_init(gb_root_guard *guard, const gb_system *system);

static inline void gb_root_guard_restart(gb_root_guard *guard) { guard->has_response = false; }

typedef enum {
  GB_KEEPS_ROOT,
  GB_LEAVES_ROOT,
  /* It leaves it, but is too short to part two roots. From a state that meets the constraints
     closely, they really meet here, as those of z^2 = x^2 do. */
  GB_ROOTS_MAY_MEET
} gb_root_verdict;

/* The last test of a step. If it keeps the root, the guard moves on to its end. */
gb_status gb_guard_root(gb_root_guard *guard, gb_system *system, const gb_step *step,
                        gb_root_verdict *verdict);

void gb_root_guard_transfer(gb_root_guard *guard, size_t n, gb_archive *archive);

#endif
