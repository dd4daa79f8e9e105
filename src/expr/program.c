#include "expr/program.h"

#include "expr/tape.h"

struct gb_program {
  gb_allocator allocator;
  gb_tape tape;
  size_t scratch_size;
  double cost;
};

static int run_tape(void *context, double t, const double *y, double *out) {
  const gb_frame *frame = context;
  return gb_tape_run(&frame->program->tape, frame, t, y, out);
}

static bool translate(gb_program *program, const gb_graph *graph, const gb_program_plan *plan,
                      gb_arena *arena) {
  gb_schedule schedule;
  if (!gb_schedule_plan(&schedule, arena, graph, plan)) return false;
  program->scratch_size = schedule.scratch_size;
  program->cost = schedule.cost;
  return gb_tape_record(&program->tape, program->allocator, &schedule);
}

gb_program *gb_program_new(const gb_graph *graph, const gb_program_plan *plan) {
  gb_program *program = gb_reallocate(graph->allocator, NULL, 0, sizeof *program);
  if (!program) return NULL;
  *program = (gb_program){.allocator = graph->allocator};
  gb_arena arena = {.allocator = graph->allocator};
  bool is_made = translate(program, graph, plan, &arena);
  gb_arena_free(&arena);
  if (is_made) return program;
  gb_program_free(program);
  return NULL;
}

void gb_program_free(gb_program *program) {
  if (!program) return;
  gb_tape_free(&program->tape, program->allocator);
  gb_reallocate(program->allocator, program, sizeof *program, 0);
}

gb_rhs_fn gb_program_entry(const gb_program *program) { return program ? run_tape : NULL; }

size_t gb_program_scratch_size(const gb_program *program) { return program->scratch_size; }
bool gb_program_is_machine_code(const gb_program *program) { return !program->tape.words; }
double gb_program_cost(const gb_program *program) { return program->cost; }

size_t gb_program_bytes(const gb_program *program) { return sizeof *program + program->tape.bytes; }
