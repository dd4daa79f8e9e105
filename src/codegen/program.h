/* Programs: chosen nodes of a graph, as a tape or as machine code. A program never changes once it
   is made, so threads may share it. */
#ifndef GB_PROGRAM_H
#define GB_PROGRAM_H

#include "expr/graph.h"

typedef struct gb_program gb_program;

/* What one caller of a program needs of its own. */
typedef struct {
  const gb_program *program;
  const double *inputs;
  double *scratch; /* gb_program_scratch_size numbers */
} gb_frame;

typedef struct {
  const gb_node *outputs; /* output k goes to out[k] */
  size_t output_count;
  gb_node bail;     /* a mask: where it is true the outputs are void */
  bool wants_tape;  /* otherwise machine code, if the CPU, the system and the budget allow */
  bool is_in_place; /* `out` may be `y` itself */
} gb_program_plan;

/* NULL without memory. The graph may then be freed. */
gb_program *gb_program_new(const gb_graph *graph, const gb_program_plan *plan);

/* Takes NULL. */
void gb_program_free(gb_program *program);

/* Its context is a gb_frame for this program, and it returns non-zero for a bail. The arrays of a
   call must not overlap: see gb_call_overlaps. */
gb_rhs_fn gb_program_entry(const gb_program *program);

/* Whether an array that the call would write (`out` or the scratch) overlaps another that it uses.
   If the plan was in place, `out` may be `y` itself. */
bool gb_call_overlaps(const gb_frame *frame, const double *y, const double *out);

/* With AddressSanitizer, every entry traps on such a call. */
#if defined(__SANITIZE_ADDRESS__)
#define GB_CHECKS_OVERLAP true
#elif defined(__has_feature)
#define GB_CHECKS_OVERLAP __has_feature(address_sanitizer)
#else
#define GB_CHECKS_OVERLAP false
#endif

size_t gb_program_scratch_size(const gb_program *program);
bool gb_program_is_machine_code(const gb_program *program);

/* Roughly, in multiplications. */
double gb_program_cost(const gb_program *program);

size_t gb_program_bytes(const gb_program *program);

#endif
