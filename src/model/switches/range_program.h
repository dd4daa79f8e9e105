/* Interval arithmetic over a list of nodes, decoded beforehand, with both bounds in one register.
 */
#ifndef GB_RANGE_PROGRAM_H
#define GB_RANGE_PROGRAM_H

#include "expr/range.h"

typedef struct {
  uint32_t rule;         /* 0 ends a program */
  uint32_t result, a, b; /* the offsets of their ranges, in bytes */
} gb_range_instruction;

typedef struct {
  gb_range_instruction *instructions; /* and one more, which ends them */
  int count;
} gb_range_program;

static inline gb_node gb_result_of(const gb_range_instruction *instruction) {
  return (gb_node)(instruction->result / sizeof(gb_range));
}

/* For `count` operations among the nodes, in order. Check both arenas afterwards. */
gb_range_program gb_write_range_program(const gb_node_data *nodes, const gb_node *list, int count,
                                        gb_arena *arena, gb_arena *scratch);

/* For any node but a state or the time, from the ranges of its operands. With no `inputs`, an input
   may have any value. */
GB_INLINE gb_range gb_range_of_node(const gb_node_data *nodes, const double *inputs,
                                    const gb_range *r, gb_node_data data) {
  if (data.op == GB_OP_MULTIPLY && data.a == data.b) return gb_square_range(r[data.a]);
  if (data.op == GB_OP_INPUT) return inputs ? gb_range_of(inputs[data.a]) : GB_WHOLE_LINE;
  if ((data.op == GB_OP_EQUAL || data.op == GB_OP_LESS_EQUAL) && data.a == data.b) {
    gb_node_data tested = nodes[data.a]; /* a range hides the NaN of a free mode */
    if (tested.op == GB_OP_INPUT && !inputs) return (gb_range){0, 1};
    bool is_number = tested.op != GB_OP_INPUT || !isnan(inputs[tested.a]);
    return (gb_range){is_number, is_number};
  }
  return gb_operate_on_ranges(data.op, r[data.a], r[data.b], r[data.c]);
}

/* Gives each result that range or, where that saves calls of the C library, one that is a little
   wider. Returns whether any may be. */
bool gb_run_range_program(gb_range_program program, const gb_node_data *nodes, const double *inputs,
                          gb_range *ranges);

#endif
