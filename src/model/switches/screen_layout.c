/* The range of a sum of states is far too wide if it is taken from theirs and they move together,
   as the two ends of a diode do. So a sum is a coordinate of its own, unless the sums outnumber the
   states, as the distances between bodies do. */
#include "model/switches/screen_layout.h"

#include <string.h>

enum { IS_SUM = 1, IS_READ = 2, IS_TERM = 4 };

typedef struct {
  gb_plan *plan;
  uint8_t *roles; /* by node. IS_READ: its range is needed */
  int *places;    /* by node: 1 + its place in sum_terms */
  gb_node *operations;
  int operation_count;
} chooser;

static bool is_affine(const gb_plan *plan, gb_node node) {
  return plan->traits[node] & GB_NODE_IS_AFFINE;
}

static void mark_sums(chooser *c) {
  const gb_plan *plan = c->plan;
  for (int k = 0; k < plan->screen_count; k++) {
    gb_node node = plan->screen[k];
    gb_node_data data = plan->nodes[node];
    if (!is_affine(plan, node) || data.op == GB_OP_STATE) continue;
    if (is_affine(plan, data.a) && is_affine(plan, data.b)) c->roles[node] = IS_SUM;
  }
}

/* Returns the number of coordinates in the state. */
static int mark_uses(chooser *c) {
  const gb_plan *plan = c->plan;
  int count = 0;
  for (const gb_watch *watch = plan->watches + plan->time_count;
       watch < plan->watches + plan->watch_count; watch++) {
    c->roles[watch->value] |= IS_READ;
    c->roles[watch->live] |= IS_READ;
    c->roles[watch->detail] |= IS_READ;
  }
  for (int k = plan->screen_count - 1; k >= 0; k--) {
    gb_node_data data = plan->nodes[plan->screen[k]];
    uint8_t *role = &c->roles[plan->screen[k]];
    count += (*role & IS_READ) && ((*role & IS_SUM) || data.op == GB_OP_STATE);
    if (*role & IS_SUM) *role |= IS_TERM;
    for (int j = 0; j < gb_operand_count(data.op); j++)
      c->roles[gb_operand(data, j)] |= *role & (*role & IS_SUM ? IS_TERM : IS_READ | IS_TERM);
  }
  return count;
}

static void choose_roles(chooser *c) {
  int states = mark_uses(c);
  memset(c->roles, 0, c->plan->node_count);
  mark_sums(c);
  if (mark_uses(c) <= states) return;
  memset(c->roles, 0, c->plan->node_count);
  mark_uses(c);
}

static void list_sum_terms(chooser *c, gb_screen_layout *layout) {
  for (int k = 0; k < c->plan->screen_count; k++) {
    gb_node node = c->plan->screen[k];
    if (!(c->roles[node] & IS_TERM)) continue;
    gb_sum_term term = {node, c->plan->nodes[node], -1, -1};
    if (term.data.op != GB_OP_STATE)
      term.a += c->places[term.data.a], term.b += c->places[term.data.b];
    layout->sum_terms[layout->sum_term_count++] = term;
    c->places[node] = layout->sum_term_count;
  }
}

static void list_ranges(chooser *c, gb_screen_layout *layout) {
  enum { STATES, SUMS, TIME, OPERATIONS };
  for (int pass = STATES; pass <= OPERATIONS; pass++) {
    for (int k = 0; k < c->plan->screen_count; k++) {
      gb_node node = c->plan->screen[k];
      gb_node_data data = c->plan->nodes[node];
      int kind = data.op == GB_OP_STATE    ? STATES
                 : c->roles[node] & IS_SUM ? SUMS
                 : data.op == GB_OP_TIME   ? TIME
                                           : OPERATIONS;
      if (kind != pass || !(c->roles[node] & IS_READ)) continue;
      layout->state_count += kind == STATES;
      layout->sum_count += kind == SUMS;
      if (kind == OPERATIONS)
        c->operations[c->operation_count++] = node;
      else
        layout->coordinates[layout->coordinate_count++] =
            (gb_coordinate){node, kind == SUMS ? c->places[node] - 1 : data.a};
    }
  }
}

gb_status gb_lay_out_screen(gb_plan *plan, gb_arena *scratch) {
  chooser c = {plan, GB_NEW(scratch, uint8_t, plan->node_count),
               GB_NEW(scratch, int, plan->node_count), GB_NEW(scratch, gb_node, plan->screen_count),
               0};
  GB_TRY(gb_arena_status(scratch));
  choose_roles(&c);
  int terms = 0, affine = 0;
  for (int k = 0; k < plan->screen_count; k++) {
    terms += (c.roles[plan->screen[k]] & IS_TERM) != 0;
    affine += is_affine(plan, plan->screen[k]);
  }
  plan->layout = (gb_screen_layout){.coordinates = GB_NEW(&plan->arena, gb_coordinate, affine + 1),
                                    .sum_terms = GB_NEW(&plan->arena, gb_sum_term, terms)};
  GB_TRY(gb_arena_status(&plan->arena));
  list_sum_terms(&c, &plan->layout);
  list_ranges(&c, &plan->layout);
  plan->layout.operations =
      gb_write_range_program(plan->nodes, c.operations, c.operation_count, &plan->arena, scratch);
  GB_TRY(gb_arena_status(scratch));
  return gb_arena_status(&plan->arena);
}
