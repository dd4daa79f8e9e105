#include "methods/step_writer.h"

#include <math.h>

/* Beyond this many operations, loops and calls do as well and cost less to make. */
enum { MOST_OPERATIONS = 5000 };

static gb_node given_number(gb_step_writer *w, int index) {
  return gb_leaf(w->g, GB_OP_STATE, index);
}

gb_status gb_begin_step(gb_step_writer *w, gb_kernel_draft *draft, int stages, double more,
                        size_t output_count) {
  const gb_function *function = draft->function;
  gb_arena *arena = &draft->arena;
  int n = (int)function->plan.output_count;
  if (stages * (gb_program_cost(function->program) + stages * n / 2.0) + more > MOST_OPERATIONS)
    return GB_TOO_LARGE;
  *w = (gb_step_writer){draft, &draft->graph, n, .point = GB_NEW(arena, gb_node, n),
                        .outputs = GB_NEW(arena, gb_node, output_count)};
  w->h = given_number(w, GB_GIVEN_H);
  w->model =
      (gb_substitution){w->g, &function->graph, 0, w->point,
                        GB_NEW(arena, gb_node, GB_COUNT(function->graph.nodes, gb_node_data))};
  draft->plan = (gb_program_plan){.outputs = w->outputs, .output_count = output_count};
  return gb_arena_status(arena);
}

gb_node gb_given(gb_step_writer *w, int vector, int i) {
  return given_number(w, GB_GIVEN_NUMBERS + vector * w->n + i);
}

gb_node gb_scaled(gb_step_writer *w, double factor, gb_node node) {
  return gb_plus_product(w->g, 0, gb_constant(w->g, factor), node);
}

gb_node gb_add_stages(gb_step_writer *w, gb_node sum, const double *weights, int count, int i) {
  for (int j = 0; j < count; j++) {
    gb_node k = w->outputs[j * w->n + i];
    sum = weights[j] == 1 && sum ? gb_binary(w->g, GB_OP_ADD, sum, k)
                                 : gb_plus_product(w->g, sum, gb_constant(w->g, weights[j]), k);
  }
  return sum;
}

/* As gb_user_time. */
static gb_node time_at(gb_step_writer *w, double fraction) {
  gb_graph *g = w->g;
  gb_node t = gb_leaf(g, GB_OP_TIME, 0), low = given_number(w, GB_GIVEN_T_LOW),
          high = given_number(w, GB_GIVEN_T_HIGH);
  t = gb_plus_product(g, t, gb_constant(g, fraction), w->h);
  t = gb_binary(g, GB_OP_ADD, given_number(w, GB_GIVEN_ORIGIN), t);
  t = gb_apply(g, GB_OP_SELECT, gb_binary(g, GB_OP_LESS, t, low), low, t);
  return gb_apply(g, GB_OP_SELECT, gb_binary(g, GB_OP_LESS, high, t), high, t);
}

void gb_read_model(gb_step_writer *w, double fraction, const gb_node *nodes, size_t count,
                   gb_node *values) {
  w->model.time = time_at(w, fraction);
  gb_substitute(&w->model, nodes, count, values);
}

void gb_write_f(gb_step_writer *w, double fraction, gb_node *slopes) {
  const gb_program_plan *f = &w->draft->function->plan;
  gb_node bail;
  gb_read_model(w, fraction, f->outputs, w->n, slopes);
  gb_substitute(&w->model, &f->bail, 1, &bail);
  w->draft->plan.bail = gb_binary(w->g, GB_OP_OR, w->draft->plan.bail, bail);
}

gb_node gb_mean_square(gb_step_writer *w, const gb_node *vector) {
  gb_node sums[2] = {0, 0}; /* two chains, each half as long */
  for (int i = 0; i < w->n; i++) {
    gb_node weight = gb_scaled(w, 1 / sqrt(w->n), gb_given(w, GB_GIVEN_WEIGHTS, i));
    gb_node term = gb_plus_product(w->g, 0, vector[i], weight);
    sums[i % 2] = gb_plus_product(w->g, sums[i % 2], term, term);
  }
  return gb_binary(w->g, GB_OP_ADD, sums[0], sums[1]);
}
