#include "codegen/kernel.h"

#include "base/status.h"

enum { MOST_NODES = 100000 };

gb_status gb_draft_elimination(gb_kernel_draft *draft, gb_elimination *plan) {
  GB_TRY(gb_function_differentiate(draft->function));
  const gb_derivatives *derivatives = draft->function->derivatives;
  return derivatives ? gb_plan_elimination(plan, &draft->arena, &derivatives->pattern)
                     : GB_TOO_LARGE;
}

static gb_status make_kernel(gb_kernel_draft *draft, gb_kernel_writer write, gb_kernel *kernel) {
  gb_graph_init(&draft->graph, draft->arena.allocator, MOST_NODES);
  GB_TRY(draft->graph.status);
  GB_TRY(write(draft));
  GB_TRY(draft->graph.status);
  gb_program *program = gb_program_new(&draft->graph, &draft->plan);
  if (!program) return GB_NO_MEMORY;
  if (gb_program_is_machine_code(program))
    *kernel = (gb_kernel){.program = program, .output_count = draft->plan.output_count};
  else
    gb_program_free(program);
  return GB_OK;
}

gb_status gb_require_kernel(gb_function *function, gb_kernel_kind kind, gb_kernel_writer write) {
  gb_kernel *kernel = &function->kernels[kind];
  if (kernel->is_settled || !gb_program_is_machine_code(function->program)) return GB_OK;
  gb_kernel_draft draft = {
      .function = function, .kind = kind, .arena = {.allocator = function->arena.allocator}};
  gb_status status = make_kernel(&draft, write, kernel);
  gb_graph_free(&draft.graph);
  gb_arena_free(&draft.arena);
  kernel->is_settled = status != GB_NO_MEMORY;
  return kernel->is_settled ? GB_OK : status;
}
