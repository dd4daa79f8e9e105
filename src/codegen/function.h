/* A compiled function of (t, y), with its derivatives made on first use. */
#ifndef GB_FUNCTION_H
#define GB_FUNCTION_H

#include "codegen/places.h"
#include "codegen/program.h"
#include "expr/derivative.h"

/* See kernel.h. */
typedef struct gb_kernel {
  const struct gb_kernel_recipe *recipe;
  gb_program *program; /* machine code, or NULL */
  size_t output_count;
  struct gb_kernel *next;
} gb_kernel;

/* Something that a higher layer has worked out from a function, and that is freed with it. */
typedef struct gb_attachment {
  void (*free)(struct gb_attachment *attachment); /* which also tells its kind */
  uint64_t key;
  size_t bytes;
  struct gb_attachment *next;
} gb_attachment;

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
  gb_attachment *_Atomic attachments;
  gb_places places; /* for the tracer to fill in */
} gb_function;

/* Takes over the graph, leaving zeros, also when it returns NULL for want of memory. */
gb_function *gb_function_new(gb_graph *graph, const gb_program_plan *plan, size_t input_count);

/* Takes NULL. */
void gb_function_free(gb_function *function);

/* For a function with as many outputs as states. Sets function->derivatives, unless they are beyond
   the budget. Once that has been done it changes nothing, and threads may call it. */
gb_status gb_function_differentiate(gb_function *function);

/* One thread may attach while others find. NULL if there is none. */
gb_attachment *gb_find_attachment(const gb_function *function,
                                  void (*free)(gb_attachment *attachment), uint64_t key);
void gb_attach(gb_function *function, gb_attachment *attachment);

size_t gb_function_bytes(const gb_function *function);

#endif
