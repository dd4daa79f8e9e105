#include "model/switches/holding.h"

#include "expr/operations.h"

void gb_holder_init(gb_holder *holder, gb_arena *arena, const gb_plan_request *request,
                    gb_graph *graph) {
  const gb_program_plan *plan = &request->function->plan;
  gb_node count = plan->bail + 1;
  for (size_t k = 0; k < plan->output_count; k++)
    if (plan->outputs[k] >= count) count = plan->outputs[k] + 1;
  *holder = (gb_holder){request,
                        graph,
                        count,
                        .copies = GB_NEW(arena, gb_node, count),
                        .is_needed = GB_NEW(arena, bool, count),
                        .follows_slide = GB_NEW(arena, bool, count),
                        .slide_of =
                            GB_NEW(arena, int, request->survey ? request->survey->site_count : 0)};
  if (arena->failed) return;
  bool *is_needed = holder->is_needed;
  is_needed[plan->bail] = true;
  for (size_t k = 0; k < plan->output_count; k++) is_needed[plan->outputs[k]] = true;
  for (gb_node node = count - 1; node > 0; node--) {
    gb_node_data data = gb_node_at(&request->function->graph, node);
    for (int k = 0; is_needed[node] && k < gb_operand_count(data.op); k++)
      is_needed[gb_operand(data, k)] = true;
  }
  for (int k = 0; k < request->slide_count; k++) holder->slide_of[request->slides[k].site] = k + 1;
}

bool gb_is_watched(const gb_holder *holder, int index) {
  const gb_site *site = &holder->request->survey->sites[index];
  bool is_dormant = site->crowd >= 0 && holder->request->dormant >> site->crowd & 1;
  return !is_dormant && !holder->slide_of[index] && !holder->follows_slide[site->a] &&
         !holder->follows_slide[site->b];
}

bool gb_has_mode(const gb_holder *holder, int index) {
  return gb_can_hold(&holder->request->survey->sites[index]) && gb_is_watched(holder, index);
}

gb_node gb_argument_of(const gb_holder *holder, const gb_site *site) {
  gb_graph *g = holder->graph;
  gb_node a = holder->copies[site->a], b = holder->copies[site->b];
  switch (site->kind) {
  case GB_SITE_SIGN: return gb_binary(g, GB_OP_SUBTRACT, a, b);
  case GB_SITE_CEIL: return gb_unary(g, GB_OP_NEGATE, a);
  case GB_SITE_REMAINDER:
    if (!(holder->request->survey->traits[site->b] & (GB_READS_STATE | GB_READS_TIME))) return a;
    return gb_binary(g, GB_OP_DIVIDE, a, gb_unary(g, GB_OP_ABS, b));
  case GB_SITE_EXPONENTIAL:
    if (!site->b) return a;
    return gb_binary(g, GB_OP_MULTIPLY, b, gb_unary(g, GB_OP_LOG, gb_unary(g, GB_OP_ABS, a)));
  case GB_SITE_ATAN: return gb_binary(g, GB_OP_DIVIDE, a, b);
  case GB_SITE_TAN: return gb_unary(g, GB_OP_COS, a);
  default: return a;
  }
}

/* The copy of node / factor. */
static gb_node without_factor(const gb_holder *holder, gb_node node, gb_node factor) {
  const gb_graph *from = &holder->request->function->graph;
  gb_node_data data = gb_node_at(from, node);
  if (node == factor) return gb_constant(holder->graph, 1);
  if (data.op == GB_OP_MULTIPLY && gb_has_factor(from, data.b, factor))
    return gb_binary(holder->graph, data.op, holder->copies[data.a],
                     without_factor(holder, data.b, factor));
  return gb_binary(holder->graph, data.op, without_factor(holder, data.a, factor),
                   holder->copies[data.b]);
}

/* The sign of x - y, given the mode of its surface. */
static gb_node sign_of(const gb_holder *holder, gb_node x, gb_node y, gb_node mode) {
  bool is_flipped = gb_surface_of(&holder->request->function->graph, x, y).is_flipped;
  return is_flipped ? gb_unary(holder->graph, GB_OP_NEGATE, mode) : mode;
}

