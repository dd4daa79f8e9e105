/* Gaussian elimination written out as a graph for one pattern, as KPP does for chemistry (Damian
   and others 2002): no loops, no indices and no zeros. Pivots are diagonal and fixed beforehand, so
   the factors come with a mask that says when they cannot be trusted. */
#ifndef GB_ELIMINATION_H
#define GB_ELIMINATION_H

#include "expr/graph.h"
#include "linalg/matrix.h"

/* A real number has GB_ZERO_NODE for `im`, which then costs nothing. */
typedef struct {
  gb_node re, im;
} gb_complex_node;

typedef struct {
  const gb_pattern *pattern;
  int *order;       /* of the pivots */
  int *places;      /* n x n: where each entry lies among the factors, from 1; 0 if it is zero */
  int entry_count;  /* of the factors */
  int update_count; /* multiplications in a factorisation */
} gb_elimination;

/* Orders the pivots by Markowitz's rule. GB_TOO_LARGE if the code would be too long to pay. */
gb_status gb_plan_elimination(gb_elimination *plan, gb_arena *arena, const gb_pattern *pattern);

/* Factors shift I - J, given J in the pattern's order. Returns the mask "a pivot is poor". */
gb_node gb_write_factors(gb_graph *graph, const gb_elimination *plan, gb_complex_node shift,
                         const gb_node *jacobian, gb_complex_node *factors);

/* Right side in, solution out. Each given entry is read once, before its own result exists. */
void gb_write_solve(gb_graph *graph, const gb_elimination *plan, const gb_complex_node *factors,
                    gb_complex_node *x);

/* sum + a b and sum - a b, leaving out whatever is zero. */
gb_node gb_plus_product(gb_graph *graph, gb_node sum, gb_node a, gb_node b);
gb_node gb_minus_product(gb_graph *graph, gb_node sum, gb_node a, gb_node b);

#endif
