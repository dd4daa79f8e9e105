#include "model/switches/probe.h"

#include "expr/interpolant.h"

/* ---- Polynomials ---- */

/* p(x) becomes p(x + shift). */
GB_INLINE void shift_polynomial(int degree, double *c, double shift) {
  for (int k = 0; k < degree; k++)
    for (int j = degree - 1; j >= k; j--) c[j] += shift * c[j + 1];
}

/* On [0, 1] a polynomial lies within the hull of its Bernstein coefficients, two of which are its
   values at the ends. */
GB_INLINE gb_range bernstein_hull(int degree, double *c) {
  static const double inverse_binomials[GB_CURVE_TERMS][GB_CURVE_TERMS] = {
      {1},
      {1, 1},
      {1, 1.0 / 2, 1},
      {1, 1.0 / 3, 1.0 / 3, 1},
      {1, 1.0 / 4, 1.0 / 6, 1.0 / 4, 1},
      {1, 1.0 / 5, 1.0 / 10, 1.0 / 10, 1.0 / 5, 1},
      {1, 1.0 / 6, 1.0 / 15, 1.0 / 20, 1.0 / 15, 1.0 / 6, 1},
      {1, 1.0 / 7, 1.0 / 21, 1.0 / 35, 1.0 / 35, 1.0 / 21, 1.0 / 7, 1}};
  gb_range hull = {c[0], c[0]};
  for (int j = 1; j < degree; j++) c[j] *= inverse_binomials[degree][j];
  for (int k = 1; k <= degree; k++) {
    for (int j = degree; j >= k; j--) c[j] += c[j - 1];
    hull = gb_extend_range(hull, c[k]);
  }
  return hull;
}

GB_INLINE gb_range hull_of_piece(int degree, const double *polynomial, double from, double to) {
  double c[GB_CURVE_TERMS], scale = 1;
  for (int j = 0; j <= degree; j++) c[j] = polynomial[j];
  shift_polynomial(degree, c, from);
  for (int j = 1; j <= degree; j++) c[j] *= scale *= to - from;
  return bernstein_hull(degree, c);
}

static gb_range polynomial_range(int degree, const double *polynomial, double from, double to) {
  gb_range hull;
  GB_WITH_DEGREE(d, degree, hull = hull_of_piece((int)d, polynomial, from, to))
  return hull;
}

/* ---- Nodes ---- */

static bool is_bounded(const gb_probe *probe, int state) {
  return probe->curve->is_bounded && state < (int)probe->plan->n && probe->curve->is_bounded[state];
}

GB_INLINE double operate(const gb_probe *probe, gb_node_data data) {
  const double *v = probe->values;
  return data.op == GB_OP_INPUT ? probe->inputs[data.a]
                                : gb_operate(data.op, v[data.a], v[data.b], v[data.c]);
}

/* Whether a node may be discontinuous over the ranges of its operands. */
static bool may_jump(const gb_probe *probe, gb_node node) {
  gb_node_data data = probe->plan->nodes[node];
  gb_range a = probe->ranges[data.a], b = probe->ranges[data.b], result = probe->ranges[node];
  switch (data.op) {
  case GB_OP_SELECT: return a.low != a.high;
  case GB_OP_TAN: return isinf(result.low);
  case GB_OP_ATAN2: return b.low <= 0 && gb_range_contains(a, 0);
  case GB_OP_FMOD: {
    double size = gb_abs_range(b).low;
    return b.low != b.high || a.high - a.low >= size || fmod(a.low, size) > fmod(a.high, size);
  }
  case GB_OP_INTERPOLATE:
    return gb_interpolant_in(b.low)->kind == GB_STEPWISE && result.low != result.high;
  default: return result.low != result.high;
  }
}

void gb_probe_init(gb_probe *probe, gb_arena *arena, const gb_plan *plan, const double *inputs) {
  size_t count = plan->node_count;
  *probe = (gb_probe){.plan = plan,
                      .inputs = inputs,
                      .values = GB_NEW(arena, double, count),
                      .ranges = GB_NEW(arena, gb_range, count),
                      .gains = GB_NEW(arena, double, plan->gains.count + 1),
                      .point = {GB_NEW(arena, gb_node, count), 0},
                      .piece = {GB_NEW(arena, gb_node, count), 0},
                      .polynomials =
                          gb_arena_alloc(arena, plan->affine_count, sizeof *probe->polynomials),
                      .slots = GB_NEW(arena, int, count),
                      .marks = GB_NEW(arena, uint32_t, count),
                      .stack = GB_NEW(arena, gb_node, count)};
  gb_trust_box_init(&probe->box, arena, plan);
}

void gb_probe_load_inputs(gb_probe *probe) {
  const gb_plan *plan = probe->plan;
  gb_drop_trust_box(&probe->box, plan);
  for (gb_node node = 0; node < plan->node_count; node++) {
    if (!(plan->traits[node] & GB_NODE_IS_FIXED)) continue;
    gb_node_data data = plan->nodes[node];
    probe->values[node] =
        data.op == GB_OP_CONSTANT ? gb_from_bits(gb_constant_bits(data)) : operate(probe, data);
    probe->ranges[node] = gb_range_of(probe->values[node]);
  }
}

