#include "codegen/program.h"

#include "codegen/back_end.h"

/* The tape keeps an output's index in 26 bits. */
enum { MOST_OUTPUTS = 1 << 26 };

struct gb_program {
  gb_executable executable; /* first: see gb_executable_of */
  const gb_back_end *back_end;
  gb_allocator allocator;
  size_t scratch_size, state_count, input_count, output_count;
  bool is_in_place;
  double cost;
};

/* In order of preference. */
static const gb_back_end *const back_ends[] = {&gb_x86_back_end, &gb_tape_back_end};

static bool translate(gb_program *program, const gb_graph *graph, const gb_program_plan *plan,
                      gb_arena *arena) {
  gb_schedule schedule;
  if (plan->output_count > MOST_OUTPUTS || !gb_schedule_plan(&schedule, arena, graph, plan))
    return false;
  program->scratch_size = schedule.scratch_size;
  program->state_count = schedule.state_count;
  program->input_count = schedule.input_count;
  program->cost = schedule.cost;
  for (size_t k = 0; k < GB_LENGTH(back_ends) && !program->executable.entry; k++) {
    program->back_end = back_ends[k];
    if (plan->wants_tape && program->back_end->is_machine_code) continue;
    if (!program->back_end->translate(&program->executable, arena, &schedule)) return false;
  }
  return true;
}

gb_program *gb_program_new(const gb_graph *graph, const gb_program_plan *plan) {
  gb_program *program = gb_reallocate(graph->allocator, NULL, 0, sizeof *program);
  if (!program) return NULL;
  *program = (gb_program){.allocator = graph->allocator,
                          .output_count = plan->output_count,
                          .is_in_place = plan->is_in_place};
  gb_arena arena = {.allocator = graph->allocator};
  bool is_made = translate(program, graph, plan, &arena);
  gb_arena_free(&arena);
  if (is_made) return program;
  gb_program_free(program);
  return NULL;
}

void gb_program_free(gb_program *program) {
  if (!program) return;
  if (program->executable.entry)
    program->back_end->release(&program->executable, program->allocator);
  gb_reallocate(program->allocator, program, sizeof *program, 0);
}

static bool overlap(const double *a, size_t a_count, const double *b, size_t b_count) {
  return a_count > 0 && b_count > 0 && (uintptr_t)a < (uintptr_t)b + b_count * sizeof *b &&
         (uintptr_t)b < (uintptr_t)a + a_count * sizeof *a;
}

bool gb_call_overlaps(const gb_frame *frame, const double *y, const double *out) {
  const gb_program *p = frame->program;
  bool is_in_place = p->is_in_place && out == y;
  return (!is_in_place && overlap(out, p->output_count, y, p->state_count)) ||
         overlap(out, p->output_count, frame->inputs, p->input_count) ||
         overlap(out, p->output_count, frame->scratch, p->scratch_size) ||
         overlap(frame->scratch, p->scratch_size, y, p->state_count) ||
         overlap(frame->scratch, p->scratch_size, frame->inputs, p->input_count);
}

static int checked_entry(void *context, double t, const double *y, double *out) {
  const gb_frame *frame = context;
  if (gb_call_overlaps(frame, y, out)) __builtin_trap();
  return frame->program->executable.entry(context, t, y, out);
}

gb_rhs_fn gb_program_entry(const gb_program *program) {
  return GB_CHECKS_OVERLAP ? checked_entry : program->executable.entry;
}

size_t gb_program_scratch_size(const gb_program *program) { return program->scratch_size; }
bool gb_program_is_machine_code(const gb_program *program) {
  return program->back_end->is_machine_code;
}
double gb_program_cost(const gb_program *program) { return program->cost; }

size_t gb_program_bytes(const gb_program *program) {
  return sizeof *program + program->executable.bytes;
}
