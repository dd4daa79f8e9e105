#include "model/switches/plan.h"

#include <string.h>

#include "base/status.h"
#include "expr/substitute.h"
#include "expr/tangent.h"
#include "model/switches/filippov.h"
#include "model/switches/gains.h"
#include "model/switches/screen_layout.h"

enum { MOST_NODES = 1 << 26 };

typedef struct {
  const gb_plan_request *request;
  gb_plan *plan;
  gb_arena scratch;
  gb_graph graph;
  gb_holder holder;
  gb_filippov filippov;
} builder;

/* ---- Liveness ---- */

/* The condition under which operand k of a node matters, as a node of the function; or 0. In a
   chain of conditions the older guards the newer, but not the reverse, or each could hide the
   other. */
static gb_node guard_of(gb_node_data data, int k, bool *must_hold) {
  *must_hold = data.op == GB_OP_AND || (data.op == GB_OP_SELECT && k == 1);
  bool is_guarded = data.op == GB_OP_SELECT || data.op == GB_OP_AND || data.op == GB_OP_OR;
  return k > 0 && is_guarded ? data.a : 0;
}

/* Sets the masks of the switches in time, whose guards must not read the state, or of the others.
 */
static void find_liveness(builder *b, bool for_time, gb_node *live) {
  const gb_function *function = b->request->function;
  const gb_survey *survey = b->request->survey;
  gb_graph *g = &b->graph;
  memset(live, 0, survey->node_count * sizeof *live);
  for (size_t k = 0; k < function->plan.output_count; k++)
    live[function->plan.outputs[k]] = GB_TRUE_NODE;
  for (gb_node node = survey->node_count - 1; node > 0; node--) {
    gb_node_data data = gb_node_at(&function->graph, node);
    int index = survey->site_of[node] < 0 ? -1 : b->plan->watch_of[survey->site_of[node]];
    if (index >= 0 && (index < b->plan->time_count) == for_time)
      b->plan->watches[index].live =
          gb_binary(g, GB_OP_OR, b->plan->watches[index].live, live[node]);
    for (int k = 0; live[node] && k < gb_operand_count(data.op); k++) {
      gb_node *operand = &live[gb_operand(data, k)], mask = live[node];
      if (*operand == GB_TRUE_NODE ||
          !(survey->traits[gb_operand(data, k)] & (GB_READS_STATE | GB_READS_TIME)))
        continue;
      bool must_hold;
      gb_node guard = guard_of(data, k, &must_hold);
      if (guard && !b->holder.follows_slide[guard] &&
          !(for_time && (survey->traits[guard] & GB_READS_STATE))) {
        guard = b->holder.copies[guard];
        mask = gb_binary(g, GB_OP_AND, mask, must_hold ? guard : gb_unary(g, GB_OP_NOT, guard));
      }
      *operand = mask == GB_TRUE_NODE || !*operand ? mask : gb_binary(g, GB_OP_OR, *operand, mask);
    }
  }
}

/* ---- The watches ---- */

static gb_watch watch_site(builder *b, int index) {
  const gb_site *site = &b->request->survey->sites[index];
  const gb_node *copies = b->holder.copies;
  gb_watch watch = {site->kind,
                    index,
                    gb_argument_of(&b->holder, site),
                    .detail = copies[site->b],
                    .result = copies[site->first],
                    .has_mode = gb_has_mode(&b->holder, index)};
  if (site->kind == GB_SITE_CEIL ||
      (site->kind == GB_SITE_REMAINDER && watch.value != copies[site->a]))
    watch.kind = GB_SITE_FLOOR;
  if (site->kind == GB_SITE_TAN) watch.kind = GB_SITE_POWER;
  if (watch.kind == GB_SITE_POWER && !site->b) watch.detail = gb_constant(&b->graph, -1);
  if (watch.kind != GB_SITE_POWER) watch.result = 0;
  if (watch.kind != GB_SITE_POWER && watch.kind != GB_SITE_REMAINDER && watch.kind != GB_SITE_KNOTS)
    watch.detail = 0;
  return watch;
}

static void add_watches(builder *b, bool switches, bool in_time) {
  const gb_survey *survey = b->request->survey;
  gb_plan *plan = b->plan;
  for (int k = 0; k < survey->site_count; k++) {
    const gb_site *site = &survey->sites[k];
    if (gb_is_switch(site->kind) != switches || (switches && site->is_in_time != in_time)) continue;
    plan->watch_of[k] = gb_is_watched(&b->holder, k) ? plan->watch_count++ : -1;
    if (plan->watch_of[k] >= 0) plan->watches[plan->watch_of[k]] = watch_site(b, k);
  }
}

