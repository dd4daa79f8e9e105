#include "model/switches/survey.h"

#include <math.h>
#include <string.h>

enum { SMALLEST_CROWD = 32, DEEPEST_FACTOR = 6, NONE = -1 };

/* Beside the traits of survey.h. */
enum { IS_NEEDED = 8, IS_BRANCHED_ON = 16, IS_UNDER_ROOT = 32, HAS_EXPONENTIAL = 64 };

/* ---- Patterns ---- */

gb_surface gb_surface_of(const gb_graph *graph, gb_node x, gb_node y) {
  gb_surface s = {x, y, false};
  for (;;) {
    if (s.a < s.b) s = (gb_surface){s.b, s.a, !s.is_flipped};
    gb_node_data data = gb_node_at(graph, s.a);
    if (s.b != GB_ZERO_NODE) return s;
    if (data.op == GB_OP_SUBTRACT)
      s = (gb_surface){data.a, data.b, s.is_flipped};
    else if (data.op == GB_OP_NEGATE)
      s = (gb_surface){data.a, GB_ZERO_NODE, !s.is_flipped};
    else if (data.op == GB_OP_FMOD) /* which has the sign of its dividend, but at single points */
      s.a = data.a;
    else
      return s;
  }
}

bool gb_is_min_or_max(const gb_node_data *nodes, gb_node_data select) {
  gb_node_data test = nodes[select.a];
  return (test.op == GB_OP_LESS || test.op == GB_OP_LESS_EQUAL) &&
         ((test.a == select.b && test.b == select.c) || (test.a == select.c && test.b == select.b));
}

static bool has_factor(const gb_graph *graph, gb_node node, gb_node factor, int depth) {
  gb_node_data data = gb_node_at(graph, node);
  if (node == factor || depth == 0) return node == factor;
  if (data.op == GB_OP_MULTIPLY && has_factor(graph, data.b, factor, depth - 1)) return true;
  return (data.op == GB_OP_MULTIPLY || data.op == GB_OP_NEGATE || data.op == GB_OP_DIVIDE) &&
         has_factor(graph, data.a, factor, depth - 1);
}

bool gb_has_factor(const gb_graph *graph, gb_node node, gb_node factor) {
  return has_factor(graph, node, factor, DEEPEST_FACTOR);
}

static gb_node abs_factor(const gb_graph *graph, gb_node node, gb_node v, int depth) {
  gb_node_data data = gb_node_at(graph, node);
  if (data.op == GB_OP_ABS && data.a == v) return node;
  if (depth == 0 || (data.op != GB_OP_MULTIPLY && data.op != GB_OP_NEGATE)) return 0;
  gb_node found = abs_factor(graph, data.a, v, depth - 1);
  return found ? found : abs_factor(graph, data.b, v, depth - 1);
}

bool gb_is_sign_quotient(const gb_graph *graph, gb_node_data quotient, gb_node *v,
                         gb_node *factor) {
  gb_node_data below = gb_node_at(graph, quotient.b);
  *v = below.op == GB_OP_ABS ? below.a : quotient.b;
  *factor = below.op == GB_OP_ABS ? *v : abs_factor(graph, quotient.a, *v, DEEPEST_FACTOR);
  return *factor && gb_has_factor(graph, quotient.a, *factor);
}

/* The tracer's way of turning -0.0 into the integer 0, which switches nothing. */
static bool only_clears_sign_of_zero(const gb_graph *graph, gb_node_data select) {
  for (int k = 1; k <= 2; k++) {
    gb_node_data sum = gb_node_at(graph, gb_operand(select, k));
    if (sum.op == GB_OP_ADD && sum.a == gb_operand(select, 3 - k) && sum.b == GB_ZERO_NODE)
      return true;
  }
  return false;
}

/* ---- The traits of the nodes ---- */

static void mark_dependence(const gb_graph *graph, gb_node count, uint8_t *traits) {
  for (gb_node node = 0; node < count; node++) {
    gb_node_data data = gb_node_at(graph, node);
    if (data.op == GB_OP_STATE) traits[node] = GB_FLOWS | GB_READS_STATE;
    if (data.op == GB_OP_TIME) traits[node] = GB_FLOWS | GB_READS_TIME;
    if (data.op == GB_OP_EXP || data.op == GB_OP_SINH || data.op == GB_OP_TANH)
      traits[node] = HAS_EXPONENTIAL;
    for (int k = 0; k < gb_operand_count(data.op); k++)
      traits[node] |=
          traits[gb_operand(data, k)] & ~(gb_passes_derivative(data.op, k) ? 0 : GB_FLOWS);
  }
}

