/* A compiled function of (t, y), with its derivatives made on first use. */
#ifndef GB_FUNCTION_H
#define GB_FUNCTION_H

#include "codegen/program.h"
#include "expr/derivative.h"

/* See kernel.h. */
typedef struct gb_kernel {
  const struct gb_kernel_recipe *recipe;
  gb_program *program; /* machine code, or NULL */
  size_t output_count;
  struct gb_kernel *next;
} gb_kernel;

typedef struct {
  gb_arena arena, derivative_arena;
  gb_graph graph;
  size_t input_count;
  gb_program_plan plan; /* with outputs of its own */
  gb_program *program;
  gb_derivatives *derivatives;
  gb_program *derivative_program; /* of derivatives->nodes */
  bool derivatives_are_too_large;
  gb_kernel *kernels;
} gb_function;

/* Takes over the graph, leaving zeros, also when it returns NULL for want of memory. */
gb_function *gb_function_new(gb_graph *graph, const gb_program_plan *plan, size_t input_count);

/* Takes NULL. */
void gb_function_free(gb_function *function);

/* For a function with as many outputs as states. Sets function->derivatives, unless they are beyond
   the budget. Once that has been done it changes nothing, and threads may call it. */
gb_status gb_function_differentiate(gb_function *function);

size_t gb_function_bytes(const gb_function *function);

#endif
