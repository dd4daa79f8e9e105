/* A routine: one of a run's f, f_explicit, jac or g in compiled form, with the numbers that this
   run gives it. Evaluating one touches no Lua state. */
#ifndef GB_ROUTINE_H
#define GB_ROUTINE_H

#include "model/compiled.h"

/* From the fastest to the slowest. */
typedef enum { GB_NATIVE, GB_MACHINE_CODE, GB_TAPE, GB_INTERPRETER } gb_backend;

typedef struct {
  gb_compiled compiled;
  gb_buffer inputs, scratch; /* the frame's; a jac's values follow its scratch */
  const gb_entry *entries;   /* the places of those values */
  size_t entry_count;
  gb_backend backend;
  const char *reason; /* why it is not compiled */
  bool is_settled;    /* it is called as it was given for the rest of the run */
  int changes;        /* of variant */
  int64_t checked_at; /* on the clock that applies; see gb_routines */
} gb_routine;

/* Points the routine at a function, or at none. Returns false for want of memory. */
bool gb_routine_bind(gb_routine *routine, gb_function *function, const gb_buffer *entries,
                     gb_allocator allocator);

void gb_routine_free(gb_routine *routine, gb_allocator allocator);

/* These return false if the interpreter has to make the call. */
static inline bool gb_routine_evaluate(gb_routine *routine, double t, const double *y,
                                       double *out) {
  return routine->compiled.entry(&routine->compiled.frame, t, y, out) == 0;
}

bool gb_routine_fill_matrix(gb_routine *routine, double t, const double *y, gb_matrix *jacobian);

#endif
