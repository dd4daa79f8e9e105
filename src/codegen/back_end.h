/* Back ends: each translates a schedule into something that runs. */
#ifndef GB_BACK_END_H
#define GB_BACK_END_H

#include "codegen/schedule.h"

/* One block of memory: the constants, then the code. */
typedef struct {
  gb_rhs_fn entry; /* see gb_program_entry */
  void *memory;
  size_t bytes;
  size_t start; /* of the code, in bytes */
} gb_executable;

typedef struct {
  bool is_machine_code;
  /* Leaves `executable` all zeros if this back end cannot serve the schedule on this machine.
     False without memory. The arena is for workspace, and its allocator for the result. */
  bool (*translate)(gb_executable *executable, gb_arena *arena, const gb_schedule *schedule);
  void (*release)(gb_executable *executable, gb_allocator allocator);
} gb_back_end;

/* The tape serves every schedule. */
extern const gb_back_end gb_x86_back_end, gb_tape_back_end;

/* Whether this CPU and system can run what the x86-64 back end writes. */
bool gb_machine_runs_code(void);

/* A program begins with its executable. */
static inline const gb_executable *gb_executable_of(const gb_program *program) {
  return (const void *)program;
}

#endif