static gb_status list_watches(builder *b) {
  const gb_survey *survey = b->request->survey;
  gb_plan *plan = b->plan;
  int ends = 2 * b->request->slide_count;
  plan->watches = GB_NEW(&plan->arena, gb_watch, survey->site_count + ends);
  plan->watch_of = GB_NEW(&plan->arena, int, survey->site_count);
  gb_node *live = GB_NEW(&b->scratch, gb_node, survey->node_count);
  if (plan->arena.failed || !live) return GB_NO_MEMORY;
  add_watches(b, true, true);
  plan->time_count = plan->watch_count;
  add_watches(b, true, false);
  for (int k = 0; k < ends; k++)
    plan->watches[plan->watch_count++] =
        (gb_watch){GB_SITE_SLIDE_END, k, b->filippov.ends[k], .live = GB_TRUE_NODE};
  plan->switch_count = plan->watch_count;
  add_watches(b, false, false);
  if (plan->time_count > 0) find_liveness(b, true, live);
  if (plan->watch_count > plan->time_count) find_liveness(b, false, live);
  return GB_OK;
}

static gb_status watch_output(builder *b) {
  gb_watch watch = {GB_SITE_SIGN, .value = b->holder.copies[b->request->function->plan.outputs[0]],
                    .live = GB_TRUE_NODE};
  b->plan->watches = GB_COPY(&b->plan->arena, gb_watch, &watch, 1);
  b->plan->switch_count = b->plan->watch_count = 1;
  return gb_arena_status(&b->plan->arena);
}

static gb_node seed(void *context, gb_graph *graph, gb_node_data leaf) {
  int n = (int)*(const size_t *)context;
  if (leaf.op == GB_OP_INPUT) return GB_ZERO_NODE;
  return gb_leaf(graph, GB_OP_STATE, leaf.op == GB_OP_TIME ? 2 * n : n + leaf.a);
}

static gb_status find_slopes(builder *b) {
  gb_plan *plan = b->plan;
  gb_node *nodes = GB_NEW(&b->scratch, gb_node, plan->watch_count);
  if (!nodes) return GB_NO_MEMORY;
  for (int k = 0; k < plan->watch_count; k++) nodes[k] = plan->watches[k].value;
  GB_TRY(gb_tangents(&b->graph, nodes, plan->watch_count, seed, &plan->n, nodes));
  for (int k = 0; k < plan->watch_count; k++) plan->watches[k].slope = nodes[k];
  return GB_OK;
}

/* ---- The held function ---- */

/* A held branch may leave its domain. It then bails, and the function runs as it was written. */
static gb_node bail_on_nan(gb_graph *g, const gb_node *outputs, size_t n, size_t input_count,
                           bool *is_held) {
  for (gb_node node = 0; node < (gb_node)GB_COUNT(g->nodes, gb_node_data); node++) {
    gb_node_data data = gb_node_at(g, node);
    is_held[node] = data.op == GB_OP_INPUT && data.a >= (int)input_count;
    for (int k = 0; k < gb_operand_count(data.op); k++)
      is_held[node] |= is_held[gb_operand(data, k)];
  }
  gb_node sum = GB_ZERO_NODE;
  for (size_t i = 0; i < n; i++)
    if (is_held[outputs[i]]) sum = sum ? gb_binary(g, GB_OP_ADD, sum, outputs[i]) : outputs[i];
  return gb_unary(g, GB_OP_NOT, gb_binary(g, GB_OP_EQUAL, sum, sum));
}

