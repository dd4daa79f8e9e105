/* Symbolic derivatives against differences, and their use by the solvers. */
#include "harness.h"
#include "model/compiled.h"
#include "model/structure.h"

/* ---- Building and running functions ---- */

static gb_graph graph;
static const double parameters[] = {2.5, 0};

static void begin(ledger *book) {
  gb_graph_init(&graph, (gb_allocator){book ? ledger_alloc : NULL, book}, 1 << 24);
}

static gb_node state(int i) { return gb_leaf(&graph, GB_OP_STATE, i); }
static gb_node now(void) { return gb_leaf(&graph, GB_OP_TIME, 0); }
static gb_node number(double x) { return gb_constant(&graph, x); }
#define UNARY(op, a) gb_unary(&graph, GB_OP_##op, a)
#define BINARY(op, a, b) gb_binary(&graph, GB_OP_##op, a, b)

static gb_function *finish(const gb_node *outputs, size_t n, gb_node bail) {
  CHECK(graph.status == GB_OK);
  gb_function *function = gb_function_new(&graph, &(gb_program_plan){outputs, n, .bail = bail}, 2);
  CHECK(function != NULL);
  return function;
}

static int run(const gb_program *program, double t, const double *y, double *out) {
  gb_frame frame = {program, parameters, calloc(gb_program_scratch_size(program) + 1, sizeof t)};
  int bailed = gb_program_entry(program)(&frame, t, y, out);
  free(frame.scratch);
  return bailed;
}

static const gb_derivatives *differentiate(gb_function *function) {
  CHECK(gb_function_differentiate(function) == GB_OK && function->derivatives);
  return function->derivatives;
}

/* ---- Values ---- */

enum { N = 4, POOL = 40 };

static int pick(int count) {
  static uint64_t draws;
  return (int)(gb_scatter(7, draws++) * 1e9) % count;
}

static gb_node random_node(const gb_node *pool, int count) {
  gb_node a = pool[pick(count)], b = pool[pick(count)], c = pool[pick(count)];
  static const gb_op arithmetic[] = {GB_OP_ADD, GB_OP_SUBTRACT, GB_OP_MULTIPLY, GB_OP_DIVIDE};
  gb_op op = pick(2) ? arithmetic[pick(COUNT(arithmetic))] : (gb_op)pick(GB_OP_COUNT);
  if (gb_operand_count(op) == 0 || gb_op_has(op, GB_B_IS_INTERPOLANT))
    return BINARY(POW, a, number((pick(17) - 6) / 2.0));
  if (gb_op_has(op, GB_A_IS_MASK | GB_GIVES_MASK))
    return gb_apply(&graph, GB_OP_SELECT, BINARY(LESS, a, number(0.61)), b, c);
  int operands = gb_operand_count(op);
  return gb_apply(&graph, op, a, operands > 1 ? b : 0, operands > 2 ? c : 0);
}

static gb_function *random_function(ledger *book) {
  begin(book);
  gb_node pool[POOL] = {now(), number(1.7), gb_leaf(&graph, GB_OP_INPUT, 0)};
  for (int k = 3; k < POOL; k++) pool[k] = k < 3 + N ? state(k - 3) : random_node(pool, k);
  gb_node outputs[N] = {pool[POOL - 1], pool[POOL - 2], pool[POOL - 3], pool[pick(POOL)]};
  return finish(outputs, N, GB_FALSE_NODE);
}

/* The point is y followed by t. */
static double secant(const gb_function *function, const double *point, int i, int j, double h) {
  double moved[N + 1], above[N], below[N];
  memcpy(moved, point, sizeof moved);
  moved[j] = point[j] + h;
  run(function->program, moved[N], moved, above);
  moved[j] = point[j] - h;
  run(function->program, moved[N], moved, below);
  return fabs(above[i]) < 1e3 ? (above[i] - below[i]) / (2 * h) : NAN;
}

