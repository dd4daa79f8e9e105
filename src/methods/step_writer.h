/* For writing a whole step as one kernel, with the compiled f inside it. On a few unknowns a step
   is a chain of operations that wait for each other, and calls and trips through memory between
   them more than double its length. */
#ifndef GB_STEP_WRITER_H
#define GB_STEP_WRITER_H

#include "codegen/kernel.h"
#include "expr/substitute.h"

/* A step kernel's time is the local clock's. Its states are these numbers, then these vectors. */
enum { GB_GIVEN_H, GB_GIVEN_ORIGIN, GB_GIVEN_T_LOW, GB_GIVEN_T_HIGH, GB_GIVEN_NUMBERS };
enum { GB_GIVEN_Y, GB_GIVEN_WEIGHTS, GB_GIVEN_SLOPE, GB_GIVEN_VECTORS };

typedef struct {
  gb_kernel_draft *draft;
  gb_graph *g;
  int n;
  gb_node h;
  gb_node *point;   /* where the model is read */
  gb_node *outputs; /* the stages' vectors come first */
  gb_substitution model;
} gb_step_writer;

/* GB_TOO_LARGE if `stages` calls of f with their sums, and `more` operations, are too many to pay.
 */
gb_status gb_begin_step(gb_step_writer *w, gb_kernel_draft *draft, int stages, double more,
                        size_t output_count);

gb_node gb_given(gb_step_writer *w, int vector, int i);
gb_node gb_scaled(gb_step_writer *w, double factor, gb_node node);

/* sum + sum_(j<count) weights_j k_j for component i, the newest stage last. */
gb_node gb_add_stages(gb_step_writer *w, gb_node sum, const double *weights, int count, int i);

/* Copies nodes of the model at w->point and this fraction of the step. */
void gb_read_model(gb_step_writer *w, double fraction, const gb_node *nodes, size_t count,
                   gb_node *values);

/* The same for f, whose bail becomes the kernel's. */
void gb_write_f(gb_step_writer *w, double fraction, gb_node *slopes);

/* The square of the system's norm. */
gb_node gb_mean_square(gb_step_writer *w, const gb_node *vector);

#endif
