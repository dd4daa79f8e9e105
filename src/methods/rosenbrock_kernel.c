/* A step of Rodas5P as a kernel: f, its Jacobian, the factors, the stages and both error estimates.
   Its row GB_ROW_ESTIMATE is the defect. */
#include "methods/rodas5p.h"
#include "methods/step_kernel.h"

enum { STAGES = GB_RODAS_STAGES };

typedef struct {
  gb_step_writer step;
  gb_elimination plan;
  gb_node inverse_h, shift, *entries, *f_t;
  gb_node *f[2],
      *right_side; /* f in the last two stages, and the right side of the first of them */
  gb_complex_node *factors, *x;
} writer;

static void solve(writer *r, gb_node *vector) {
  for (int i = 0; i < r->step.n; i++) r->x[i] = (gb_complex_node){vector[i], 0};
  gb_write_solve(r->step.g, &r->plan, r->factors, r->x);
  for (int i = 0; i < r->step.n; i++) vector[i] = r->x[i].re;
}

/* h^2 sum |J_ij J_ji|, which bounds the trace of (h J)^2 and is free of units. */
static gb_node stiffness_squared(writer *r) {
  gb_graph *g = r->step.g;
  const gb_pattern *p = r->plan.pattern;
  gb_node sum = 0;
  for (int j = 0; j < p->n; j++)
    for (int m = p->start[j]; m < p->start[j + 1]; m++) {
      int mirror = gb_pattern_find(p, j, p->row[m]);
      if (mirror < 0) continue;
      gb_node size = gb_unary(g, GB_OP_ABS, r->entries[m]);
      sum = gb_plus_product(g, sum, size, gb_unary(g, GB_OP_ABS, r->entries[mirror]));
    }
  return gb_plus_product(g, 0, sum, gb_plus_product(g, 0, r->step.h, r->step.h));
}

static void factor(writer *r) {
  gb_step_writer *w = &r->step;
  const gb_derivatives *derivatives = w->draft->function->derivatives;
  for (int i = 0; i < w->n; i++) w->point[i] = gb_given(w, GB_GIVEN_Y, i);
  gb_read_model(w, 0, derivatives->nodes, gb_derivative_count(derivatives), r->entries);
  if (derivatives->depends_on_time) r->f_t = r->entries + gb_pattern_size(&derivatives->pattern);
  r->shift = gb_binary(w->g, GB_OP_DIVIDE, gb_constant(w->g, 1 / gb_rodas5p.gamma), w->h);
  gb_complex_node shift = {r->shift, 0};
  w->draft->plan.bail = gb_write_factors(w->g, &r->plan, shift, r->entries, r->factors);
}

static void move_point(gb_step_writer *w, const double *weights, int count) {
  for (int i = 0; i < w->n; i++)
    w->point[i] = gb_add_stages(w, gb_given(w, GB_GIVEN_Y, i), weights, count, i);
}

static void take_stage(writer *r, int s) {
  gb_step_writer *w = &r->step;
  gb_node *k = w->outputs + s * w->n;
  move_point(w, gb_rodas5p.a[s], s);
  gb_write_f(w, gb_rodas5p.c[s], k);
  for (int i = 0; i < w->n; i++) {
    gb_node known =
        gb_plus_product(w->g, 0, r->inverse_h, gb_add_stages(w, 0, gb_rodas5p.coupling[s], s, i));
    if (r->f_t)
      known = gb_plus_product(w->g, known, gb_scaled(w, gb_rodas5p.d[s], w->h), r->f_t[i]);
    if (s >= STAGES - 2) r->f[s - (STAGES - 2)][i] = k[i];
    if (known) k[i] = gb_binary(w->g, GB_OP_ADD, k[i], known);
    if (s == STAGES - 2) r->right_side[i] = k[i];
  }
  solve(r, k);
}