static gb_status compile_held(builder *b) {
  const gb_function *function = b->request->function;
  size_t n = b->request->n, count = GB_COUNT(b->graph.nodes, gb_node_data);
  gb_node *roots = GB_NEW(&b->scratch, gb_node, n + 1), *states = GB_NEW(&b->scratch, gb_node, n);
  gb_node *copies = GB_NEW(&b->scratch, gb_node, count);
  bool *is_held = GB_NEW(&b->scratch, bool, count + n + 3);
  GB_TRY(gb_arena_status(&b->scratch));
  gb_graph graph;
  gb_graph_init(&graph, b->scratch.allocator, MOST_NODES);
  for (size_t i = 0; i < n; i++) {
    roots[i] =
        b->filippov.field ? b->filippov.field[i] : b->holder.copies[function->plan.outputs[i]];
    states[i] = gb_leaf(&graph, GB_OP_STATE, (int)i);
  }
  roots[n] = b->holder.copies[function->plan.bail];
  gb_substitute(
      &(gb_substitution){&graph, &b->graph, gb_leaf(&graph, GB_OP_TIME, 0), states, copies}, roots,
      n + 1, roots);
  gb_node bail = gb_binary(&graph, GB_OP_OR, roots[n],
                           bail_on_nan(&graph, roots, n, function->input_count, is_held));
  gb_status status = graph.status;
  /* A slide is too brief to pay for machine code and its kernels. */
  gb_program_plan outputs = {roots, n, bail,
                             .wants_tape = function->plan.wants_tape || b->filippov.field};
  if (status == GB_OK)
    b->plan->held =
        gb_function_new(&graph, &outputs, function->input_count + b->request->survey->site_count);
  gb_graph_free(&graph);
  return status == GB_OK && !b->plan->held ? GB_NO_MEMORY : status;
}

/* ---- Preparing the nodes for evaluation ---- */

static uint8_t traits_of(const gb_plan *plan, gb_node_data data) {
  enum { LINEAR = GB_NODE_IS_FIXED | GB_NODE_IS_AFFINE };
  if (data.op == GB_OP_STATE) return GB_NODE_IS_AFFINE;
  if (data.op == GB_OP_TIME || (data.op == GB_OP_INPUT && data.a >= (int)plan->input_count))
    return 0;
  if (gb_operand_count(data.op) == 0) return GB_NODE_IS_FIXED;
  uint8_t a = plan->traits[data.a], b = plan->traits[data.b];
  if (a & b & plan->traits[data.c] & GB_NODE_IS_FIXED) return GB_NODE_IS_FIXED;
  bool is_linear = (a & LINEAR) && (b & LINEAR);
  switch (data.op) {
  case GB_OP_NEGATE:
  case GB_OP_ADD:
  case GB_OP_SUBTRACT: return is_linear ? GB_NODE_IS_AFFINE : 0;
  case GB_OP_MULTIPLY: return is_linear && ((a | b) & GB_NODE_IS_FIXED) ? GB_NODE_IS_AFFINE : 0;
  case GB_OP_DIVIDE: return is_linear && (b & GB_NODE_IS_FIXED) ? GB_NODE_IS_AFFINE : 0;
  case GB_OP_SELECT: return gb_is_min_or_max(plan->nodes, data) ? 0 : GB_NODE_MAY_JUMP;
  case GB_OP_FLOOR:
  case GB_OP_CEIL:
  case GB_OP_FMOD:
  case GB_OP_ATAN2:
  case GB_OP_TAN:
  case GB_OP_INTERPOLATE:
  case GB_OP_INTERPOLANT_SLOPE: return GB_NODE_MAY_JUMP;
  default: return 0;
  }
}

static gb_status keep_nodes(builder *b) {
  gb_plan *plan = b->plan;
  gb_node count = plan->node_count = (gb_node)GB_COUNT(b->graph.nodes, gb_node_data);
  plan->nodes = GB_COPY(&plan->arena, gb_node_data, b->graph.nodes.data, count);
  plan->traits = GB_NEW(&plan->arena, uint8_t, count);
  bool *is_needed = GB_NEW(&b->scratch, bool, count);
  if (plan->arena.failed || !is_needed) return GB_NO_MEMORY;
  for (gb_node node = 0; node < count; node++) {
    plan->traits[node] = traits_of(plan, plan->nodes[node]);
    plan->affine_count += (plan->traits[node] & GB_NODE_IS_AFFINE) != 0;
  }
  for (const gb_watch *watch = plan->watches + plan->time_count;
       watch < plan->watches + plan->watch_count; watch++)
    is_needed[watch->value] = is_needed[watch->live] = is_needed[watch->detail] = true;
  for (gb_node node = count - 1; node >= 0; node--) {
    is_needed[node] &= !(plan->traits[node] & GB_NODE_IS_FIXED);
    plan->screen_count += is_needed[node];
    for (int k = 0; is_needed[node] && k < gb_operand_count(plan->nodes[node].op); k++)
      is_needed[gb_operand(plan->nodes[node], k)] = true;
  }
  gb_node *next = plan->screen = GB_NEW(&plan->arena, gb_node, plan->screen_count);
  for (gb_node node = 0; next && node < count; node++)
    if (is_needed[node]) *next++ = node;
  GB_TRY(gb_arena_status(&plan->arena));
  return gb_lay_out_screen(plan, &b->scratch);
}

