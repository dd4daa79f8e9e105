#include "model/switches/filippov.h"

#include "base/status.h"
#include "expr/tangent.h"

/* Relative to the terms, what counts as rounding in a sum of fields or in a pivot. */
static const double ROUNDING = 1e-9;

typedef struct {
  gb_holder *holder;
  gb_graph *g;
  bool *is_above;
  int n, count;
  gb_node *arguments;
  gb_node *fields; /* f0, then the field above each surface in turn, then above all */
  gb_node *rates;  /* dg_j/dt under each of those but the last */
  gb_node *matrix; /* the jumps of the rates, by rows, each followed by minus the rate under f0 */
  const gb_node *direction; /* for `seed` */
  bool follows_time;
  gb_filippov *result;
} writer;

static gb_node difference(gb_graph *g, gb_node a, gb_node b) {
  return a == b ? GB_ZERO_NODE : gb_binary(g, GB_OP_SUBTRACT, a, b);
}

/* c - a b, with zeros known to be zeros. */
static gb_node less_product(gb_graph *g, gb_node c, gb_node a, gb_node b) {
  return a && b ? gb_binary(g, GB_OP_SUBTRACT, c, gb_binary(g, GB_OP_MULTIPLY, a, b)) : c;
}

static gb_node is_negligible(gb_graph *g, gb_node value, gb_node size) {
  gb_node limit =
      gb_binary(g, GB_OP_MULTIPLY, gb_constant(g, ROUNDING), gb_unary(g, GB_OP_ABS, size));
  return gb_binary(g, GB_OP_LESS_EQUAL, gb_unary(g, GB_OP_ABS, value), limit);
}

static void add_case(gb_graph *g, gb_node *mask, gb_node more) {
  *mask = gb_binary(g, GB_OP_OR, *mask, more);
}

static void take_field(writer *w, gb_node *field) {
  const gb_node *outputs = w->holder->request->function->plan.outputs;
  gb_copy_held(w->holder, false);
  for (int i = 0; i < w->n; i++) field[i] = w->holder->copies[outputs[i]];
}

static void take_fields(writer *w) {
  for (int k = 0; k < w->count; k++) w->is_above[k] = true;
  take_field(w, w->fields + (w->count + 1) * w->n);
  for (int field = w->count; field >= 0; field--) {
    for (int k = 0; k < w->count; k++) w->is_above[k] = k == field - 1;
    take_field(w, w->fields + field * w->n);
  }
}

/* M_ii, or 0 unless it is the only entry of its row. */
static double lone_mass(const gb_matrix *mass, int i) {
  const gb_pattern *p = &mass->pattern;
  int own = gb_pattern_find(p, i, i);
  for (int k = 0; k < p->start[p->n]; k++)
    if (p->row[k] == i && k != own) return 0;
  return own < 0 ? 0 : mass->values[own];
}

static gb_node seed(void *context, gb_graph *g, gb_node_data leaf) {
  writer *w = context;
  if (leaf.op == GB_OP_TIME && w->follows_time) return gb_constant(g, 1);
  if (leaf.op != GB_OP_STATE) return GB_ZERO_NODE;
  const gb_matrix *mass = w->holder->request->mass;
  double weight = mass ? lone_mass(mass, leaf.a) : 1;
  w->result->cannot_slide |= weight == 0;
  return gb_binary(g, GB_OP_DIVIDE, w->direction[leaf.a], gb_constant(g, weight));
}

static gb_status take_rates(writer *w) {
  int count = w->count;
  w->follows_time = true;
  for (int field = 0; field <= count; field++) {
    w->direction = w->fields + field * w->n;
    GB_TRY(gb_tangents(w->g, w->arguments, count, seed, w, w->rates + field * count));
  }
  for (int j = 0; j < count; j++) {
    gb_node *row = w->matrix + j * (count + 1);
    for (int k = 0; k < count; k++)
      row[k] = difference(w->g, w->rates[(k + 1) * count + j], w->rates[j]);
    row[count] = gb_unary(w->g, GB_OP_NEGATE, w->rates[j]);
    /* The switch may act on the rate through a constraint. */
    w->result->cannot_slide |= row[j] == GB_ZERO_NODE && w->holder->request->mass;
  }
  return GB_OK;
}

static bool is_coupled(const writer *w, int j) {
  for (int k = 0; k < w->count; k++)
    if (k != j && w->rates[(k + 1) * w->count + j] != w->rates[j]) return true;
  return false;
}

/* Gauss and Jordan's elimination, which leaves each weight at the end of its row. Attracting
   surfaces make the diagonal negative, so there are no interchanges. */
