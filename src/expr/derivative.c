/* The graph is cut into regions, each with one root through which all its uses pass. The roots are
   the leaves, the outputs, and the nodes that two regions use. One reverse sweep of a region gives
   the derivatives of its root by the roots below, whose sparse gradients are then combined. So each
   node is visited once: a long sum in one row is linear, and so is a subexpression of all rows. */
#include "expr/derivative.h"

#include "base/status.h"
#include "expr/derivative_terms.h"

enum { BASIC_BUDGET = 2000000, BUDGET_PER_NODE = 16, LARGEST_BUDGET = 1 << 29 };

typedef struct {
  bool varies;    /* smoothly, with y or t */
  gb_node root;   /* of its region; 0 if no output needs its derivative */
  gb_node below;  /* the next node of the region, downwards */
  int first, end; /* a root's gradient, among the partials */
} node_info;

typedef struct {
  int column; /* n stands for time */
  gb_term term;
} partial;

/* Sums of terms by index, with a list of the indices in use. */
typedef struct {
  gb_term *terms;
  bool *is_listed;
  int *list, count;
} accumulator;

typedef struct {
  gb_algebra algebra;
  int n, node_count;
  node_info *info;
  accumulator by_node, by_column;
  gb_buffer partials;
  int64_t budget; /* the products that are left */
} sweep;

static bool is_variable(gb_node_data x) { return x.op == GB_OP_STATE || x.op == GB_OP_TIME; }

static bool varies_through(const sweep *s, gb_node_data x, int k) {
  return gb_passes_derivative(x.op, k) && s->info[gb_operand(x, k)].varies;
}

static const partial *partials_of(const sweep *s) { return s->partials.data; }

/* ---- Regions ---- */

static void mark_varying(sweep *s) {
  for (gb_node node = 0; node < s->node_count; node++) {
    gb_node_data x = gb_node_at(s->algebra.graph, node);
    bool varies = is_variable(x);
    for (int k = 0; k < gb_operand_count(x.op) && !varies; k++) varies = varies_through(s, x, k);
    s->info[node].varies = varies;
  }
}

static void find_regions(sweep *s, const gb_node *outputs) {
  node_info *info = s->info;
  for (int i = 0; i < s->n; i++)
    if (info[outputs[i]].varies) info[outputs[i]].root = outputs[i];
  for (gb_node node = s->node_count - 1; node > 0; node--) {
    if (!info[node].root) continue;
    gb_node_data x = gb_node_at(s->algebra.graph, node);
    if (is_variable(x)) info[node].root = node;
    for (int k = 0; k < gb_operand_count(x.op); k++) {
      if (!varies_through(s, x, k)) continue;
      gb_node *root = &info[gb_operand(x, k)].root;
      *root = !*root || *root == info[node].root ? info[node].root : gb_operand(x, k);
    }
  }
  for (gb_node node = 1; node < s->node_count; node++) {
    gb_node root = info[node].root;
    if (!root || root == node) continue;
    info[node].below = info[root].below;
    info[root].below = node;
  }
}

/* ---- Gradients ---- */

static accumulator new_accumulator(gb_arena *arena, int size) {
  return (accumulator){GB_NEW(arena, gb_term, size), GB_NEW(arena, bool, size),
                       GB_NEW(arena, int, size), 0};
}

static void accumulate(const sweep *s, accumulator *sums, int index, gb_term term) {
  if (sums->is_listed[index]) {
    sums->terms[index] = gb_term_sum(&s->algebra, sums->terms[index], term);
    return;
  }
  sums->is_listed[index] = true;
  sums->list[sums->count++] = index;
  sums->terms[index] = term;
}

static void clear(accumulator *sums) {
  while (sums->count > 0) sums->is_listed[sums->list[--sums->count]] = false;
}

static void sweep_region(sweep *s, gb_node root) {
  accumulate(s, &s->by_node, root, gb_term_of(s->algebra.one));
  for (gb_node node = root; node; node = s->info[node].below) {
    gb_term outer = s->by_node.terms[node];
    if (!s->by_node.is_listed[node] || gb_term_is_zero(outer)) continue;
    gb_node_data x = gb_node_at(s->algebra.graph, node);
    if (is_variable(x)) accumulate(s, &s->by_column, x.op == GB_OP_TIME ? s->n : x.a, outer);
    for (int k = 0; k < gb_operand_count(x.op); k++)
      if (varies_through(s, x, k))
        accumulate(s, &s->by_node, gb_operand(x, k), gb_chain_rule(&s->algebra, outer, node, k));
  }
}

