/* Conditions, choices between values, and cells that paths share. */
#include <string.h>

#include "tracer/tracer.h"

enum { MAX_DEPTH = 400 };

static gb_condition condition_at(const gb_tracer *tr, int index) {
  return GB_AT(tr->conditions, gb_condition, index);
}

static int add_condition(gb_tracer *tr, int parent, gb_node mask, bool polarity, uint64_t share) {
  int depth = condition_at(tr, parent).depth + 1;
  if (depth > MAX_DEPTH)
    gb_give_up(tr,
               "a loop or a recursion goes on for as long as t or y say; give it a fixed count");
  int index = gb_append(tr, &tr->conditions, sizeof(gb_condition));
  GB_AT(tr->conditions, gb_condition, index) = (gb_condition){parent, depth, mask, polarity, share};
  return index;
}

/* A share that cannot be halved becomes 0, for unknown. */
int gb_narrow(gb_tracer *tr, int condition, gb_node mask, bool polarity) {
  uint64_t share = condition_at(tr, condition).share;
  return add_condition(tr, condition, mask, polarity, share % 2 ? 0 : share / 2);
}

static int common_ancestor(const gb_tracer *tr, int a, int b) {
  while (a != b) {
    if (condition_at(tr, a).depth > condition_at(tr, b).depth)
      a = condition_at(tr, a).parent;
    else
      b = condition_at(tr, b).parent;
  }
  return a;
}

/* What a condition adds to an ancestor of it. */
static gb_node mask_within(gb_tracer *tr, int condition, int ancestor) {
  if (condition == ancestor) return GB_TRUE_NODE;
  gb_condition c = condition_at(tr, condition);
  gb_node own = c.polarity ? c.mask : gb_unary(&tr->graph, GB_OP_NOT, c.mask);
  gb_count_work(tr);
  return gb_binary(&tr->graph, GB_OP_AND, mask_within(tr, c.parent, ancestor), own);
}

int gb_unite(gb_tracer *tr, int a, int b, gb_node *mask) {
  int ancestor = common_ancestor(tr, a, b);
  gb_condition first = condition_at(tr, a), second = condition_at(tr, b);
  *mask = first.depth <= second.depth
              ? mask_within(tr, a, ancestor)
              : gb_unary(&tr->graph, GB_OP_NOT, mask_within(tr, b, ancestor));
  uint64_t share = first.share && second.share ? first.share + second.share : 0;
  bool are_halves = first.parent == second.parent && first.mask == second.mask &&
                    first.polarity != second.polarity;
  if (are_halves || (share && share == condition_at(tr, ancestor).share)) return ancestor;
  gb_node either =
      gb_binary(&tr->graph, GB_OP_OR, mask_within(tr, a, ancestor), mask_within(tr, b, ancestor));
  return add_condition(tr, ancestor, either, true, share);
}

static bool are_same(gb_value a, gb_value b) {
  if (a.kind != b.kind || a.id != b.id) return false;
  if (a.kind == GB_VARYING) return a.is_integer == b.is_integer;
  return (a.kind != GB_INTEGER && a.kind != GB_FLOAT) || a.integer == b.integer;
}

/* Choices are lazy: most are of dead registers, and never become nodes. */
gb_value gb_choose(gb_tracer *tr, gb_node mask, gb_value if_true, gb_value if_false) {
  if (mask == GB_TRUE_NODE || are_same(if_true, if_false)) return if_true;
  if (mask == GB_FALSE_NODE) return if_false;
  gb_node_data node = gb_node_at(&tr->graph, mask);
  if (node.op == GB_OP_NOT) return gb_choose(tr, node.a, if_false, if_true);
  int index = gb_append(tr, &tr->choices, sizeof(gb_choice));
  GB_AT(tr->choices, gb_choice, index) =
      (gb_choice){.mask = mask,
                  .arms = {if_false, if_true},
                  .is_number = gb_is_number(tr, if_true) && gb_is_number(tr, if_false),
                  .may_be_nil = gb_may_be_nil(tr, if_true) || gb_may_be_nil(tr, if_false)};
  return gb_value_of(GB_CHOICE, index);
}