static void find_defect(writer *r, gb_node *defect) {
  gb_step_writer *w = &r->step;
  double to_point[STAGES], to_slope[STAGES];
  gb_rodas_midpoint(to_point, to_slope);
  move_point(w, to_point, STAGES);
  gb_write_f(w, 0.5, defect);
  for (int i = 0; i < w->n; i++)
    defect[i] =
        gb_minus_product(w->g, defect[i], r->inverse_h, gb_add_stages(w, 0, to_slope, STAGES, i));
  solve(r, defect);
}

/* The last two stages are at the same time and k apart, so they show how much of the right side k
   has removed: k / (gamma h) - (f_8 - f_7), which is all of it if the Jacobian still holds. This is
   gamma h times the right side, in the rows where less than an eighth is gone. */
static gb_node undamped_error(writer *r) {
  gb_step_writer *w = &r->step;
  gb_graph *g = w->g;
  const gb_node *k = w->outputs + (STAGES - 2) * w->n;
  gb_node gamma_h = gb_scaled(w, gb_rodas5p.gamma, w->h), *excess = r->right_side;
  for (int i = 0; i < w->n; i++) {
    gb_node side = r->right_side[i], rise = gb_binary(g, GB_OP_SUBTRACT, r->f[1][i], r->f[0][i]);
    gb_node removed = gb_unary(g, GB_OP_ABS, gb_minus_product(g, rise, r->shift, k[i]));
    gb_node over = gb_minus_product(g, gb_unary(g, GB_OP_ABS, side), gb_constant(g, 8), removed);
    excess[i] = gb_binary(g, GB_OP_ADD, over, gb_unary(g, GB_OP_ABS, over)); /* 2 max(over, 0) */
  }
  return gb_plus_product(g, 0, gb_mean_square(w, excess), gb_plus_product(g, 0, gamma_h, gamma_h));
}

static void write_step(writer *r) {
  gb_step_writer *w = &r->step;
  int n = w->n;
  gb_node *rows = w->outputs + STAGES * n, *last = rows - n, *numbers = rows + GB_EXTRA_ROWS * n;
  r->inverse_h = gb_binary(w->g, GB_OP_DIVIDE, gb_constant(w->g, 1), w->h);
  factor(r);
  numbers[GB_STIFFNESS] = stiffness_squared(r);
  for (int s = 0; s < STAGES; s++) take_stage(r, s);
  for (int i = 0; i < n; i++)
    rows[GB_ROW_Y_NEW * n + i] = gb_binary(w->g, GB_OP_ADD, w->point[i], last[i]);
  numbers[GB_ERROR] = gb_mean_square(w, last);
  numbers[GB_UNDAMPED_ERROR] = undamped_error(r);
  find_defect(r, rows + GB_ROW_ESTIMATE * n);
  numbers[GB_SECOND_ERROR] = gb_mean_square(w, rows + GB_ROW_ESTIMATE * n);
}

static gb_status write_kernel(gb_kernel_draft *draft) {
  size_t n = draft->function->plan.output_count;
  writer r = {0};
  GB_TRY(gb_draft_elimination(draft, &r.plan));
  double algebra =
      (STAGES + 1) * (r.plan.entry_count + STAGES * (double)n / 2) + r.plan.update_count;
  GB_TRY(gb_begin_step(&r.step, draft, STAGES + 1, algebra,
                       (STAGES + GB_EXTRA_ROWS) * n + GB_EXTRA_NUMBERS));
  r.entries = GB_NEW(&draft->arena, gb_node, gb_derivative_count(draft->function->derivatives));
  r.factors = GB_NEW(&draft->arena, gb_complex_node, r.plan.entry_count);
  r.x = GB_NEW(&draft->arena, gb_complex_node, n);
  for (int k = 0; k < 2; k++) r.f[k] = GB_NEW(&draft->arena, gb_node, n);
  r.right_side = GB_NEW(&draft->arena, gb_node, n);
  if (!draft->arena.failed) write_step(&r);
  return gb_arena_status(&draft->arena);
}

const gb_step_recipe gb_rodas5p_step = {{write_kernel, NULL}, GB_RAN_RODAS5P};
