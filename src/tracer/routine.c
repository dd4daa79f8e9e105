#include "tracer/routine.h"

bool gb_routine_bind(gb_routine *routine, gb_function *function, const gb_buffer *entries,
                     gb_allocator allocator) {
  gb_compiled *compiled = &routine->compiled;
  compiled->entry = gb_decline;
  compiled->function = NULL;
  routine->backend = GB_INTERPRETER;
  if (!function) return true;
  routine->entries = entries->data;
  routine->entry_count = GB_COUNT(*entries, gb_entry);
  size_t count = gb_program_scratch_size(function->program) + routine->entry_count;
  if (!gb_buffer_reserve(&routine->scratch, allocator, count * sizeof(double))) return false;
  compiled->function = function;
  compiled->frame = (gb_frame){function->program, routine->inputs.data, routine->scratch.data};
  compiled->entry = gb_program_entry(function->program);
  routine->backend = gb_program_is_machine_code(function->program) ? GB_MACHINE_CODE : GB_TAPE;
  return true;
}

void gb_routine_free(gb_routine *routine, gb_allocator allocator) {
  gb_buffer_free(&routine->inputs, allocator);
  gb_buffer_free(&routine->scratch, allocator);
}

bool gb_routine_fill_matrix(gb_routine *routine, double t, const double *y, gb_matrix *jacobian) {
  if (!routine->compiled.function) return false;
  const gb_frame *frame = &routine->compiled.frame;
  double *values = frame->scratch + gb_program_scratch_size(frame->program);
  if (!gb_routine_evaluate(routine, t, y, values)) return false;
  for (size_t k = 0; k < routine->entry_count; k++)
    if (values[k] != 0)
      gb_matrix_set(jacobian, routine->entries[k].row, routine->entries[k].column, values[k]);
  return true;
}
