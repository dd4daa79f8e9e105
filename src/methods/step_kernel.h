/* Running a kernel of step_writer.h. A stepper tries its kernel first, and takes the step with its
   own loops if there is none, or on a bail, a poor pivot or a NaN. */
#ifndef GB_STEP_KERNEL_H
#define GB_STEP_KERNEL_H

#include "methods/step_writer.h"
#include "methods/stepper.h"

typedef struct {
  gb_kernel_recipe recipe;
  unsigned stats_bit;
} gb_step_recipe;

extern const gb_step_recipe gb_dopri5_step, gb_dop853_step, gb_rodas5p_step;

typedef struct {
  const gb_step_recipe *kind;
  double *given;   /* NULL: this run takes no kernel */
  gb_rhs_fn entry; /* NULL if the function with this serial has none */
  int64_t serial;
  gb_frame frame;
  size_t scratch_size;
} gb_step_kernel;

/* Check the arena afterwards. */
void gb_step_kernel_init(gb_step_kernel *kernel, gb_system *system, const gb_step_recipe *kind);

/* Writes every kind for the function, unless that has been done. */
gb_status gb_require_step_kernels(gb_function *function);

gb_status gb_rebind_step_kernel(gb_step_kernel *kernel, gb_system *system);

/* Brings `entry` up to date with the model. */
GB_INLINE gb_status gb_ready_step_kernel(gb_step_kernel *kernel, gb_system *system) {
  if (!kernel->given) return GB_OK;
  if (system->poller.countdown < 0) GB_TRY(gb_system_poll(system));
  const gb_compiled *compiled = system->equations.f.compiled;
  bool is_current = compiled->entry != gb_decline && compiled->serial == kernel->serial;
  return is_current ? GB_OK : gb_rebind_step_kernel(kernel, system);
}

/* Returns false on a bail. `slope` may be NULL, and `calls` is how often the kernel evaluates f. */
GB_INLINE bool gb_run_step_kernel(size_t n, gb_step_kernel *kernel, gb_system *system,
                                  const gb_step *step, const double *slope, int calls,
                                  double *outputs) {
  double *given = kernel->given, *vectors = given + GB_GIVEN_NUMBERS;
  given[GB_GIVEN_H] = step->h;
  given[GB_GIVEN_ORIGIN] = system->clock.origin;
  given[GB_GIVEN_T_LOW] = system->clock.t_low;
  given[GB_GIVEN_T_HIGH] = system->clock.t_high;
  gb_copy(n, vectors + GB_GIVEN_Y * n, step->y);
  gb_copy(n, vectors + GB_GIVEN_WEIGHTS * n, system->norm.weights);
  if (slope) gb_copy(n, vectors + GB_GIVEN_SLOPE * n, slope);
  kernel->frame.inputs = system->equations.f.compiled->frame.inputs;
  system->stats.f_evals += calls;
  system->poller.countdown -= calls;
  if (kernel->entry(&kernel->frame, step->t, given, outputs)) return false;
  system->stats.kernels |= kernel->kind->stats_bit;
  return true;
}

/* ---- The kernels. After the stages' vectors, their outputs are these rows, then these numbers.
 * ---- */

enum { GB_ROW_Y_NEW, GB_ROW_ESTIMATE, GB_EXTRA_ROWS };

/* Squares. The second error is Rodas5P's defect, or that of DOP853's dense output. */
enum { GB_ERROR, GB_SECOND_ERROR, GB_COARSE_ERROR, GB_STIFFNESS, GB_EXTRA_NUMBERS };

/* Rodas5P has no coarse error. In its place is what overdamping could at most have hidden. */
enum { GB_UNDAMPED_ERROR = GB_COARSE_ERROR };

#endif
