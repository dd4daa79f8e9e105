#include "model/switches/crowds.h"

#include "model/norm.h"

/* A threshold this far below the size of the state only guards a division, and sets no scale. */
static const double NEGLIGIBLE = 1e-4;

/* An argument that takes more than this to examine is no stencil. */
enum { MOST_VISITS = 4000, MOST_COMPONENTS = 64 };

typedef struct {
  const gb_graph *graph;
  const double *inputs;
  double negligible;
  int visits, component_count, components[MOST_COMPONENTS];
} stencil;

/* Scaling the state by s scales the node by s^degree. NaN if no such degree exists. */
typedef struct {
  double degree;
  bool is_constant;
  double value;
} scaling;

static bool is_negligible_beside(const stencil *s, scaling constant, scaling other) {
  return constant.is_constant &&
         (constant.value == 0 ||
          (other.degree > 0 && fabs(constant.value) <= pow(s->negligible, other.degree)));
}

/* Of a sum, a comparison or a choice. */
static double common_degree(const stencil *s, scaling a, scaling b) {
  if (is_negligible_beside(s, a, b)) return b.degree;
  return is_negligible_beside(s, b, a) || a.degree == b.degree ? a.degree : NAN;
}

static bool reads(const stencil *s, int component) {
  for (int k = 0; k < s->component_count; k++)
    if (s->components[k] == component) return true;
  return false;
}

static scaling scaling_of(stencil *s, gb_node node) {
  gb_node_data data = gb_node_at(s->graph, node);
  scaling leaf = {.is_constant = true};
  if (++s->visits > MOST_VISITS || s->component_count == MOST_COMPONENTS)
    return (scaling){.degree = NAN};
  if (gb_is_constant(s->graph, node, &leaf.value)) return leaf;
  if (data.op == GB_OP_INPUT) return (scaling){0, true, s->inputs[data.a]};
  if (data.op == GB_OP_TIME) return (scaling){0};
  if (data.op == GB_OP_STATE) {
    if (!reads(s, data.a)) s->components[s->component_count++] = data.a;
    return (scaling){.degree = 1};
  }
  int first = data.op == GB_OP_SELECT;
  scaling a = scaling_of(s, gb_operand(data, first)),
          b = scaling_of(s, gb_operand(data, first + 1));
  switch (data.op) {
  case GB_OP_NEGATE:
  case GB_OP_ABS: return a;
  case GB_OP_SQRT: return (scaling){.degree = a.degree / 2};
  case GB_OP_ADD:
  case GB_OP_SUBTRACT:
  case GB_OP_SELECT: return (scaling){.degree = common_degree(s, a, b)};
  case GB_OP_MULTIPLY: return (scaling){.degree = a.degree + b.degree};
  case GB_OP_DIVIDE: return (scaling){.degree = a.degree - b.degree};
  case GB_OP_POW: return (scaling){.degree = b.is_constant ? a.degree * b.value : NAN};
  default: return (scaling){.degree = a.degree == 0 && b.degree == 0 ? 0 : NAN};
  }
}

static bool has_no_scale(stencil *s, const gb_site *site) {
  scaling a = scaling_of(s, site->a);
  /* One component alone in a denominator is a saturation, whose pole must be guarded. */
  if (site->kind == GB_SITE_POWER) return !isnan(a.degree) && s->component_count > 1;
  return !isnan(common_degree(s, a, scaling_of(s, site->b)));
}

static bool is_dormant(const stencil *blank, const gb_survey *survey, const gb_crowd *crowd) {
  stencil first = *blank, second = *blank;
  if (!has_no_scale(&first, &survey->sites[crowd->samples[0]]) ||
      !has_no_scale(&second, &survey->sites[crowd->samples[1]]))
    return false;
  /* A component that all of them read, such as a supply voltage, is a threshold. */
  for (int k = 0; k < first.component_count; k++)
    if (reads(&second, first.components[k])) return false;
  return true;
}

uint64_t gb_dormant_crowds(const gb_function *function, const gb_survey *survey,
                           const double *inputs, const gb_problem *problem,
                           const gb_options *options) {
  if (survey->crowd_count == 0) return 0;
  double size = 0;
  for (size_t i = 0; i < problem->n; i++) size = gb_max(fabs(problem->y0[i]), size);
  if (size == 0) size = gb_given_atol(options, 0) / gb_max(options->rtol, 1e-6);
  stencil blank = {&function->graph, inputs, .negligible = NEGLIGIBLE * size};
  uint64_t dormant = 0;
  for (int k = 0; k < survey->crowd_count; k++)
    dormant |= (uint64_t)is_dormant(&blank, survey, &survey->crowds[k]) << k;
  return dormant;
}
