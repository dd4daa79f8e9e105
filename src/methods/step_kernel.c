#include "methods/step_kernel.h"

enum { MOST_UNKNOWNS = 100 }; /* no kernel is short enough for more */

void gb_step_kernel_init(gb_step_kernel *kernel, gb_system *system, const gb_step_recipe *kind) {
  *kernel = (gb_step_kernel){.kind = kind, .serial = -1};
  if (gb_takes_kernels(system) && !system->adjusts_f && !system->has_fixed_step &&
      system->n <= MOST_UNKNOWNS)
    kernel->given = GB_NEW(system->arena, double, GB_GIVEN_NUMBERS + GB_GIVEN_VECTORS * system->n);
}

gb_status gb_require_step_kernels(gb_function *function) {
  const gb_step_recipe *kinds[] = {&gb_dopri5_step, &gb_dop853_step, &gb_rodas5p_step};
  const gb_kernel *kernel;
  for (size_t k = 0; k < GB_LENGTH(kinds); k++)
    GB_TRY(gb_require_kernel(function, &kinds[k]->recipe, &kernel));
  return GB_OK;
}

gb_status gb_rebind_step_kernel(gb_step_kernel *kernel, gb_system *system) {
  const gb_compiled *compiled = system->equations.f.compiled;
  kernel->entry = NULL;
  kernel->serial = -1;
  if (compiled->refresh && compiled->refresh(system->equations.f.context))
    return GB_CALLBACK_FAILED;
  if (compiled->entry == gb_decline) return GB_OK;
  const gb_kernel *written;
  GB_TRY(gb_require_kernel(compiled->function, &kernel->kind->recipe, &written));
  const gb_program *program = written ? written->program : NULL;
  size_t needed = program ? gb_program_scratch_size(program) : 0;
  if (needed > kernel->scratch_size) {
    system->arena->failed = false; /* an earlier shortage may be over */
    double *scratch = GB_NEW(system->arena, double, needed);
    if (!scratch) return GB_NO_MEMORY;
    kernel->frame.scratch = scratch;
    kernel->scratch_size = needed;
  }
  kernel->serial = compiled->serial;
  kernel->frame.program = program;
  kernel->entry = program ? gb_program_entry(program) : NULL;
  return GB_OK;
}
