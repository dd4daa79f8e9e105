/* The Jacobian of a system: its structure, its values, and factorisations built on it. */
#ifndef GB_JACOBIAN_H
#define GB_JACOBIAN_H

#include "base/archive.h"
#include "linalg/lu.h"
#include "model/system.h"

enum { GB_MAX_COMPLEX_SHIFTS = 3, GB_LONGEST_SEARCH_PAUSE = 1024 };

/* What the last update found out about df/dt. If it is stored, it follows the pencil's values. */
typedef enum { GB_SLOPE_IS_UNKNOWN, GB_SLOPE_IS_ZERO, GB_SLOPE_IS_STORED } gb_time_slope;

typedef struct gb_jacobian {
  gb_arena arena; /* holds all of this */
  gb_pencil pencil;
  gb_time_slope time_slope;
  struct gb_exact_link *links; /* to the compiled functions; made on first use */
  gb_arena link_arena;
  gb_column_groups groups;                 /* made on first use */
  double *y_moved, *f_moved, *increments;  /* scratch */
  double *term_sums;                       /* scratch: |J| |y| */
  double *f_far, *misfit, *allowed_misfit; /* for the check of a pattern; NULL if it is full */
  gb_compiled *compiled;                   /* whose kernels may do the factoring, or NULL */
  gb_lu *lu;
  double shift; /* that `lu` holds, or 0 if it holds nothing for these values */
  double cost;  /* of new values, in multiplications */
  gb_lu *complex_lu[GB_MAX_COMPLEX_SHIFTS];        /* made on first use */
  gb_complex complex_shift[GB_MAX_COMPLEX_SHIFTS]; /* likewise 0 if stale */
  /* After a vain search for missing entries: updates until the next, and the length of the pause.
   */
  int search_wait, search_pause;
} gb_jacobian;

/* A point (t, y) with f there, and the size of the step being tried. */
typedef struct {
  double t, h;
  const double *y, *f;
  double least_increment; /* in tolerances, for differences that rounding swallowed; or 0 */
} gb_point;

/* Evaluates system->jacobian, making it first if need be. If its pattern proves incomplete it is
   made anew, so keep no pointer into it across this call. */
gb_status gb_jacobian_update(gb_system *system, const gb_point *at);

/* Copies df/dt at the point of the last update, if that gave it exactly. */
bool gb_exact_time_slope(const gb_system *system, double *f_t);

/* Factors shift M - J into jacobian->lu. */
gb_status gb_jacobian_factor(gb_system *system, double shift);

/* The same into jacobian->complex_lu[k]. It does not count as another factorisation. */
gb_status gb_jacobian_factor_complex(gb_system *system, int k, gb_complex shift);

/* jacobian->complex_lu[k], made if need be; NULL without memory. */
gb_lu *gb_jacobian_complex_lu(gb_system *system, int k);

/* Frees system->jacobian, if there is one. */
void gb_jacobian_free(gb_system *system);

/* Replaces system->jacobian by one with no values yet, on this pattern, the diagonal and the mass
   matrix's entries. Takes what the arena holds; a failure leaves the old Jacobian. */
gb_status gb_jacobian_install(gb_system *system, gb_arena *arena, gb_pattern pattern);

/* Reading repeats the factorisation, which gives the same bits. Fails only for want of memory. */
gb_status gb_jacobian_transfer(gb_system *system, gb_archive *archive);

#endif
