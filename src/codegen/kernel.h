/* Kernels: machine code that a solver writes for one compiled function, and that is kept with it.
 */
#ifndef GB_KERNEL_H
#define GB_KERNEL_H

#include "codegen/function.h"
#include "expr/elimination.h"

/* What a kernel is written in. It may point into `arena`. */
typedef struct {
  gb_function *function;
  gb_kernel_kind kind;
  gb_arena arena;
  gb_graph graph;
  gb_program_plan plan; /* for the writer to fill in */
} gb_kernel_draft;

/* Returns GB_TOO_LARGE if the kernel would not pay. */
typedef gb_status (*gb_kernel_writer)(gb_kernel_draft *draft);

/* Differentiates the function, and plans the elimination of its pattern. */
gb_status gb_draft_elimination(gb_kernel_draft *draft, gb_elimination *plan);

/* Writes the kernel on first use, and then only reads the function. Its program stays NULL if the
   function is too large, or runs on the tape. Fails only for want of memory. */
gb_status gb_require_kernel(gb_function *function, gb_kernel_kind kind, gb_kernel_writer write);

#endif
