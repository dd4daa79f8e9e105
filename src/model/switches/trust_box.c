#include "model/switches/trust_box.h"

/* The share of its reach by which a side allows for a turn. */
static const double BEHIND = 0.25;

void gb_trust_box_init(gb_trust_box *box, gb_arena *arena, const gb_plan *plan) {
  const gb_screen_layout *layout = &plan->layout;
  *box = (gb_trust_box){.sides = GB_NEW(arena, gb_range, layout->coordinate_count),
                        .watches = GB_NEW(arena, int, plan->watch_count),
                        .instructions =
                            GB_NEW(arena, gb_range_instruction, layout->operations.count + 1),
                        .is_needed = GB_NEW(arena, bool, plan->node_count),
                        .points = GB_NEW(arena, gb_control_points, layout->sum_term_count)};
}

void gb_drop_trust_box(gb_trust_box *box, const gb_plan *plan) {
  box->is_set = false;
  box->operations = plan->layout.operations;
  box->doubt_count = box->removable_count = 0;
  for (int k = plan->time_count; k < plan->watch_count; k++) box->watches[box->doubt_count++] = k;
}

/* The program fills its room from the back. */
void gb_select_operations(gb_trust_box *box, const gb_plan *plan) {
  const gb_range_program all = plan->layout.operations;
  bool *is_needed = box->is_needed;
  for (int k = 0; k < box->doubt_count; k++) {
    const gb_watch *watch = &plan->watches[box->watches[k]];
    is_needed[watch->value] = is_needed[watch->live] = is_needed[watch->detail] = true;
  }
  gb_range_instruction *end = box->instructions + all.count, *first = end;
  for (int k = box->doubt_count > 0 ? all.count - 1 : -1; k >= 0; k--) {
    gb_node node = gb_result_of(&all.instructions[k]);
    if (!is_needed[node]) continue;
    is_needed[node] = false;
    *--first = all.instructions[k];
    gb_node_data data = plan->nodes[node];
    if (data.op != GB_OP_INPUT) is_needed[data.a] = is_needed[data.b] = is_needed[data.c] = true;
  }
  box->operations = (gb_range_program){first, (int)(end - first)};
}

/* Many terms are singular or undefined beyond 0, so a side does not pass it before a step does. */
static double lower_side(double low, double margin) {
  return low >= 0 ? gb_max(low - margin, 0) : low - margin;
}

gb_range gb_side_around(gb_range step, bool is_rising, double reach) {
  double ahead = reach * (step.high - step.low), behind = BEHIND * ahead;
  return gb_hull(step, (gb_range){lower_side(step.low, is_rising ? behind : ahead),
                                  -lower_side(-step.high, is_rising ? ahead : behind)});
}