static bool is_root(const gb_graph *graph, gb_node_data data) {
  double power;
  return data.op == GB_OP_SQRT ||
         (data.op == GB_OP_POW && (!gb_is_constant(graph, data.b, &power) || fabs(power) < 1));
}

/* The operations through which a root's argument still vanishes with the operand. */
static bool keeps_zero(gb_op op) {
  return op == GB_OP_MULTIPLY || op == GB_OP_DIVIDE || op == GB_OP_NEGATE || op == GB_OP_ABS ||
         op == GB_OP_SELECT;
}

static void mark_uses(const gb_function *function, gb_node count, uint8_t *traits) {
  const gb_graph *graph = &function->graph;
  for (size_t k = 0; k < function->plan.output_count; k++)
    traits[function->plan.outputs[k]] |= IS_NEEDED;
  for (gb_node node = count - 1; node > 0; node--) {
    gb_node_data data = gb_node_at(graph, node);
    if (!(traits[node] & IS_NEEDED)) continue;
    bool is_select = data.op == GB_OP_SELECT;
    for (int k = is_select && only_clears_sign_of_zero(graph, data); k < gb_operand_count(data.op);
         k++) {
      bool is_kink = is_select && k == 0 && gb_is_min_or_max(graph->nodes.data, data);
      bool is_under_root = (k == 0 && is_root(graph, data)) ||
                           ((traits[node] & IS_UNDER_ROOT) && keeps_zero(data.op));
      traits[gb_operand(data, k)] |=
          IS_NEEDED | (is_kink ? 0 : IS_BRANCHED_ON) | (is_under_root ? IS_UNDER_ROOT : 0);
    }
  }
}

/* ---- The sites ---- */

typedef struct {
  const gb_graph *graph;
  const uint8_t *traits;
  gb_buffer sites;
  int *latest;       /* for each node, the last site whose newer operand it is */
  gb_buffer earlier; /* for each site, the one before it in that chain */
  gb_allocator allocator;
  bool failed;
} collector;

static int add_site(collector *c, gb_node node, gb_site_kind kind, gb_node a, gb_node b) {
  int *latest = &c->latest[a > b ? a : b];
  const gb_site *known = c->sites.data;
  for (int k = known ? *latest - 1 : NONE; k != NONE; k = ((const int *)c->earlier.data)[k])
    if (known[k].kind == kind && known[k].a == a && known[k].b == b) return k;
  gb_site *site = GB_PUSH(&c->sites, c->allocator, gb_site);
  int *earlier = site ? GB_PUSH(&c->earlier, c->allocator, int) : NULL;
  c->failed |= !earlier;
  if (!earlier) return NONE;
  *site = (gb_site){kind,
                    a,
                    b,
                    node,
                    .crowd = NONE,
                    .is_in_time = !((c->traits[a] | c->traits[b]) & GB_READS_STATE),
                    .may_jump = kind != GB_SITE_SIGN,
                    .has_sharp_term = c->traits[a] & HAS_EXPONENTIAL};
  *earlier = *latest - 1;
  *latest = (int)GB_COUNT(c->sites, gb_site);
  return *latest - 1;
}

static int add_surface(collector *c, gb_node node, gb_node x, gb_node y, bool may_jump) {
  gb_surface surface = gb_surface_of(c->graph, x, y);
  int index = add_site(c, node, GB_SITE_SIGN, surface.a, surface.b);
  if (index != NONE) ((gb_site *)c->sites.data)[index].may_jump |= may_jump;
  return index;
}

/* Of a sum of one term that flows and one that does not, the first. Otherwise 0. */
static gb_node offset_term(const collector *c, gb_node sum) {
  gb_node_data data = gb_node_at(c->graph, sum);
  if (data.op != GB_OP_ADD || (c->traits[data.a] & c->traits[data.b] & GB_FLOWS)) return 0;
  return c->traits[data.a] & GB_FLOWS ? data.a : data.b;
}

/* sqrt(x^2 + e) is a rounded abs, which bends most where 1 / (x^2 + e) peaks. */
static int add_root(collector *c, gb_node node, gb_node radicand) {
  gb_node_data term = gb_node_at(c->graph, offset_term(c, radicand));
  bool is_square = term.op == GB_OP_MULTIPLY && term.a == term.b;
  return is_square ? add_site(c, node, GB_SITE_POWER, radicand, 0) : NONE;
}

