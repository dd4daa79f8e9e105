#include "expr/tangent.h"

#include "expr/derivative_terms.h"

typedef struct {
  gb_algebra algebra;
  gb_seed_fn seed;
  void *context;
  gb_term *terms; /* the tangent of each node so far */
} forward_sweep;

static void mark_needed(const gb_graph *graph, gb_node last, bool *is_needed) {
  for (gb_node node = last; node > 0; node--) {
    gb_node_data x = gb_node_at(graph, node);
    for (int k = 0; is_needed[node] && k < gb_operand_count(x.op); k++)
      if (gb_passes_derivative(x.op, k)) is_needed[gb_operand(x, k)] = true;
  }
}

static gb_term tangent_of(const forward_sweep *s, gb_node node) {
  gb_node_data x = gb_node_at(s->algebra.graph, node);
  gb_term sum = {0};
  if (x.op == GB_OP_CONSTANT) return sum;
  if (gb_operand_count(x.op) == 0) return gb_term_of(s->seed(s->context, s->algebra.graph, x));
  for (int k = 0; k < gb_operand_count(x.op); k++) {
    gb_term inner = s->terms[gb_operand(x, k)];
    if (gb_passes_derivative(x.op, k) && !gb_term_is_zero(inner))
      sum = gb_term_sum(&s->algebra, sum, gb_chain_rule(&s->algebra, inner, node, k));
  }
  return sum;
}

gb_status gb_tangents(gb_graph *graph, const gb_node *roots, size_t count, gb_seed_fn seed,
                      void *context, gb_node *tangents) {
  gb_node last = 0;
  for (size_t k = 0; k < count; k++) last = roots[k] > last ? roots[k] : last;
  gb_arena arena = {.allocator = graph->allocator};
  bool *is_needed = GB_NEW(&arena, bool, last + 1);
  forward_sweep s = {
      {graph, gb_constant(graph, 1)}, seed, context, GB_NEW(&arena, gb_term, last + 1)};
  gb_status status = gb_arena_status(&arena);
  if (status == GB_OK) {
    for (size_t k = 0; k < count; k++) is_needed[roots[k]] = true;
    mark_needed(graph, last, is_needed);
    for (gb_node node = 1; node <= last; node++)
      if (is_needed[node]) s.terms[node] = tangent_of(&s, node);
    for (size_t k = 0; k < count; k++) tangents[k] = gb_term_node(&s.algebra, s.terms[roots[k]]);
    status = graph->status;
  }
  gb_arena_free(&arena);
  return status;
}