/* ---- All watches at once ---- */

void gb_screen_point(gb_probe *probe, double t, const double *y,
                     void (*read)(void *context, const gb_watch *watch), void *context) {
  const gb_plan *plan = probe->plan;
  /* The screen lacks the modes that no other watch depends on, and those are read at the end. */
  for (const gb_node *node = plan->screen; node < plan->screen + plan->screen_count; node++) {
    gb_node_data data = plan->nodes[*node];
    if (data.op == GB_OP_INPUT)
      read(context, &plan->watches[plan->watch_of[data.a - plan->input_count]]);
    probe->values[*node] = data.op == GB_OP_STATE  ? y[data.a]
                           : data.op == GB_OP_TIME ? t
                                                   : operate(probe, data);
  }
  for (int k = plan->time_count; k < plan->switch_count; k++)
    if (plan->watches[k].has_mode) read(context, &plan->watches[k]);
}

/* ---- One watch ---- */

static bool is_polynomial(const gb_probe *probe, gb_node node) {
  return (probe->plan->traits[node] & GB_NODE_IS_AFFINE) &&
         (!probe->curve->is_bounded || probe->plan->nodes[node].op == GB_OP_STATE);
}

static bool is_listed(const gb_probe *probe, gb_node node) {
  return probe->marks[node] == probe->stamp || (probe->plan->traits[node] & GB_NODE_IS_FIXED);
}

/* Adds a node to the list after all that it needs, unless it has been since the stamp changed. */
static void list_node(gb_probe *probe, gb_node_list *list, gb_node root,
                      bool stops_at_polynomials) {
  int depth = 0;
  if (!is_listed(probe, root)) probe->stack[depth++] = root;
  while (depth > 0) {
    gb_node node = probe->stack[depth - 1];
    gb_node_data data = probe->plan->nodes[node];
    int k = stops_at_polynomials && is_polynomial(probe, node) ? 0 : gb_operand_count(data.op);
    while (k > 0 && is_listed(probe, gb_operand(data, k - 1))) k--;
    if (k > 0) {
      probe->stack[depth++] = gb_operand(data, k - 1);
    } else {
      probe->marks[node] = probe->stamp;
      list->nodes[list->count++] = probe->stack[--depth];
    }
  }
}

static void new_stamp(gb_probe *probe) {
  if (++probe->stamp > 0) return;
  memset(probe->marks, 0, probe->plan->node_count * sizeof *probe->marks);
  probe->stamp = 1;
}

/* State 2n is dt/ds, and states n to 2n - 1 are dy/ds. */
GB_INLINE void load_state(int degree, const gb_probe *probe, int state, double *c) {
  const gb_curve *curve = probe->curve;
  int n = (int)probe->plan->n, i = state < n ? state : state - n;
  gb_zero(GB_CURVE_TERMS, c);
  if (state == 2 * n) {
    c[0] = curve->rate;
    return;
  }
  for (int j = 1; j <= degree; j++) c[j] = curve->polynomial[j * (size_t)n + i];
  shift_polynomial(degree, c, -1);
  c[0] = curve->y_start[i];
  for (int j = 0; state >= n && j <= degree; j++) c[j] = j < degree ? (j + 1) * c[j + 1] : 0;
}

/* A fixed operand is a constant term, or in a product a factor of every term. */
GB_INLINE void load_coefficients(const gb_probe *probe, gb_node node, bool is_factor, double *c) {
  bool is_affine = probe->plan->traits[node] & GB_NODE_IS_AFFINE;
  if (is_affine) memcpy(c, probe->polynomials[probe->slots[node]], sizeof *probe->polynomials);
  for (int j = 0; !is_affine && j < GB_CURVE_TERMS; j++)
    c[j] = j == 0 || is_factor ? probe->values[node] : 0;
}

GB_INLINE void combine_polynomials(const gb_probe *probe, gb_op op, gb_node_data data, double *c) {
  bool is_product = op == GB_OP_MULTIPLY || op == GB_OP_DIVIDE;
  double a[GB_CURVE_TERMS], b[GB_CURVE_TERMS];
  load_coefficients(probe, data.a, is_product, a);
  load_coefficients(probe, data.b, is_product, b);
  for (int j = 0; j < GB_CURVE_TERMS; j++) c[j] = gb_operate(op, a[j], b[j], 0);
}

/* Sums of components get polynomials of their own, so that what they have in common cancels. */
static void load_polynomials(gb_probe *probe, gb_node_list list) {
  for (const gb_node *node = list.nodes; node < list.nodes + list.count; node++) {
    if (!is_polynomial(probe, *node)) continue;
    gb_node_data data = probe->plan->nodes[*node];
    double *c = probe->polynomials[probe->slots[*node] = probe->polynomial_count++];
    switch (data.op) {
    case GB_OP_STATE:
      GB_WITH_DEGREE(d, probe->curve->degree, load_state((int)d, probe, data.a, c)) break;
    case GB_OP_ADD: combine_polynomials(probe, GB_OP_ADD, data, c); break;
    case GB_OP_SUBTRACT: combine_polynomials(probe, GB_OP_SUBTRACT, data, c); break;
    case GB_OP_MULTIPLY: combine_polynomials(probe, GB_OP_MULTIPLY, data, c); break;
    case GB_OP_DIVIDE: combine_polynomials(probe, GB_OP_DIVIDE, data, c); break;
    default: combine_polynomials(probe, GB_OP_NEGATE, data, c);
    }
  }
}