/* log(1 + exp(x)) is a rounded max, whose slope is a sigmoid. */
static int add_logarithm(collector *c, gb_node node, gb_node argument) {
  gb_node_data term = gb_node_at(c->graph, offset_term(c, argument));
  return term.op == GB_OP_EXP ? add_site(c, node, GB_SITE_TANH, term.a, 0) : NONE;
}

static int add_power(collector *c, gb_node node, gb_node_data data) {
  double power;
  if (c->traits[data.b] & GB_FLOWS) return add_site(c, node, GB_SITE_EXPONENTIAL, data.a, data.b);
  if (gb_is_constant(c->graph, data.b, &power) && power >= 0 && power <= GB_HIGHEST_PLAIN_POWER)
    return power < 1 ? add_root(c, node, data.a) : NONE;
  return add_site(c, node, GB_SITE_POWER, data.a, data.b);
}

static int site_at(collector *c, gb_node node) {
  gb_node_data data = gb_node_at(c->graph, node);
  if (gb_operand_count(data.op) == 0 || !((c->traits[data.a] | c->traits[data.b]) & GB_FLOWS))
    return NONE;
  gb_node v, factor;
  switch (data.op) {
  case GB_OP_LESS:
  case GB_OP_LESS_EQUAL:
  case GB_OP_EQUAL:
    if (data.a == data.b) return NONE; /* a test for NaN */
    return add_surface(c, node, data.a, data.b, c->traits[node] & IS_BRANCHED_ON);
  case GB_OP_ABS: return add_surface(c, node, data.a, GB_ZERO_NODE, false);
  case GB_OP_FLOOR: return add_site(c, node, GB_SITE_FLOOR, data.a, 0);
  case GB_OP_CEIL: return add_site(c, node, GB_SITE_CEIL, data.a, 0);
  case GB_OP_FMOD: return add_site(c, node, GB_SITE_REMAINDER, data.a, data.b);
  case GB_OP_INTERPOLATE: return add_site(c, node, GB_SITE_KNOTS, data.a, data.b);
  case GB_OP_DIVIDE:
    if (!(c->traits[data.b] & GB_FLOWS)) return NONE;
    if (gb_is_sign_quotient(c->graph, data, &v, &factor))
      return add_surface(c, node, v, GB_ZERO_NODE, true);
    return add_site(c, node, GB_SITE_POWER, data.b, 0);
  case GB_OP_POW: return add_power(c, node, data);
  case GB_OP_SQRT: return add_root(c, node, data.a);
  case GB_OP_LOG: return add_logarithm(c, node, data.a);
  case GB_OP_EXP: return add_site(c, node, GB_SITE_EXPONENTIAL, data.a, 0);
  case GB_OP_SINH:
  case GB_OP_COSH: return add_site(c, node, GB_SITE_COSH, data.a, 0);
  case GB_OP_TANH: return add_site(c, node, GB_SITE_TANH, data.a, 0);
  case GB_OP_TAN: return add_site(c, node, GB_SITE_TAN, data.a, 0);
  case GB_OP_ATAN2: /* the angle jumps where a changes sign and b is negative */
    if ((c->traits[data.a] & GB_FLOWS) && (c->traits[data.b] & GB_FLOWS))
      add_surface(c, node, data.a, GB_ZERO_NODE, false);
    return add_site(c, node, GB_SITE_ATAN, data.a, data.b);
  default: return NONE;
  }
}

static void mark_roots(collector *c, gb_node count) {
  for (gb_node node = 0; node < count; node++) {
    if (!(c->traits[node] & IS_UNDER_ROOT)) continue;
    gb_surface surface = gb_surface_of(c->graph, node, GB_ZERO_NODE);
    gb_site *sites = c->sites.data;
    for (int k = c->latest[surface.a] - 1; k != NONE; k = ((const int *)c->earlier.data)[k])
      sites[k].has_root |= sites[k].kind == GB_SITE_SIGN && sites[k].b == surface.b;
  }
}

/* ---- Crowds ---- */

