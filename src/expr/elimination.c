#include "expr/elimination.h"

#include "linalg/lu.h"

/* Longer code takes too long to make, and no longer stays in the instruction cache. */
enum { MOST_ROWS = 256, MOST_UPDATES = 6000 };

static int *place(const gb_elimination *plan, int row, int column) {
  return &plan->places[row * plan->pattern->n + column];
}

/* ---- The order ---- */

typedef struct {
  int in_row, in_column; /* entries among the rows and columns that remain */
  bool is_done;
} line;

static void add_entry(gb_elimination *plan, line *lines, int row, int column) {
  *place(plan, row, column) = ++plan->entry_count;
  lines[row].in_row++;
  lines[column].in_column++;
}

static int updates_for(const line *l) { return (l->in_row - 1) * (l->in_column - 1); }

static void eliminate_line(gb_elimination *plan, line *lines, int k) {
  int n = plan->pattern->n;
  plan->update_count += updates_for(&lines[k]) + lines[k].in_row + lines[k].in_column;
  lines[k].is_done = true;
  for (int i = 0; i < n; i++) {
    if (lines[i].is_done) continue;
    lines[i].in_column -= *place(plan, k, i) != 0;
    if (!*place(plan, i, k)) continue;
    lines[i].in_row--;
    for (int j = 0; j < n; j++)
      if (!lines[j].is_done && *place(plan, k, j) && !*place(plan, i, j))
        add_entry(plan, lines, i, j);
  }
}

gb_status gb_plan_elimination(gb_elimination *plan, gb_arena *arena, const gb_pattern *pattern) {
  int n = pattern->n;
  if (n > MOST_ROWS || gb_pattern_size(pattern) > MOST_UPDATES) return GB_TOO_LARGE;
  *plan = (gb_elimination){pattern, GB_NEW(arena, int, n), GB_NEW(arena, int, n *n), 0, 0};
  line *lines = GB_NEW(arena, line, n);
  if (arena->failed) return GB_NO_MEMORY;
  for (int j = 0; j < n; j++)
    for (int m = pattern->start[j]; m < pattern->start[j + 1]; m++)
      add_entry(plan, lines, pattern->row[m], j);
  for (int step = 0; step < n; step++) {
    int best = -1;
    for (int k = 0; k < n; k++)
      if (!lines[k].is_done && (best < 0 || updates_for(&lines[k]) < updates_for(&lines[best])))
        best = k;
    eliminate_line(plan, lines, plan->order[step] = best);
    if (plan->update_count > MOST_UPDATES) return GB_TOO_LARGE;
  }
  return GB_OK;
}

/* ---- Arithmetic ---- */

gb_node gb_plus_product(gb_graph *graph, gb_node sum, gb_node a, gb_node b) {
  if (a == GB_ZERO_NODE || b == GB_ZERO_NODE) return sum;
  if (sum == GB_ZERO_NODE) return gb_binary(graph, GB_OP_MULTIPLY, a, b);
  return gb_apply(graph, GB_OP_ADD_PRODUCT, a, b, sum);
}

gb_node gb_minus_product(gb_graph *graph, gb_node sum, gb_node a, gb_node b) {
  if (a == GB_ZERO_NODE || b == GB_ZERO_NODE) return sum;
  return gb_apply(graph, GB_OP_SUBTRACT_PRODUCT, a, b, sum);
}

static gb_complex_node times(gb_graph *g, gb_complex_node a, gb_complex_node b) {
  gb_node re = gb_plus_product(g, 0, a.re, b.re), im = gb_plus_product(g, 0, a.re, b.im);
  re = gb_minus_product(g, re, a.im, b.im);
  return (gb_complex_node){re, gb_plus_product(g, im, a.im, b.re)};
}

static gb_complex_node minus_product(gb_graph *g, gb_complex_node sum, gb_complex_node a,
                                     gb_complex_node b) {
  sum.re = gb_plus_product(g, gb_minus_product(g, sum.re, a.re, b.re), a.im, b.im);
  sum.im = gb_minus_product(g, gb_minus_product(g, sum.im, a.re, b.im), a.im, b.re);
  return sum;
}

/* |a| if it is real, and otherwise |a|^2. */
static gb_node size_of(gb_graph *g, gb_complex_node a) {
  if (a.im == GB_ZERO_NODE) return gb_unary(g, GB_OP_ABS, a.re);
  return gb_plus_product(g, gb_plus_product(g, 0, a.re, a.re), a.im, a.im);
}

