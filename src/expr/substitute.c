#include "expr/substitute.h"

#include <string.h>

static gb_node copy_of(const gb_substitution *s, gb_node node) {
  gb_node_data data = gb_node_at(s->from, node);
  double value;
  switch (data.op) {
  case GB_OP_TIME: return s->time;
  case GB_OP_STATE: return s->states[data.a];
  case GB_OP_INPUT: return gb_leaf(s->to, GB_OP_INPUT, data.a);
  case GB_OP_CONSTANT: return gb_is_constant(s->from, node, &value) ? gb_constant(s->to, value) : 0;
  default: /* unused operands are node 0, which is its own copy */
    return gb_apply(s->to, data.op, s->copies[data.a], s->copies[data.b], s->copies[data.c]);
  }
}

void gb_substitute(const gb_substitution *s, const gb_node *roots, size_t count, gb_node *results) {
  gb_node last = 0, *is_needed = s->copies;
  for (size_t k = 0; k < count; k++) last = roots[k] > last ? roots[k] : last;
  memset(is_needed, 0, (last + 1) * sizeof *is_needed);
  for (size_t k = 0; k < count; k++) is_needed[roots[k]] = true;
  for (gb_node node = last; node > 0; node--) {
    gb_node_data data = gb_node_at(s->from, node);
    if (is_needed[node] && gb_operand_count(data.op) > 0)
      is_needed[data.a] = is_needed[data.b] = is_needed[data.c] = true;
  }
  s->copies[0] = 0;
  for (gb_node node = 1; node <= last; node++)
    if (is_needed[node]) s->copies[node] = copy_of(s, node);
  for (size_t k = 0; k < count; k++) results[k] = s->copies[roots[k]];
}
