#include "codegen/program.h"

#include <string.h>

#include "codegen/emit.h"
#include "codegen/pages.h"
#include "codegen/tape.h"

/* Machine code takes about 6 bytes an operation. Beyond this budget the tape runs. */
enum { MOST_MACHINE_OPERATIONS = 500000 };

/* The tape keeps an output's index in 26 bits. */
enum { MOST_OUTPUTS = 1 << 26 };

struct gb_program {
  gb_allocator allocator;
  gb_rhs_fn entry;
  gb_pages pages; /* either these */
  gb_tape tape;   /* or this */
  size_t scratch_size;
  double cost;
};

static int run_tape(void *context, double t, const double *y, double *out) {
  const gb_frame *frame = context;
  return gb_tape_run(&frame->program->tape, frame, t, y, out);
}

/* False without memory. If the system refuses the pages, the program stays as it was. */
static bool try_machine_code(gb_program *program, const gb_schedule *schedule, gb_arena *arena) {
  gb_code code;
  bool is_emitted = gb_emit(&code, arena, schedule);
  if (is_emitted && gb_pages_fill(&program->pages, code.bytes.data, code.bytes.used)) {
    const char *entry = (const char *)program->pages.start + code.entry;
    memcpy(&program->entry, &entry, sizeof entry);
  }
  gb_buffer_free(&code.bytes, program->allocator);
  return is_emitted;
}

static bool translate(gb_program *program, const gb_graph *graph, const gb_program_plan *plan,
                      gb_arena *arena) {
  gb_schedule schedule;
  if (plan->output_count > MOST_OUTPUTS || !gb_schedule_plan(&schedule, arena, graph, plan))
    return false;
  program->scratch_size = schedule.scratch_size;
  program->cost = schedule.cost;
  bool wants_code = !plan->wants_tape && schedule.operation_count <= MOST_MACHINE_OPERATIONS &&
                    gb_machine_runs_code();
  if (wants_code && !try_machine_code(program, &schedule, arena)) return false;
  return gb_program_is_machine_code(program) ||
         gb_tape_record(&program->tape, program->allocator, &schedule);
}

gb_program *gb_program_new(const gb_graph *graph, const gb_program_plan *plan) {
  gb_program *program = gb_reallocate(graph->allocator, NULL, 0, sizeof *program);
  if (!program) return NULL;
  *program = (gb_program){.allocator = graph->allocator, .entry = run_tape};
  gb_arena arena = {.allocator = graph->allocator};
  bool is_made = translate(program, graph, plan, &arena);
  gb_arena_free(&arena);
  if (is_made) return program;
  gb_program_free(program);
  return NULL;
}

void gb_program_free(gb_program *program) {
  if (!program) return;
  gb_pages_free(&program->pages);
  gb_tape_free(&program->tape, program->allocator);
  gb_reallocate(program->allocator, program, sizeof *program, 0);
}

gb_rhs_fn gb_program_entry(const gb_program *program) { return program->entry; }

size_t gb_program_scratch_size(const gb_program *program) { return program->scratch_size; }
bool gb_program_is_machine_code(const gb_program *program) { return program->pages.start != NULL; }
double gb_program_cost(const gb_program *program) { return program->cost; }

size_t gb_program_bytes(const gb_program *program) {
  return sizeof *program + program->tape.bytes + program->pages.bytes;
}
