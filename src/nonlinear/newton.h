/* Modified Newton iteration for the equation of a BDF step or a Runge-Kutta stage,

     shift M (z - base) = f(t, z),      shift = 1 / (h gamma),

   and the policy for reusing Jacobians and factorisations from one equation to the next. */
#ifndef GB_NEWTON_H
#define GB_NEWTON_H

#include "model/jacobian.h"

typedef struct {
  double t, shift;
  const double *base;
  double tolerance; /* for the error left in z, in the system's norm */
} gb_implicit_equation;

typedef struct {
  gb_system *system;
  double *guess, *f, *change, *rise;
  double rate;       /* expected contraction per iteration, the shift's mismatch aside */
  double fresh_rate; /* the same for a new Jacobian */
  int age;           /* equations solved since the Jacobian was evaluated */
  double wasted;     /* cost of the iterations since then that a new one would have saved */
  bool wants_jacobian;
} gb_newton;

/* Check the arena afterwards. */
void gb_newton_init(gb_newton *newton, gb_system *system);

/* Forgets the Jacobian, after a jump in the state or the model. */
static inline void gb_newton_restart(gb_newton *newton) {
  newton->wants_jacobian = true;
  newton->fresh_rate = 1;
}

/* z holds a guess, then the solution. A numerical failure calls for a shorter step. */
gb_status gb_newton_solve(gb_newton *newton, const gb_implicit_equation *equation, double *z);

/* For other iterations: evaluates f at z, and leaves the Newton correction in newton->change. */
gb_status gb_newton_correction(gb_newton *newton, const gb_implicit_equation *equation,
                               const double *z, double *size);

/* Counts an iteration that a new Jacobian might have saved. */
void gb_newton_note_iteration(gb_newton *newton);

void gb_newton_transfer(gb_newton *newton, gb_archive *archive);

/* Whether a factorisation costs so much that steps should be held equal to save one. */
static inline bool gb_factoring_is_dear(const gb_system *system) {
  const gb_jacobian *jacobian = system->jacobian;
  return jacobian && jacobian->lu->factor_cost > 2.5 * (jacobian->lu->solve_cost + 400);
}

#endif
