#include "tracer/routine.h"

void gb_routine_unbind(gb_routine *routine, const char *reason) {
  gb_compiled *compiled = &routine->compiled;
  if (compiled->function) compiled->serial++;
  if (compiled->derived) gb_withdraw(compiled->derived);
  compiled->entry = gb_decline;
  compiled->function = NULL;
  routine->backend = GB_INTERPRETER;
  routine->reason = reason;
}

void gb_routine_set_variant(gb_routine *routine, gb_variant *variant) {
  if (variant) gb_retain_variant(variant);
  gb_release_variant(routine->variant);
  routine->variant = variant;
  routine->compiled.serial++;
}

bool gb_routine_bind(gb_routine *routine) {
  const gb_variant *variant = routine->variant;
  gb_compiled *compiled = &routine->compiled;
  gb_function *function = variant->function;
  size_t count = gb_program_scratch_size(function->program) + GB_COUNT(variant->entries, gb_entry);
  if (!gb_buffer_reserve(&routine->scratch, variant->allocator, count * sizeof(double))) {
    gb_routine_unbind(routine, "not enough memory");
    return false;
  }
  compiled->function = function;
  compiled->frame = (gb_frame){function->program, routine->inputs.data, routine->scratch.data};
  compiled->entry = gb_program_entry(function->program);
  routine->backend = gb_program_is_machine_code(function->program) ? GB_MACHINE_CODE : GB_TAPE;
  return true;
}

void gb_routine_free(gb_routine *routine, gb_allocator allocator) {
  gb_release_variant(routine->variant);
  gb_buffer_free(&routine->inputs, allocator);
  gb_buffer_free(&routine->scratch, allocator);
}

bool gb_routine_fill_matrix(gb_routine *routine, double t, const double *y, gb_matrix *jacobian) {
  if (!routine->compiled.function) return false;
  const gb_frame *frame = &routine->compiled.frame;
  double *values = frame->scratch + gb_program_scratch_size(frame->program);
  if (!gb_routine_evaluate(routine, t, y, values)) return false;
  const gb_entry *entries = routine->variant->entries.data;
  for (size_t k = 0; k < GB_COUNT(routine->variant->entries, gb_entry); k++)
    if (values[k] != 0) gb_matrix_set(jacobian, entries[k].row, entries[k].column, values[k]);
  return true;
}