/* Of the nodes that the sweep reached, only the roots below have a gradient. */
static gb_status combine_gradients(sweep *s) {
  for (int m = 0; m < s->by_node.count; m++) {
    gb_node node = s->by_node.list[m];
    s->budget -= s->info[node].end - s->info[node].first;
    if (s->budget < 0) return GB_TOO_LARGE;
    for (int k = s->info[node].first; k < s->info[node].end; k++) {
      partial inner = partials_of(s)[k];
      accumulate(s, &s->by_column, inner.column,
                 gb_term_product(&s->algebra, s->by_node.terms[node], inner.term));
    }
  }
  return s->algebra.graph->status;
}

static gb_status find_gradient(sweep *s, gb_node root) {
  sweep_region(s, root);
  GB_TRY(combine_gradients(s));
  s->info[root].first = (int)GB_COUNT(s->partials, partial);
  for (int m = 0; m < s->by_column.count; m++) {
    int column = s->by_column.list[m];
    if (gb_term_is_zero(s->by_column.terms[column])) continue;
    partial *kept = GB_PUSH(&s->partials, s->algebra.graph->allocator, partial);
    if (!kept) return GB_NO_MEMORY;
    *kept = (partial){column, s->by_column.terms[column]};
  }
  s->info[root].end = (int)GB_COUNT(s->partials, partial);
  clear(&s->by_node);
  clear(&s->by_column);
  return GB_OK;
}

/* ---- From rows to columns ---- */

/* Leaves the start of column j in start[j + 1]. Time is a full column after the last. */
static gb_status count_entries(sweep *s, const gb_node *outputs, gb_derivatives *result) {
  int *start = result->pattern.start;
  for (int i = 0; i < s->n; i++) {
    const node_info *row = &s->info[outputs[i]];
    s->budget -= row->end - row->first;
    if (s->budget < 0) return GB_TOO_LARGE;
    start[i + 2]++;
    for (int k = row->first; k < row->end; k++) {
      int j = partials_of(s)[k].column;
      if (j == s->n)
        result->depends_on_time = true;
      else if (j != i)
        start[j + 2]++;
    }
  }
  for (int j = 0; j < s->n; j++) start[j + 2] += start[j + 1];
  return GB_OK;
}

static gb_status assemble(sweep *s, const gb_node *outputs, gb_arena *arena,
                          gb_derivatives *result) {
  gb_pattern *p = &result->pattern;
  *result = (gb_derivatives){.pattern = {.n = s->n, .start = GB_NEW(arena, int, s->n + 2)}};
  if (arena->failed) return GB_NO_MEMORY;
  GB_TRY(count_entries(s, outputs, result));
  int entries = p->start[s->n + 1];
  p->row = GB_NEW(arena, int, entries);
  result->nodes = GB_NEW(arena, gb_node, entries + (result->depends_on_time ? s->n : 0));
  if (arena->failed) return GB_NO_MEMORY;
  for (int i = 0; i < s->n; i++) {
    int diagonal = p->start[i + 1]++;
    p->row[diagonal] = i;
    for (int k = s->info[outputs[i]].first; k < s->info[outputs[i]].end; k++) {
      int j = partials_of(s)[k].column;
      int place = j == s->n ? entries + i : j == i ? diagonal : p->start[j + 1]++;
      if (j < s->n) p->row[place] = i;
      result->nodes[place] = gb_term_node(&s->algebra, partials_of(s)[k].term);
    }
  }
  gb_pattern_tidy(p);
  return s->algebra.graph->status;
}

static gb_status run(sweep *s, const gb_node *outputs, gb_arena *arena, gb_derivatives *result) {
  mark_varying(s);
  find_regions(s, outputs);
  for (gb_node node = 1; node < s->node_count; node++)
    if (s->info[node].root == node) GB_TRY(find_gradient(s, node));
  return assemble(s, outputs, arena, result);
}

gb_status gb_differentiate(gb_graph *graph, const gb_node *outputs, int n, gb_arena *arena,
                           gb_derivatives *result) {
  gb_arena scratch = {.allocator = graph->allocator};
  int count = (int)GB_COUNT(graph->nodes, gb_node_data);
  int64_t budget = BASIC_BUDGET + (int64_t)BUDGET_PER_NODE * count;
  if (budget > LARGEST_BUDGET) budget = LARGEST_BUDGET;
  graph->limit = (size_t)(count + budget);
  sweep s = {.algebra = {graph, gb_constant(graph, 1)},
             .n = n,
             .node_count = count,
             .info = GB_NEW(&scratch, node_info, count),
             .by_node = new_accumulator(&scratch, count),
             .by_column = new_accumulator(&scratch, n + 1),
             .budget = budget};
  gb_status status = scratch.failed ? GB_NO_MEMORY : run(&s, outputs, arena, result);
  gb_buffer_free(&s.partials, graph->allocator);
  gb_arena_free(&scratch);
  return status;
}