static double entry(const gb_derivatives *d, const double *values, int i, int j) {
  if (j == d->pattern.n) return d->depends_on_time ? values[gb_pattern_size(&d->pattern) + i] : 0;
  int place = gb_pattern_find(&d->pattern, i, j);
  return place < 0 ? 0 : values[place];
}

static void random_graphs_agree_with_differences(void) {
  int compared = 0, not_finite = 0;
  for (int trial = 0; trial < 3000; trial++) {
    gb_function *function = random_function(NULL);
    const gb_derivatives *d = differentiate(function);
    double point[N + 1], values[N * N + N];
    for (int j = 0; j <= N; j++) point[j] = gb_scatter(trial, j);
    CHECK(run(function->derivative_program, point[N], point, values) == 0);
    for (int k = 0; k < N * (N + 1); k++) {
      int i = k % N, j = k / N;
      double fine = secant(function, point, i, j, 1e-6), exact = entry(d, values, i, j);
      double size = 1 + fabs(fine);
      if (!(fabs(fine - secant(function, point, i, j, 1e-5)) < 1e-6 * size)) continue;
      compared += fine != 0;
      not_finite += !isfinite(exact); /* as for sqrt(y - y) */
      if (isfinite(exact)) CHECK_NEAR(fine, exact, 1e-5 * size);
    }
    gb_function_free(function);
  }
  CHECK(compared > 10000 && not_finite < compared / 50);
}

static double slope_at(gb_node output, double y) {
  gb_function *function = finish(&output, 1, GB_FALSE_NODE);
  double slope;
  differentiate(function);
  run(function->derivative_program, 0, &y, &slope);
  gb_function_free(function);
  return slope;
}

static void slopes_are_finite_where_the_true_ones_are(void) {
  begin(NULL);
  gb_node is_positive = BINARY(LESS, number(0), state(0));
  CHECK(slope_at(gb_apply(&graph, GB_OP_SELECT, is_positive, UNARY(SQRT, state(0)), state(0)),
                 -1) == 1);
  begin(NULL);
  is_positive = BINARY(LESS, number(0), state(0));
  CHECK(slope_at(UNARY(SQRT, gb_apply(&graph, GB_OP_SELECT, is_positive, state(0), number(0))),
                 -1) == 0);
  begin(NULL);
  CHECK(slope_at(BINARY(POW, state(0), number(1.5)), 0) == 0);
  begin(NULL);
  CHECK(slope_at(BINARY(POW, state(0), number(3)), -2) == 12);
  for (int k = 0; k < 2; k++) {
    begin(NULL);
    CHECK(slope_at(BINARY(POW, state(0), gb_leaf(&graph, GB_OP_INPUT, k)), 0) == 0);
  }
  begin(NULL);
  CHECK(slope_at(BINARY(POW, gb_leaf(&graph, GB_OP_INPUT, 1), state(0)), 2) == 0);
}

/* ---- Patterns and budgets ---- */

/* Each row takes its neighbour, and every `stride`th a running sum that uses each value twice. */
static gb_function *coupled_chain(int n, int stride) {
  begin(NULL);
  gb_node *outputs = calloc(n, sizeof *outputs), sum = number(1);
  for (int i = 0; i < n; i++) sum = BINARY(ADD, sum, BINARY(MULTIPLY, sum, state(i)));
  for (int i = 0; i < n; i++)
    outputs[i] = BINARY(MULTIPLY, state(i), i % stride ? state(i - 1) : sum);
  gb_function *function = finish(outputs, n, GB_FALSE_NODE);
  free(outputs);
  return function;
}

static void long_sums_take_linear_work(void) {
  const size_t n = 30000;
  gb_function *function = coupled_chain((int)n, (int)n / 2);
  const gb_derivatives *d = differentiate(function);
  CHECK(gb_pattern_size(&d->pattern) == 2 * n + 2 * (n - 2) && !d->depends_on_time);
  CHECK(GB_COUNT(function->graph.nodes, gb_node_data) < 12 * n);
  gb_function_free(function);
}

