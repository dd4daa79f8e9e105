/* A schedule as an x86-64 function with the signature of gb_rhs_fn, by the System V convention. */
#ifndef GB_EMIT_H
#define GB_EMIT_H

#include "codegen/schedule.h"

/* The code runs at any address. */
typedef struct {
  gb_buffer bytes;
  size_t entry; /* the constants come first */
} gb_code;

/* Whether this CPU and system can run what gb_emit writes. */
bool gb_machine_runs_code(void);

/* False without memory. Either way the caller frees code->bytes, with the arena's allocator. */
bool gb_emit(gb_code *code, gb_arena *arena, const gb_schedule *schedule);

#endif