/* Switches and quotients of one line count apart; other sites make no crowds. */
static int crowd_key(const gb_function *function, const gb_site *site) {
  int place = gb_place_of(&function->places, site->first);
  if (place < 0 || site->is_in_time || (site->kind != GB_SITE_SIGN && site->kind != GB_SITE_POWER))
    return NONE;
  return 2 * place + (site->kind == GB_SITE_POWER);
}

static void find_crowds(gb_survey *survey, const gb_function *function, gb_arena *scratch) {
  struct {
    int size, seen, crowd;
  } *lines =
      gb_arena_alloc(scratch, 2 * GB_COUNT(function->places.places, gb_place), sizeof *lines);
  for (int pass = 0; lines && pass < 2; pass++)
    for (int k = 0; k < survey->site_count; k++) {
      int key = crowd_key(function, &survey->sites[k]);
      if (key == NONE) continue;
      lines[key].size += pass == 0;
      if (pass == 0 || lines[key].size < SMALLEST_CROWD) continue;
      int position = lines[key].seen++;
      if (position == 0)
        lines[key].crowd = survey->crowd_count < GB_MOST_CROWDS ? survey->crowd_count++ : NONE;
      int crowd = survey->sites[k].crowd = lines[key].crowd;
      for (int m = 0; m < 2 && crowd != NONE; m++)
        if (position == (2 * m + 1) * lines[key].size / 4) survey->crowds[crowd].samples[m] = k;
    }
}

/* ---- The survey ---- */

static bool take_survey(gb_survey *survey, const gb_function *function, gb_arena *scratch) {
  gb_node count = 1;
  for (size_t k = 0; k < function->plan.output_count; k++)
    if (function->plan.outputs[k] >= count) count = function->plan.outputs[k] + 1;
  uint8_t *traits = GB_NEW(scratch, uint8_t, count);
  int *site_of = GB_NEW(scratch, int, count);
  collector c = {&function->graph, traits, .latest = GB_NEW(scratch, int, count),
                 .allocator = scratch->allocator};
  if (scratch->failed) return false;
  mark_dependence(c.graph, count, traits);
  mark_uses(function, count, traits);
  for (gb_node node = 0; node < count && !c.failed; node++)
    site_of[node] = traits[node] & IS_NEEDED ? site_at(&c, node) : NONE;
  if (c.sites.used > 0 && !c.failed) {
    mark_roots(&c, count);
    survey->node_count = count;
    for (size_t k = 0; k < function->plan.output_count; k++)
      survey->reads_time |= traits[function->plan.outputs[k]] & GB_READS_TIME;
    survey->site_count = (int)GB_COUNT(c.sites, gb_site);
    survey->traits = GB_COPY(&survey->arena, uint8_t, traits, count);
    survey->site_of = GB_COPY(&survey->arena, int, site_of, count);
    survey->sites = GB_COPY(&survey->arena, gb_site, c.sites.data, survey->site_count);
    if (survey->sites && survey->site_count >= SMALLEST_CROWD)
      find_crowds(survey, function, scratch);
  }
  gb_buffer_free(&c.sites, c.allocator);
  gb_buffer_free(&c.earlier, c.allocator);
  return !c.failed && !scratch->failed && !survey->arena.failed;
}

int gb_pinned_component(const gb_graph *graph, const gb_survey *survey, int site) {
  gb_node sides[] = {survey->sites[site].a, survey->sites[site].b};
  for (int k = 0; k < 2; k++) {
    gb_node_data data = gb_node_at(graph, sides[k]);
    if (data.op == GB_OP_STATE && !(survey->traits[sides[!k]] & GB_FLOWS)) return data.a;
  }
  return NONE;
}

static void free_survey(gb_attachment *attachment) {
  gb_arena_free(&((gb_survey *)attachment)->arena);
}

const gb_survey *gb_survey_of(gb_function *function) {
  gb_attachment *known = gb_find_attachment(function, free_survey, 0);
  if (known) return (const gb_survey *)known;
  gb_arena arena = {.allocator = function->arena.allocator}, scratch = arena;
  gb_survey *survey = GB_NEW(&arena, gb_survey, 1);
  if (!survey) return NULL;
  survey->arena = arena;
  bool is_complete = take_survey(survey, function, &scratch);
  gb_arena_free(&scratch);
  if (!is_complete) {
    gb_arena_free(&survey->arena);
    return NULL;
  }
  survey->attachment = (gb_attachment){.free = free_survey, .bytes = survey->arena.total};
  gb_attach(function, &survey->attachment);
  return survey;
}