void gb_focus(gb_probe *probe, const gb_curve *curve, const gb_watch *watch) {
  probe->curve = curve;
  if (probe->watch != watch) {
    probe->watch = watch;
    probe->point.count = probe->piece.count = 0;
    new_stamp(probe);
    gb_node roots[] = {watch->value, watch->live, watch->detail, watch->result};
    for (size_t k = 0; k < GB_LENGTH(roots); k++) list_node(probe, &probe->point, roots[k], false);
    probe->slope = (gb_node_list){probe->point.nodes + probe->point.count, 0};
    list_node(probe, &probe->slope, watch->slope, false);
    new_stamp(probe);
    roots[3] = watch->slope;
    for (size_t k = 0; k < GB_LENGTH(roots); k++) list_node(probe, &probe->piece, roots[k], true);
  }
  probe->polynomial_count = 0;
  load_polynomials(probe,
                   (gb_node_list){probe->point.nodes, probe->point.count + probe->slope.count});
}

static double state_at(const gb_probe *probe, gb_node node, double s) {
  const double *c = probe->polynomials[probe->slots[node]];
  double sum = c[probe->curve->degree];
  for (int j = probe->curve->degree - 1; j >= 0; j--) sum = sum * s + c[j];
  return sum < 0 && is_bounded(probe, probe->plan->nodes[node].a) ? 0 : sum;
}

static void evaluate(gb_probe *probe, gb_node_list list, double s) {
  for (const gb_node *node = list.nodes; node < list.nodes + list.count; node++) {
    gb_node_data data = probe->plan->nodes[*node];
    probe->values[*node] = data.op == GB_OP_STATE  ? state_at(probe, *node, s)
                           : data.op == GB_OP_TIME ? gb_time_on_curve(probe->curve, s)
                                                   : operate(probe, data);
  }
}

double gb_value_at(gb_probe *probe, double s) {
  evaluate(probe, probe->point, s);
  return probe->values[probe->watch->value];
}

double gb_slope_at(gb_probe *probe, double s) {
  evaluate(probe, probe->point, s);
  evaluate(probe, probe->slope, s);
  return probe->values[probe->watch->slope];
}

gb_enclosure gb_enclose(gb_probe *probe, double from, double to) {
  const gb_plan *plan = probe->plan;
  const gb_node_list list = probe->piece;
  bool is_continuous = true;
  for (const gb_node *node = list.nodes; node < list.nodes + list.count; node++) {
    gb_node_data data = plan->nodes[*node];
    gb_range *range = &probe->ranges[*node];
    if (is_polynomial(probe, *node)) {
      *range =
          polynomial_range(probe->curve->degree, probe->polynomials[probe->slots[*node]], from, to);
      *range = gb_range_between(range->low, range->high);
      if (data.op != GB_OP_STATE || range->low >= 0 || !is_bounded(probe, data.a)) continue;
      *range = (gb_range){0, gb_max(range->high, 0)};
      is_continuous = false; /* or at least, its slope is not the polynomial's */
    } else {
      *range = data.op == GB_OP_TIME ? gb_time_range(probe->curve, from, to)
                                     : gb_node_range(probe, data);
      if (plan->traits[*node] & GB_NODE_MAY_JUMP)
        is_continuous = is_continuous && !may_jump(probe, *node);
    }
  }
  const gb_watch *watch = probe->watch;
  gb_range value = probe->ranges[watch->value], slope = probe->ranges[watch->slope];
  return (gb_enclosure){value, slope, probe->ranges[watch->live],
                        is_continuous && isfinite(value.high - value.low)};
}

double gb_spread_at(gb_probe *probe, double s, const double *weights, double share) {
  const gb_node_list list = probe->point;
  evaluate(probe, list, s);
  for (const gb_node *node = list.nodes; node < list.nodes + list.count; node++) {
    gb_node_data data = probe->plan->nodes[*node];
    double value = probe->values[*node],
           radius = data.op == GB_OP_STATE ? share / weights[data.a] : 0;
    probe->ranges[*node] = data.op == GB_OP_STATE || data.op == GB_OP_TIME
                               ? (gb_range){value - radius, value + radius}
                               : gb_node_range(probe, data);
    if ((probe->plan->traits[*node] & GB_NODE_MAY_JUMP) && may_jump(probe, *node))
      probe->ranges[*node] = gb_range_of(value); /* a jump nearby is no noise */
  }
  gb_range range = probe->ranges[probe->watch->value];
  return isfinite(range.high - range.low) ? (range.high - range.low) / 2 : 0;
}
