/* Kernels: machine code that a solver writes for one compiled function, and that is kept with it.
 */
#ifndef GB_KERNEL_H
#define GB_KERNEL_H

#include "codegen/function.h"
#include "expr/elimination.h"

/* What a kernel is written in. It may point into `arena`. */
typedef struct {
  gb_function *function;
  const void *variant; /* the recipe's */
  gb_arena arena;
  gb_graph graph;
  gb_program_plan plan; /* for the writer to fill in */
} gb_kernel_draft;

/* A kind of kernel, known by its address. */
typedef struct gb_kernel_recipe {
  gb_status (*write)(gb_kernel_draft *draft); /* GB_TOO_LARGE if the kernel would not pay */
  const void *variant;
} gb_kernel_recipe;

/* Differentiates the function, and plans the elimination of its pattern. */
gb_status gb_draft_elimination(gb_kernel_draft *draft, gb_elimination *plan);

/* Writes the kernel on first use, and then only reads the function. Sets *kernel to NULL if the
   function is too large, or runs on the tape. Fails only for want of memory. */
gb_status gb_require_kernel(gb_function *function, const gb_kernel_recipe *recipe,
                            const gb_kernel **kernel);

#endif