static void a_function_beyond_the_budget_still_runs(void) {
  enum { SIZE = 2000 };
  static double y[SIZE] = {1}, f[SIZE];
  gb_function *function = coupled_chain(SIZE, 1);
  size_t bytes = gb_function_bytes(function);
  CHECK(gb_function_differentiate(function) == GB_OK);
  CHECK(function->derivatives_are_too_large && !function->derivatives);
  CHECK(gb_function_bytes(function) == bytes);
  CHECK(run(function->program, 0, y, f) == 0 && f[0] == 2);
  gb_function_free(function);
}

static void a_shortage_of_memory_leaves_no_trace(void) {
  ledger book = {0};
  gb_function *function = random_function(&book);
  size_t before = book.live_bytes, allowed = 0;
  for (;; allowed++) {
    book.fail_from = book.requests + allowed + 1;
    if (gb_function_differentiate(function) == GB_OK) break;
    CHECK(book.live_bytes == before);
  }
  CHECK(allowed > 3 && function->derivatives);
  gb_function_free(function);
  CHECK(book.live_bytes == 0);
}

/* ---- In the solvers ---- */

/* y0 = sin t, and y1 and y2 follow it stiffly, y2 by way of the component `leader`. */
typedef struct {
  gb_compiled compiled;
  int leader, slow_calls;
  double scratch[256];
} model;

static int slow_f(void *context, double t, const double *y, double *dydt) {
  model *m = context;
  m->slow_calls++;
  dydt[0] = cos(t);
  dydt[1] = cos(t) + 1e6 * (y[0] - y[1]);
  dydt[2] = cos(t) + 1e6 * (y[m->leader] - y[2]);
  return 0;
}

static void compile(model *m, int leader, double bails_after) {
  begin(NULL);
  gb_node outputs[3] = {UNARY(COS, now())};
  for (int i = 1; i < 3; i++) {
    gb_node lag = BINARY(SUBTRACT, state(i == 2 ? leader : 0), state(i));
    outputs[i] = BINARY(ADD, outputs[0], BINARY(MULTIPLY, number(1e6), lag));
  }
  gb_function *function = finish(outputs, 3, BINARY(LESS, number(bails_after), now()));
  CHECK(gb_program_scratch_size(function->program) <= COUNT(m->scratch));
  gb_function_free(m->compiled.function);
  m->leader = leader;
  m->compiled = (gb_compiled){gb_program_entry(function->program),
                              {function->program, parameters, m->scratch},
                              function,
                              .serial = m->compiled.serial + 1};
}

static gb_problem problem_of(model *m) {
  static const double y0[3] = {0};
  gb_problem problem = GB_PROBLEM_INIT;
  problem.n = 3;
  problem.f = slow_f;
  problem.context = m;
  problem.y0 = y0;
  problem.t1 = 10;
  problem.compiled_f = &m->compiled;
  return problem;
}

static gb_solver *start(const gb_problem *problem, const char *name) {
  gb_options options = GB_OPTIONS_INIT;
  gb_method method = GB_METHOD_INIT(name);
  gb_solver *solver;
  options.method = &method;
  CHECK(gb_solver_new(problem, &options, &solver, NULL) == GB_OK);
  return solver;
}

static void advance(gb_solver *solver, double t, double amplitude) {
  CHECK(gb_solver_advance(solver, t, NULL) == GB_OK);
  CHECK_NEAR(amplitude * sin(t), gb_solver_state(solver)[2], 1e-4);
  CHECK(gb_solver_stats(solver)->steps < 1000);
}

static const char *const methods[] = {"Rodas5P", "Radau", "BDF"};

