/* A compiled function of (t, y), with its derivatives made on first use. */
#ifndef GB_FUNCTION_H
#define GB_FUNCTION_H

#include "codegen/program.h"
#include "expr/derivative.h"

/* See kernel.h. Each solve follows its factor. */
typedef enum {
  GB_KERNEL_DOPRI5,
  GB_KERNEL_DOP853,
  GB_KERNEL_ROSENBROCK,
  GB_KERNEL_REAL_FACTOR,
  GB_KERNEL_REAL_SOLVE,
  GB_KERNEL_COMPLEX_FACTOR,
  GB_KERNEL_COMPLEX_SOLVE,
  GB_KERNEL_KINDS
} gb_kernel_kind;

typedef struct {
  bool is_settled;
  gb_program *program; /* machine code, or NULL */
  size_t output_count;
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
  gb_kernel kernels[GB_KERNEL_KINDS];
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
