/* A compiled function of (t, y), with its derivatives made on first use. */
#ifndef GB_FUNCTION_H
#define GB_FUNCTION_H

#include "codegen/program.h"
#include "linalg/matrix.h"

typedef struct {
  gb_pattern pattern; /* of df/dy, with the whole diagonal */
  bool depends_on_time;
  gb_node *nodes;      /* the entries in the pattern's order, then df/dt if it depends on time */
  gb_program *program; /* of those */
} gb_derivatives;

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

static inline size_t gb_derivative_count(const gb_derivatives *derivatives) {
  const gb_pattern *p = &derivatives->pattern;
  return gb_pattern_size(p) + (derivatives->depends_on_time ? p->n : 0);
}

typedef struct {
  gb_arena arena, derivative_arena;
  gb_graph graph;
  size_t input_count;
  gb_program_plan plan; /* with outputs of its own */
  gb_program *program;
  gb_derivatives *derivatives;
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