static gb_complex_node reciprocal(gb_graph *g, gb_complex_node a) {
  gb_node one = gb_constant(g, 1);
  if (a.im == GB_ZERO_NODE) return (gb_complex_node){gb_binary(g, GB_OP_DIVIDE, one, a.re), 0};
  gb_node scale = gb_binary(g, GB_OP_DIVIDE, one, size_of(g, a)),
          re = gb_plus_product(g, 0, a.re, scale);
  return (gb_complex_node){re, gb_minus_product(g, 0, a.im, scale)};
}

/* The opposite of gb_pivot_is_sound. */
static gb_node is_poor_pivot(gb_graph *g, gb_complex_node pivot, gb_complex_node original) {
  gb_node size = size_of(g, pivot), is_zero = gb_binary(g, GB_OP_EQUAL, size, GB_ZERO_NODE);
  if (pivot.re == original.re) return is_zero;
  gb_node growth = gb_constant(g, pivot.im ? GB_PIVOT_GROWTH * GB_PIVOT_GROWTH : GB_PIVOT_GROWTH);
  gb_node limit = gb_binary(g, GB_OP_MULTIPLY, growth, size_of(g, original));
  return gb_binary(g, GB_OP_OR, is_zero, gb_binary(g, GB_OP_LESS, limit, size));
}

/* ---- Factors and solves ---- */

/* Row by row. The factors are L, 1/pivot, and U divided by the pivot. */
gb_node gb_write_factors(gb_graph *g, const gb_elimination *plan, gb_complex_node shift,
                         const gb_node *jacobian, gb_complex_node *factors) {
  int n = plan->pattern->n, given = (int)gb_pattern_size(plan->pattern);
  const int *order = plan->order;
  gb_node has_poor_pivot = GB_FALSE_NODE;
  for (int m = 0; m < plan->entry_count; m++)
    factors[m] =
        (gb_complex_node){m < given && jacobian[m] ? gb_unary(g, GB_OP_NEGATE, jacobian[m]) : 0, 0};
  for (int step = 0; step < n; step++) {
    const int *row = place(plan, order[step], 0);
    gb_complex_node *pivot = &factors[row[order[step]] - 1];
    gb_complex_node original = *pivot =
        (gb_complex_node){gb_binary(g, GB_OP_ADD, shift.re, pivot->re), shift.im};
    for (int earlier = 0; earlier < step; earlier++) {
      int k = order[earlier];
      if (!row[k]) continue;
      const int *above = place(plan, k, 0);
      for (const int *j = order + earlier + 1; j < order + n; j++)
        if (above[*j])
          factors[row[*j] - 1] =
              minus_product(g, factors[row[*j] - 1], factors[row[k] - 1], factors[above[*j] - 1]);
      factors[row[k] - 1] = times(g, factors[row[k] - 1], factors[above[k] - 1]);
    }
    has_poor_pivot = gb_binary(g, GB_OP_OR, has_poor_pivot, is_poor_pivot(g, *pivot, original));
    *pivot = reciprocal(g, *pivot);
    for (const int *j = order + step + 1; j < order + n; j++)
      if (row[*j]) factors[row[*j] - 1] = times(g, factors[row[*j] - 1], *pivot);
  }
  return has_poor_pivot;
}

/* Each sum takes its newest term last, so that it waits for as little as it can. */
void gb_write_solve(gb_graph *g, const gb_elimination *plan, const gb_complex_node *factors,
                    gb_complex_node *x) {
  int n = plan->pattern->n;
  const int *order = plan->order;
  for (int step = 0; step < n; step++) {
    int i = order[step], *row = place(plan, i, 0);
    for (const int *j = order; j < order + step; j++)
      if (row[*j]) x[i] = minus_product(g, x[i], factors[row[*j] - 1], x[*j]);
  }
  for (int step = n - 1; step >= 0; step--) {
    int i = order[step], *row = place(plan, i, 0);
    x[i] = times(g, x[i], factors[row[i] - 1]);
    for (const int *j = order + n - 1; j > order + step; j--)
      if (row[*j]) x[i] = minus_product(g, x[i], factors[row[*j] - 1], x[*j]);
  }
}
