/* What the specs of graphs and programs share. */
#ifndef SPEC_GRAPHS_H
#define SPEC_GRAPHS_H

#include "codegen/program.h"
#include "expr/operations.h"
#include "harness.h"

enum { NO_LIMIT = 1 << 24 };

static uint64_t seed = 1;

static inline int below(int bound) {
  seed = seed * 6364136223846793005U + 1442695040888963407U;
  return (int)((seed >> 33) % (uint64_t)bound);
}

static inline double uniform(double low, double high) {
  return low + (high - low) * (below(1 << 30) / 0x1p30);
}

static inline bool same(double a, double b) {
  return gb_bits_of(a) == gb_bits_of(b) || (isnan(a) && isnan(b));
}

static inline gb_graph new_graph(void) {
  gb_graph graph;
  gb_graph_init(&graph, (gb_allocator){0}, NO_LIMIT);
  return graph;
}

static inline gb_node state(gb_graph *graph, int index) {
  return gb_leaf(graph, GB_OP_STATE, index);
}

static inline int run(const gb_program *program, double t, const double *y, const double *inputs,
                      double *out) {
  size_t size = gb_program_scratch_size(program);
  gb_frame frame = {program, inputs, calloc(size + 1, sizeof(double))};
  CHECK(frame.scratch != NULL);
  int bailed = gb_program_entry(program)(&frame, t, y, out);
  CHECK(gb_bits_of(frame.scratch[size]) == 0);
  free(frame.scratch);
  return bailed;
}

#endif
