#include "codegen/kernel.h"

#include "base/status.h"

enum { MOST_NODES = 100000 };

gb_status gb_draft_elimination(gb_kernel_draft *draft, gb_elimination *plan) {
  GB_TRY(gb_function_differentiate(draft->function));
  const gb_derivatives *derivatives = draft->function->derivatives;
  return derivatives ? gb_plan_elimination(plan, &draft->arena, &derivatives->pattern)
                     : GB_TOO_LARGE;
}

static gb_status make_kernel(gb_kernel_draft *draft, gb_kernel *kernel) {
  gb_graph_init(&draft->graph, draft->arena.allocator, MOST_NODES);
  GB_TRY(draft->graph.status);
  GB_TRY(kernel->recipe->write(draft));
  GB_TRY(draft->graph.status);
  gb_program *program = gb_program_new(&draft->graph, &draft->plan);
  if (!program) return GB_NO_MEMORY;
  kernel->output_count = draft->plan.output_count;
  if (gb_program_is_machine_code(program))
    kernel->program = program;
  else
    gb_program_free(program);
  return GB_OK;
}

static gb_kernel *add_kernel(gb_function *function, const gb_kernel_recipe *recipe) {
  gb_kernel made = {.recipe = recipe, .next = function->kernels};
  gb_kernel_draft draft = {function, recipe->variant,
                           .arena = {.allocator = function->arena.allocator}};
  gb_status status = make_kernel(&draft, &made);
  gb_graph_free(&draft.graph);
  gb_arena_free(&draft.arena);
  function->arena.failed = false; /* an earlier shortage may be over */
  gb_kernel *kernel =
      status == GB_NO_MEMORY ? NULL : GB_COPY(&function->arena, gb_kernel, &made, 1);
  if (kernel)
    function->kernels = kernel;
  else
    gb_program_free(made.program);
  return kernel;
}

gb_status gb_require_kernel(gb_function *function, const gb_kernel_recipe *recipe,
                            const gb_kernel **kernel) {
  *kernel = NULL;
  if (!gb_program_is_machine_code(function->program)) return GB_OK;
  const gb_kernel *known = function->kernels;
  while (known && known->recipe != recipe) known = known->next;
  if (!known) known = add_kernel(function, recipe);
  if (!known) return GB_NO_MEMORY;
  if (known->program) *kernel = known;
  return GB_OK;
}