/* The value of a switching node in a given mode, which is smooth beyond the mode's cell too. */
static gb_node in_mode(const gb_holder *holder, gb_node_data data, gb_node mode) {
  gb_graph *g = holder->graph;
  gb_node a = holder->copies[data.a], b = holder->copies[data.b], v, factor;
  switch (data.op) {
  case GB_OP_ABS:
    return gb_binary(g, GB_OP_MULTIPLY, sign_of(holder, data.a, GB_ZERO_NODE, mode), a);
  case GB_OP_DIVIDE:
    gb_is_sign_quotient(&holder->request->function->graph, data, &v, &factor);
    return gb_binary(g, GB_OP_MULTIPLY, sign_of(holder, v, GB_ZERO_NODE, mode),
                     without_factor(holder, data.a, factor));
  case GB_OP_FLOOR: return mode;
  case GB_OP_CEIL: return gb_unary(g, GB_OP_NEGATE, mode);
  case GB_OP_FMOD: { /* which rounds the quotient towards 0 */
    gb_node whole = gb_apply(g, GB_OP_SELECT, gb_binary(g, GB_OP_LESS, mode, GB_ZERO_NODE),
                             gb_binary(g, GB_OP_ADD, mode, gb_constant(g, 1)), mode);
    return gb_apply(g, GB_OP_SUBTRACT_PRODUCT, whole, gb_unary(g, GB_OP_ABS, b), a);
  }
  case GB_OP_INTERPOLATE: return gb_binary(g, data.op, mode, b); /* only steps are held */
  default: return gb_binary(g, data.op, sign_of(holder, data.a, data.b, mode), GB_ZERO_NODE);
  }
}

static gb_node copy_as_written(const gb_holder *holder, gb_node_data data) {
  const gb_node *copies = holder->copies;
  if (data.op == GB_OP_CONSTANT)
    return gb_constant(holder->graph, gb_from_bits(gb_constant_bits(data)));
  if (gb_operand_count(data.op) == 0) return gb_leaf(holder->graph, data.op, data.a);
  return gb_apply(holder->graph, data.op, copies[data.a], copies[data.b], copies[data.c]);
}

gb_node gb_argument_of_slide(const gb_holder *holder, const gb_slide *slide) {
  const gb_site *site = &holder->request->survey->sites[slide->site];
  if (slide->layer == 0 || site->b != GB_ZERO_NODE) return gb_argument_of(holder, site);
  return copy_as_written(holder, gb_node_at(&holder->request->function->graph, site->a));
}

/* Where the sides are taken at a distance from the surface, puts that in for a - b. */
static bool copy_in_layer(gb_holder *holder, gb_node node) {
  const gb_plan_request *request = holder->request;
  const gb_graph *from = &request->function->graph;
  for (int k = 0; k < request->slide_count; k++) {
    const gb_slide *slide = &request->slides[k];
    const gb_site *site = &request->survey->sites[slide->site];
    if (slide->layer == 0 || gb_node_at(from, node).op == GB_OP_FMOD) continue;
    gb_surface surface = gb_surface_of(from, node, GB_ZERO_NODE);
    if (surface.a != site->a || surface.b != site->b) continue;
    bool is_positive = holder->is_above[k] != surface.is_flipped;
    holder->copies[node] = gb_constant(holder->graph, is_positive ? slide->layer : -slide->layer);
    return true;
  }
  return false;
}

static void copy_node(gb_holder *holder, gb_node node) {
  const gb_plan_request *request = holder->request;
  gb_graph *g = holder->graph;
  gb_node_data data = gb_node_at(&request->function->graph, node);
  gb_node *copy = &holder->copies[node];
  bool *follows = holder->follows_slide;
  int site =
      request->survey && node < request->survey->node_count ? request->survey->site_of[node] : -1;
  for (int k = 0; k < gb_operand_count(data.op); k++) follows[node] |= follows[gb_operand(data, k)];
  if (request->survey && copy_in_layer(holder, node)) {
    follows[node] = true;
  } else if (site >= 0 && holder->slide_of[site]) {
    int slide = holder->slide_of[site] - 1;
    double mode = request->slides[slide].modes[holder->is_above[slide]];
    *copy = in_mode(holder, data, gb_constant(g, mode));
    follows[node] = true;
  } else if (site >= 0 && gb_has_mode(holder, site)) {
    /* The argument comes before the mode, so that one pass can read every mode. */
    gb_argument_of(holder, &request->survey->sites[site]);
    gb_node mode = gb_leaf(g, GB_OP_INPUT, (int)request->function->input_count + site);
    gb_node is_held = gb_binary(g, GB_OP_EQUAL, mode, mode);
    gb_node held = in_mode(holder, data, mode), written = copy_as_written(holder, data);
    *copy = gb_apply(g, GB_OP_SELECT, is_held, held, written);
  } else {
    *copy = copy_as_written(holder, data);
  }
}

void gb_copy_held(gb_holder *holder, bool is_first) {
  for (gb_node node = 0; node < holder->node_count; node++)
    if ((is_first ? holder->is_needed : holder->follows_slide)[node]) copy_node(holder, node);
}
