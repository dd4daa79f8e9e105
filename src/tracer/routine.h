/* A routine: one of a run's f, f_explicit, jac or g in compiled form, with the numbers that this
   run gives it. Evaluating one touches no Lua state. */
#ifndef GB_ROUTINE_H
#define GB_ROUTINE_H

#include "model/compiled.h"
#include "tracer/variant.h"

/* From the fastest to the slowest. */
typedef enum { GB_NATIVE, GB_MACHINE_CODE, GB_TAPE, GB_INTERPRETER } gb_backend;

typedef struct {
  gb_compiled compiled;
  gb_variant *variant;       /* the latest, which it owns in part; or NULL */
  gb_buffer inputs, scratch; /* the frame's; a jac's values follow its scratch */
  gb_backend backend;
  const char *reason; /* why it is not compiled */
  bool is_final;      /* it will not be compiled in this run */
  int changes;        /* of variant */
  int64_t checked_at; /* the value of the run's counter at the last check */
} gb_routine;

/* Leaves the routine's calls to the interpreter. */
void gb_routine_unbind(gb_routine *routine, const char *reason);

/* Gives an unbound routine another variant, or none. The caller keeps the userdata of the old one
   reachable until this returns, and that of the new one from then on. */
void gb_routine_set_variant(gb_routine *routine, gb_variant *variant);

/* Makes calls go to the variant's function. Returns false for want of memory. */
bool gb_routine_bind(gb_routine *routine);

void gb_routine_free(gb_routine *routine, gb_allocator allocator);

/* These return false if the interpreter has to make the call. */
static inline bool gb_routine_evaluate(gb_routine *routine, double t, const double *y,
                                       double *out) {
  return routine->compiled.entry(&routine->compiled.frame, t, y, out) == 0;
}

bool gb_routine_fill_matrix(gb_routine *routine, double t, const double *y, gb_matrix *jacobian);

#endif