static void a_function_may_change_or_bail_in_a_run(void) {
  for (size_t k = 0; k < COUNT(methods); k++) {
    model m = {0};
    compile(&m, 0, 100);
    gb_problem problem = problem_of(&m);
    gb_solver *solver = start(&problem, methods[k]);
    advance(solver, 1, 1);
    CHECK(m.compiled.function->derivatives);
    compile(&m, 1, 3);
    advance(solver, 2, 1);
    CHECK(m.slow_calls == 0);
    advance(solver, 4, 1);
    CHECK(m.slow_calls > 0);
    gb_function_free(m.compiled.function);
    m.compiled = (gb_compiled){.entry = gb_decline, .serial = 9};
    advance(solver, 5, 1);
    gb_solver_free(solver);
  }
}

static void the_explicit_part_joins_the_jacobian(void) {
  model m = {0}, other = {0};
  compile(&m, 0, 100);
  compile(&other, 1, 100);
  gb_problem problem = problem_of(&m);
  problem.f_explicit = slow_f;
  problem.compiled_f_explicit = &other.compiled;
  gb_solver *solver = start(&problem, "Rodas5P");
  advance(solver, 5, 2);
  const gb_stats *stats = gb_solver_stats(solver);
  CHECK(m.slow_calls == 0 && stats->f_evals < 10 * (stats->steps + stats->rejected));
  gb_solver_free(solver);
  gb_function_free(m.compiled.function);
  gb_function_free(other.compiled.function);
}

static void checkpoints_resume_bit_for_bit(void) {
  for (size_t k = 0; k < COUNT(methods); k++) {
    model m = {0};
    compile(&m, 0, 100);
    gb_problem problem = problem_of(&m);
    gb_solver *first = start(&problem, methods[k]), *second = start(&problem, methods[k]);
    char bytes[4096];
    advance(first, 1, 1);
    size_t size = gb_solver_checkpoint(first, bytes, sizeof bytes);
    advance(first, 9, 1);
    compile(&m, 0, 100);
    CHECK(size <= sizeof bytes && gb_solver_restore(second, bytes, size, NULL) == GB_OK);
    advance(second, 9, 1);
    for (int i = 0; i < 3; i++) CHECK(gb_solver_state(first)[i] == gb_solver_state(second)[i]);
    gb_solver_free(first);
    gb_solver_free(second);
    gb_function_free(m.compiled.function);
  }
}

static void a_point_is_linearized_with_or_without_derivatives(void) {
  for (int bails = 0; bails < 2; bails++) {
    model m = {0};
    compile(&m, 1, bails ? 0 : 100);
    gb_problem problem = problem_of(&m);
    problem.t0 = 1;
    gb_arena arena = {0};
    gb_matrix jacobian;
    double f_t[3];
    bool is_exact;
    CHECK(gb_linearize(&problem, &arena, &jacobian, f_t, &is_exact) == GB_OK && is_exact == !bails);
    CHECK_NEAR(1e6, jacobian.values[gb_pattern_find(&jacobian.pattern, 2, 1)], bails * 1e-3);
    CHECK_NEAR(-sin(1), f_t[2], bails ? 1e-8 : 1e-15);
    gb_arena_free(&arena);
    gb_function_free(m.compiled.function);
  }
}

int main(int argc, char **argv) {
  static const test_case cases[] = {CASE(random_graphs_agree_with_differences),
                                    CASE(slopes_are_finite_where_the_true_ones_are),
                                    CASE(long_sums_take_linear_work),
                                    CASE(a_function_beyond_the_budget_still_runs),
                                    CASE(a_shortage_of_memory_leaves_no_trace),
                                    CASE(a_function_may_change_or_bail_in_a_run),
                                    CASE(the_explicit_part_joins_the_jacobian),
                                    CASE(checkpoints_resume_bit_for_bit),
                                    CASE(a_point_is_linearized_with_or_without_derivatives)};
  return run_cases(cases, COUNT(cases), argc, argv);
}