/* The field of a slide is not linear in the terms of f. */
static gb_status find_gains(builder *b) {
  const gb_plan_request *request = b->request;
  gb_plan *plan = b->plan;
  if (plan->watch_count == plan->switch_count || request->slide_count > 0) return GB_OK;
  gb_node *terms = GB_NEW(&b->scratch, gb_node, plan->watch_count);
  gb_node *outputs = GB_NEW(&b->scratch, gb_node, plan->n);
  GB_TRY(gb_arena_status(&b->scratch));
  for (int k = plan->switch_count; k < plan->watch_count; k++)
    if (plan->watches[k].kind == GB_SITE_EXPONENTIAL)
      terms[k] = b->holder.copies[request->survey->sites[plan->watches[k].site].first];
  for (size_t i = 0; i < plan->n; i++)
    outputs[i] = b->holder.copies[request->function->plan.outputs[i]];
  return gb_trace_gains(plan, terms, outputs, &b->scratch);
}

/* ---- Plans ---- */

static bool watches_anything(const builder *b) {
  for (int k = 0; k < b->request->survey->site_count; k++)
    if (gb_is_watched(&b->holder, k)) return true;
  return b->request->slide_count > 0;
}

static gb_status build(builder *b) {
  const gb_plan_request *request = b->request;
  gb_plan *plan = b->plan;
  gb_holder_init(&b->holder, &b->scratch, request, &b->graph);
  bool *is_above = GB_NEW(&b->scratch, bool, request->slide_count);
  GB_TRY(gb_arena_status(&b->scratch));
  if (request->survey && !watches_anything(b)) return GB_OK;
  b->holder.is_above = is_above;
  gb_copy_held(&b->holder, true);
  if (request->slide_count > 0)
    GB_TRY(gb_write_filippov(&b->holder, is_above, &b->scratch, &b->filippov));
  plan->is_undetermined.value = b->filippov.is_undetermined;
  plan->is_redundant.value = b->filippov.is_redundant;
  plan->cannot_slide = b->filippov.cannot_slide;
  GB_TRY(request->survey ? list_watches(b) : watch_output(b));
  GB_TRY(b->graph.status);
  bool has_modes = request->slide_count > 0;
  for (int k = 0; k < plan->watch_count; k++) has_modes |= plan->watches[k].has_mode;
  if (has_modes) GB_TRY(compile_held(b));
  GB_TRY(find_slopes(b));
  GB_TRY(keep_nodes(b));
  return find_gains(b);
}

gb_plan *gb_plan_new(const gb_plan_request *request, gb_allocator allocator) {
  gb_arena arena = {.allocator = allocator};
  gb_plan *plan = GB_NEW(&arena, gb_plan, 1);
  if (!plan) return NULL;
  *plan = (gb_plan){.arena = arena, .n = request->n, .input_count = request->function->input_count};
  builder b = {request, plan, .scratch = {.allocator = allocator}};
  gb_graph_init(&b.graph, allocator, MOST_NODES);
  gb_status status = build(&b);
  gb_graph_free(&b.graph);
  gb_arena_free(&b.scratch);
  if (status == GB_OK) return plan;
  gb_plan_free(plan);
  return NULL;
}

void gb_plan_free(gb_plan *plan) {
  if (!plan) return;
  gb_function_free(plan->held);
  gb_arena_free(&plan->arena);
}

static void free_attached(gb_attachment *attachment) { gb_plan_free((gb_plan *)attachment); }

static uint64_t key_of(const gb_plan_request *request) {
  return request->survey ? request->dormant : UINT64_MAX;
}

gb_plan *gb_find_plan(const gb_function *function, const gb_plan_request *request) {
  return (gb_plan *)gb_find_attachment(function, free_attached, key_of(request));
}

gb_plan *gb_shared_plan(gb_function *function, const gb_plan_request *request) {
  gb_plan *plan = gb_find_plan(function, request);
  if (plan) return plan;
  plan = gb_plan_new(request, function->arena.allocator);
  if (!plan) return NULL;
  size_t bytes = plan->arena.total + (plan->held ? gb_function_bytes(plan->held) : 0);
  plan->attachment = (gb_attachment){.free = free_attached, .key = key_of(request), .bytes = bytes};
  gb_attach(function, &plan->attachment);
  return plan;
}
