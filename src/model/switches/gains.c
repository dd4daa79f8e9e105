#include "model/switches/gains.h"

#include "base/vector.h"

enum { IS_USED = 1, IS_BENT = 2 /* f is not linear in it */ };

static bool is_fixed(const gb_plan *plan, gb_node node) {
  return plan->traits[node] & GB_NODE_IS_FIXED;
}

/* Whether a change in operand k changes the result by at most a fixed multiple. */
static bool has_fixed_gain(const gb_plan *plan, gb_node_data data, int k) {
  switch (data.op) {
  case GB_OP_NEGATE:
  case GB_OP_ADD:
  case GB_OP_SUBTRACT: return true;
  case GB_OP_MULTIPLY: return is_fixed(plan, gb_operand(data, 1 - k));
  case GB_OP_DIVIDE: return k == 0 && is_fixed(plan, data.b);
  case GB_OP_SELECT: return k > 0;
  default: return false;
  }
}

static void mark_bent(const gb_plan *plan, const gb_node *outputs, uint8_t *uses) {
  for (size_t i = 0; i < plan->n; i++) uses[outputs[i]] = IS_USED;
  for (gb_node node = plan->node_count - 1; node > 0; node--) {
    gb_node_data data = plan->nodes[node];
    for (int k = 0; uses[node] && k < gb_operand_count(data.op); k++)
      uses[gb_operand(data, k)] |= uses[node] | (has_fixed_gain(plan, data, k) ? 0 : IS_BENT);
  }
}

/* Gives a place from 1 on to the terms, and to all that f makes of them. Returns a bound on the
 * number of links. */
static size_t place_gains(gb_plan *plan, const gb_node *terms, const uint8_t *uses, int *places) {
  int *count = &plan->gains.count;
  for (int k = plan->switch_count; k < plan->watch_count; k++) {
    if (!terms[k] || uses[terms[k]] != IS_USED) continue;
    if (!places[terms[k]]) places[terms[k]] = ++*count;
    plan->watches[k].gain = places[terms[k]];
  }
  for (gb_node node = 0; node < plan->node_count; node++) {
    gb_node_data data = plan->nodes[node];
    for (int k = 0; uses[node] && !places[node] && k < gb_operand_count(data.op); k++)
      if (places[gb_operand(data, k)]) places[node] = ++*count;
  }
  return *count > 0 ? plan->n + 2 * (size_t)*count : 0;
}

static void list_links(gb_plan *plan, const gb_node *outputs, const int *places) {
  gb_gain_paths *paths = &plan->gains;
  for (size_t i = 0; i < plan->n; i++)
    if (places[outputs[i]])
      paths->links[paths->link_count++] =
          (gb_gain_link){GB_OP_STATE, (int)i, places[outputs[i]], 0};
  for (gb_node node = plan->node_count - 1; node > 0; node--) {
    gb_node_data data = plan->nodes[node];
    for (int k = 0; places[node] && k < gb_operand_count(data.op); k++)
      if (places[gb_operand(data, k)])
        paths->links[paths->link_count++] = (gb_gain_link){
            data.op, places[node], places[gb_operand(data, k)], k == 0 ? data.b : data.a};
  }
}

gb_status gb_trace_gains(gb_plan *plan, const gb_node *terms, const gb_node *outputs,
                         gb_arena *scratch) {
  uint8_t *uses = GB_NEW(scratch, uint8_t, plan->node_count);
  int *places = GB_NEW(scratch, int, plan->node_count);
  GB_TRY(gb_arena_status(scratch));
  mark_bent(plan, outputs, uses);
  plan->gains.links = GB_NEW(&plan->arena, gb_gain_link, place_gains(plan, terms, uses, places));
  GB_TRY(gb_arena_status(&plan->arena));
  list_links(plan, outputs, places);
  return GB_OK;
}

void gb_weigh_gains(const gb_gain_paths *paths, const double *values, const double *weights,
                    double *gains) {
  gb_zero(paths->count + 1, gains);
  for (const gb_gain_link *link = paths->links; link < paths->links + paths->link_count; link++) {
    double gain = link->op == GB_OP_STATE ? weights[link->from] : gains[link->from];
    if (link->op == GB_OP_MULTIPLY) gain *= fabs(values[link->factor]);
    if (link->op == GB_OP_DIVIDE) gain /= fabs(values[link->factor]);
    gains[link->to] += gain;
  }
}