static void find_weights(writer *w) {
  gb_graph *g = w->g;
  int width = w->count + 1;
  for (int j = 0; j < w->count; j++) {
    gb_node *pivot_row = w->matrix + j * width, pivot = pivot_row[j];
    gb_node original = difference(g, w->rates[(j + 1) * w->count + j], w->rates[j]);
    if (pivot != original) add_case(g, &w->result->is_redundant, is_negligible(g, pivot, original));
    /* Where the two sides agree, as for friction without a load, any weight will do. */
    pivot = gb_apply(g, GB_OP_SELECT, gb_binary(g, GB_OP_EQUAL, pivot, GB_ZERO_NODE),
                     gb_constant(g, -1), pivot);
    for (int k = j + 1; k < width; k++)
      if (pivot_row[k]) pivot_row[k] = gb_binary(g, GB_OP_DIVIDE, pivot_row[k], pivot);
    for (int i = 0; i < w->count; i++) {
      gb_node *row = w->matrix + i * width;
      for (int k = j + 1; i != j && row[j] && k < width; k++)
        row[k] = less_product(g, row[k], row[j], pivot_row[k]);
    }
  }
}

static gb_node weight_of(const writer *w, int k) {
  return w->matrix[k * (w->count + 1) + w->count];
}

/* Where jumps do not add up, as in a product of two signs, many mixtures of the fields would keep
   to the surfaces. */
static gb_node mix_component(writer *w, int i) {
  gb_graph *g = w->g;
  gb_node lowest = w->fields[i], mixed = lowest, size = gb_unary(g, GB_OP_ABS, lowest);
  gb_node excess = difference(g, w->fields[(w->count + 1) * w->n + i], lowest);
  for (int k = 0; k < w->count; k++) {
    gb_node jump = difference(g, w->fields[(k + 1) * w->n + i], lowest);
    if (!jump) continue;
    mixed = gb_binary(g, GB_OP_ADD, mixed, gb_binary(g, GB_OP_MULTIPLY, weight_of(w, k), jump));
    excess = difference(g, excess, jump);
    size = gb_binary(g, GB_OP_ADD, size, gb_unary(g, GB_OP_ABS, jump));
  }
  if (excess)
    add_case(g, &w->result->is_undetermined,
             gb_unary(g, GB_OP_NOT, is_negligible(g, excess, size)));
  return mixed;
}

/* A surface on its own is tested by the rates of its two sides, whose ranges are tighter. */
static void write_ends(writer *w, int k) {
  gb_node *ends = w->result->ends + 2 * k;
  bool uses_weight = is_coupled(w, k);
  ends[0] = uses_weight ? weight_of(w, k) : w->rates[k];
  ends[1] = uses_weight ? gb_binary(w->g, GB_OP_SUBTRACT, gb_constant(w->g, 1), weight_of(w, k))
                        : gb_unary(w->g, GB_OP_NEGATE, w->rates[(k + 1) * w->count + k]);
  if (uses_weight || w->holder->request->direction > 0) return;
  for (int side = 0; side < 2; side++) ends[side] = gb_unary(w->g, GB_OP_NEGATE, ends[side]);
}

gb_status gb_write_filippov(gb_holder *holder, bool *is_above, gb_arena *arena,
                            gb_filippov *result) {
  const gb_plan_request *request = holder->request;
  size_t n = request->n, count = request->slide_count;
  *result =
      (gb_filippov){.field = GB_NEW(arena, gb_node, n), .ends = GB_NEW(arena, gb_node, 2 * count)};
  writer w = {holder,
              holder->graph,
              is_above,
              (int)n,
              (int)count,
              .arguments = GB_NEW(arena, gb_node, count),
              .fields = GB_NEW(arena, gb_node, (count + 2) * n),
              .rates = GB_NEW(arena, gb_node, (count + 1) * count),
              .matrix = GB_NEW(arena, gb_node, (count + 1) * count),
              .result = result};
  GB_TRY(gb_arena_status(arena));
  for (int k = 0; k < w.count; k++)
    w.arguments[k] = gb_argument_of_slide(holder, &request->slides[k]);
  take_fields(&w);
  GB_TRY(take_rates(&w));
  find_weights(&w);
  for (int i = 0; i < w.n; i++) result->field[i] = mix_component(&w, i);
  for (int k = 0; k < w.count; k++) {
    int pinned = gb_pinned_component(&request->function->graph, request->survey,
                                     (int)request->slides[k].site);
    if (pinned >= 0) result->field[pinned] = GB_ZERO_NODE;
    write_ends(&w, k);
  }
  return holder->graph->status;
}
