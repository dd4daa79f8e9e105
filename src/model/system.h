/* The equations as a method sees them: f, the error norm and the work counters.

   Methods keep time on a local clock that starts at 0 with each restart, so nothing that they
   decide depends on where the user's time axis begins. */
#ifndef GB_SYSTEM_H
#define GB_SYSTEM_H

#include "base/memory.h"
#include "base/status.h"
#include "base/vector.h"
#include "linalg/matrix.h"
#include "model/compiled.h"

typedef struct {
  size_t n;
  gb_problem problem; /* with arrays of our own */
  gb_arena *arena;

  bool has_fixed_step;
  bool solves_to_rounding; /* at a fixed step, whatever the tolerances */
  bool minds_rounding;  /* some atol is so small that rounding errors made now would show later */
  bool splits_f;        /* the method takes f_explicit apart */
  bool adds_f_explicit; /* it does not, so gb_rhs gives the sum */
  double *explicit_part, *clipped;
  const gb_matrix *mass; /* NULL: the identity */
  const struct gb_constraints *constraints;
  bool needs_accurate_jacobian; /* not merely one that lets Newton converge */
  bool *held;                   /* components at 0 that f may not push below it */
  bool holds_any;
  bool adjusts_f; /* gb_rhs is more than a call of the problem's f */

  double origin;                /* the user's time when the local clock shows 0 */
  double t_low, t_high;         /* callbacks see no time outside these */
  double rtol, *atol;           /* rtol is positive here */
  double *weights;              /* 1 / (atol + rtol |y|) at the start of the step */
  double inverse_n;             /* for the mean in the norm */
  size_t culprit;               /* the component behind the last failed attempt */
  struct gb_jacobian *jacobian; /* made on first use */
  gb_stats stats;

  double now; /* the user's time, for poll */
  int (*poll)(void *context, double t);
  void *poll_context;
  int calls_until_poll;
} gb_system;

/* Copies what it needs; check the arena afterwards. */
void gb_system_init(gb_system *system, gb_arena *arena, const gb_problem *problem,
                    const gb_options *options, bool is_imex);

static inline double gb_given_atol(const gb_options *options, size_t i) {
  return options->atols ? options->atols[i] : options->atol;
}

/* Whether generated code, with its fixed pivots and no M, may do the linear algebra. */
static inline bool gb_takes_kernels(const gb_system *system) {
  return system->problem.compiled_f && !system->mass && !system->minds_rounding;
}

/* Lets the host interrupt. */
gb_status gb_system_poll(gb_system *system);

GB_INLINE double gb_user_time(const gb_system *system, double t) {
  return gb_clamp(system->origin + t, system->t_low, system->t_high);
}

gb_status gb_rhs_explicit(gb_system *system, double t, const double *y, double *dydt);
gb_status gb_adjust_rhs(gb_system *system, double t, const double *y, double *dydt);
gb_status gb_add_explicit_part(gb_system *system, double t, const double *y, double *dydt);

/* Calls the compiled form of a function, and the function itself only if that declines. */
GB_INLINE bool gb_call_fails(const gb_system *system, gb_compiled *compiled, gb_rhs_fn f, double t,
                             const double *y, double *dydt) {
  t = gb_user_time(system, t);
  if (compiled && !compiled->entry(&compiled->frame, t, y, dydt)) return false;
  return f(system->problem.context, t, y, dydt);
}

/* What the method takes for f. */
GB_INLINE gb_status gb_rhs(gb_system *system, double t, const double *y, double *dydt) {
  if (--system->calls_until_poll < 0) GB_TRY(gb_system_poll(system));
  system->stats.f_evals++;
  if (gb_call_fails(system, system->problem.compiled_f, system->problem.f, t, y, dydt))
    return GB_CALLBACK_FAILED;
  return system->adjusts_f ? gb_adjust_rhs(system, t, y, dydt) : GB_OK;
}

/* f + f_explicit, whatever the method. */
GB_INLINE gb_status gb_rhs_in_full(gb_system *system, double t, const double *y, double *dydt) {
  GB_TRY(gb_rhs(system, t, y, dydt));
  return system->splits_f ? gb_add_explicit_part(system, t, y, dydt) : GB_OK;
}

/* M x, which is x itself if there is no mass matrix, and otherwise is put in `product`. */
GB_INLINE const double *gb_mass_times(const gb_system *system, const double *x, double *product) {
  if (!system->mass) return x;
  gb_pattern_multiply(&system->mass->pattern, system->mass->values, x, product);
  return product;
}

/* Raises the flagged components to 0. With no flags it does nothing. */
void gb_clip_negatives(size_t n, const bool *nonnegative, double *y);

void gb_set_weights(gb_system *system, const double *y);

/* The root mean square of v in units of the tolerance. Kernels pass a constant n. */
GB_INLINE double gb_norm_sized(size_t n, const gb_system *system, const double *v) {
  return sqrt(gb_weighted_squares(n, v, system->weights) * system->inverse_n);
}

double gb_norm(const gb_system *system, const double *v);

/* Records the component of v that is not finite, or else is largest for its tolerance. */
void gb_blame(gb_system *system, const double *v);

/* GB_NOT_FINITE, with the blame laid, unless all of v is finite. */
gb_status gb_require_finite(gb_system *system, const double *v);

#endif