gb_value gb_resolve_choice(const gb_tracer *tr, gb_value v) {
  while (v.kind == GB_CHOICE) {
    const gb_choice *choice = &GB_AT(tr->choices, gb_choice, v.id);
    int at = tr->condition;
    while (at != 0 && condition_at(tr, at).mask != choice->mask) at = condition_at(tr, at).parent;
    if (at == 0) break;
    v = choice->arms[condition_at(tr, at).polarity];
  }
  return v;
}

int gb_new_cell(gb_tracer *tr, gb_value v) {
  int cell = gb_append(tr, &tr->cells, sizeof v);
  GB_AT(tr->cells, gb_value, cell) = v;
  return cell;
}

/* It holds a box whose id is that of the choice between the two. */
int gb_either_cell(gb_tracer *tr, gb_node mask, int if_true, int if_false) {
  if (++tr->either_cells > 1000) gb_give_up(tr, "too many branches on t or y make closures");
  gb_value both = gb_choose(tr, mask, gb_value_of(GB_BOX, if_true), gb_value_of(GB_BOX, if_false));
  return both.kind == GB_BOX ? both.id : gb_new_cell(tr, gb_value_of(GB_BOX, both.id));
}

gb_value gb_load_either_cell(gb_tracer *tr, gb_value link) {
  gb_choice choice = GB_AT(tr->choices, gb_choice, link.id);
  gb_count_work(tr);
  gb_value if_true = gb_load_cell(tr, choice.arms[1].id);
  return gb_resolve(tr, gb_choose(tr, choice.mask, if_true, gb_load_cell(tr, choice.arms[0].id)));
}

/* Replaces the arm of `old` that the conditions lead to. So `if c then x = a else x = b end` leaves
   one choice between a and b. */
static gb_value replace_arm(gb_tracer *tr, gb_value old, const int *conditions, int count,
                            gb_value v) {
  if (count == 0) return v;
  gb_condition c = condition_at(tr, conditions[count - 1]);
  gb_value arms[2] = {old, old};
  if (old.kind == GB_CHOICE && GB_AT(tr->choices, gb_choice, old.id).mask == c.mask)
    memcpy(arms, GB_AT(tr->choices, gb_choice, old.id).arms, sizeof arms);
  gb_count_work(tr);
  arms[c.polarity] = replace_arm(tr, arms[c.polarity], conditions, count - 1, v);
  return gb_choose(tr, c.mask, arms[1], arms[0]);
}

void gb_store_cell(gb_tracer *tr, int cell, int birth, gb_value v) {
  gb_value link = GB_AT(tr->cells, gb_value, cell);
  if (link.kind == GB_BOX) {
    gb_count_work(tr);
    for (int k = 0; k < 2; k++)
      gb_store_cell(tr, GB_AT(tr->choices, gb_choice, link.id).arms[k].id, birth, v);
    return;
  }
  if (tr->condition != birth) {
    int conditions[MAX_DEPTH], count = 0, ancestor = common_ancestor(tr, tr->condition, birth);
    for (int at = tr->condition; at != ancestor; at = condition_at(tr, at).parent)
      conditions[count++] = at;
    v = replace_arm(tr, GB_AT(tr->cells, gb_value, cell), conditions, count, v);
  }
  GB_AT(tr->cells, gb_value, cell) = v;
}

void gb_bail_if(gb_tracer *tr, gb_node mask) {
  if (mask == GB_FALSE_NODE) return;
  mask = gb_binary(&tr->graph, GB_OP_AND, mask_within(tr, tr->condition, 0), mask);
  tr->bail = gb_binary(&tr->graph, GB_OP_OR, tr->bail, mask);
}

bool gb_end_path(gb_tracer *tr, const char *why) {
  if (tr->condition == 0) gb_give_up(tr, "%s", why);
  gb_bail_if(tr, GB_TRUE_NODE);
  return false;
}
