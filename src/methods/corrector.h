/* Modified Newton iteration for the equation of a BDF step or a Runge-Kutta stage,

     shift M (z - base) = f(t, z),      shift = 1 / (h gamma),

   which reuses Jacobians and factorisations from one equation to the next. */
#ifndef GB_CORRECTOR_H
#define GB_CORRECTOR_H

#include "control/jacobian_reuse.h"

typedef struct {
  double t, shift;
  const double *base;
  double tolerance; /* for the error left in z, in the system's norm */
  double noise;     /* corrections below this that stop shrinking are put down to noise in f */
} gb_implicit_equation;

typedef struct {
  gb_system *system;
  double *guess, *f, *change, *rise, *work;
  double rate;       /* expected contraction per iteration, the shift's mismatch aside */
  double fresh_rate; /* the same for a new Jacobian */
  gb_jacobian_reuse reuse;
} gb_newton;

/* Check the arena afterwards. */
void gb_newton_init(gb_newton *newton, gb_system *system);

/* Forgets the Jacobian, after a jump in the state or the model. */
static inline void gb_newton_restart(gb_newton *newton) {
  newton->reuse.wants_jacobian = true;
  newton->fresh_rate = 1;
}

/* z holds a guess, then the solution. A numerical failure calls for a shorter step. */
gb_status gb_newton_solve(gb_newton *newton, const gb_implicit_equation *equation, double *z);

/* For other iterations: evaluates f at z, and leaves the Newton correction in newton->change. */
gb_status gb_newton_correction(gb_newton *newton, const gb_implicit_equation *equation,
                               const double *z, double *size);

/* For an iteration that would end, with newton->change just added to z. If that correction was
   overdamped, moves z to a better guess and asks for a new Jacobian. */
gb_status gb_newton_check_damping(gb_newton *newton, const gb_implicit_equation *equation,
                                  double *z, bool *is_overdamped);

/* Counts an iteration that a new Jacobian might have saved. */
void gb_newton_note_iteration(gb_newton *newton);

void gb_newton_transfer(gb_newton *newton, gb_archive *archive);

#endif
