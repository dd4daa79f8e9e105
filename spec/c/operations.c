/* Every row of the table of operations: its range against samples, its derivative against
   differences. */
#include "expr/interpolant.h"
#include "expr/tangent.h"
#include "graphs.h"
#include "model/switches/range_program.h"

#define ROW(id, name, ...) [GB_OP_##id] = (name),
static const char *const names[GB_OP_COUNT] = {GB_OPERATIONS(ROW, ROW)};

#define CHECK_OF(op, claim) \
  ((claim) ? (void)0        \
           : (fprintf(stderr, "%s: ", names[op]), check(false, #claim, __FILE__, __LINE__)))

static void for_each_operation(void (*test)(gb_op op), int trials) {
  for (gb_op op = 0; op < GB_OP_COUNT; op++)
    for (int trial = 0; names[op] && trial < trials; trial++) test(op);
}

static bool is_mask(gb_op op, int k) {
  return gb_op_has(op, GB_TAKES_MASKS) || (k == 0 && gb_op_has(op, GB_A_IS_MASK));
}

static bool is_address(gb_op op, int k) { return k == 1 && gb_op_has(op, GB_B_IS_INTERPOLANT); }

/* The value of an input that holds a new interpolant. The previous one is gone. */
static double random_interpolant(void) {
  enum { MOST_POINTS = 8 };
  static gb_interpolant *made;
  if (!made) made = malloc(gb_interpolant_size(GB_MONOTONE_CUBIC, MOST_POINTS));
  CHECK(made != NULL);
  *made = (gb_interpolant){below(3), 1 + below(MOST_POINTS)};
  for (size_t k = 0; k < made->count; k++) {
    made->data[k] = (k ? made->data[k - 1] : -4) + (1 + below(3)) / 2.0;
    made->data[made->count + k] = below(4) ? uniform(-2, 2) : 1;
  }
  CHECK(gb_interpolant_prepare(made, NULL) == GB_OK);
  return gb_from_bits((uintptr_t)made);
}

/* ---- Ranges ---- */

typedef struct {
  gb_op op;
  gb_range operands[3], result;
} box;

static double moderate_number(void) { return below(3) ? uniform(-7, 7) : (below(17) - 8) / 2.0; }

static double any_number(void) {
  static const double special[] = {0,
                                   1,
                                   2,
                                   3,
                                   0.5,
                                   1e-300,
                                   5e-324,
                                   1e300,
                                   0x1p53,
                                   DBL_MAX,
                                   1e15,
                                   0x1p53 - 1,
                                   INFINITY,
                                   710,
                                   1e22,
                                   1.5707963267948966,
                                   3.141592653589793};
  return below(2) ? moderate_number() : special[below(COUNT(special))] * (below(2) ? 1 : -1);
}

static gb_range random_range(double (*number)(void), bool is_point) {
  double x = number(), y = below(3) ? number() : x + uniform(0, 1);
  return is_point ? (gb_range){x, x} : x < y ? (gb_range){x, y} : (gb_range){y, x};
}

static box random_box(gb_op op, double (*number)(void), int points_in_four) {
  box b = {.op = op};
  for (int k = 0; k < gb_operand_count(op); k++) {
    bool is_point = below(4) < points_in_four, holds = below(2);
    b.operands[k] = is_address(op, k) ? gb_range_of(random_interpolant())
                    : !is_mask(op, k) ? random_range(number, is_point)
                    : is_point        ? gb_range_of(gb_mask_of(holds))
                                      : (gb_range){0, 1};
  }
  b.result = gb_operate_on_ranges(op, b.operands[0], b.operands[1], b.operands[2]);
  CHECK_OF(op, b.result.low <= b.result.high);
  return b;
}

/* With conditions as 0 and 1. */
static double value_at(gb_op op, const double *point) {
  double x[3];
  for (int k = 0; k < 3; k++) x[k] = is_mask(op, k) ? gb_mask_of(point[k] != 0) : point[k];
  double value = gb_operate(op, x[0], x[1], x[2]);
  return gb_op_has(op, GB_GIVES_MASK) ? gb_mask_holds(value) : value;
}

/* Favours the places where extremes lie: ends, zeros, whole numbers and another operand's ends. */
static double random_member(const box *b, int k) {
  gb_range r = b->operands[k], other = b->operands[below(2)];
  if (gb_range_is_point(r)) return r.low;
  double inner = uniform(gb_max(r.low, -1e300), gb_min(r.high, 1e300));
  double choices[] = {
      r.low,     r.high,     0,           -0.0, inner, inner, round(inner), round(2 * inner) / 2,
      other.low, other.high, any_number()};
  double x = choices[below(is_mask(b->op, k) ? 2 : COUNT(choices))];
  return gb_range_contains(r, x) ? x : gb_clamp(inner, r.low, r.high);
}

static void check_enclosure(gb_op op) {
  box b = random_box(op, below(2) ? any_number : moderate_number, 1);
  gb_range allowed = b.result;
  if (gb_op_has(op, GB_B_IS_INTERPOLANT)) /* a cubic is monotone only up to rounding */
    allowed = (gb_range){allowed.low - 1e-14, allowed.high + 1e-14};
  else if (gb_op_has(op, GB_IS_CALL))
    allowed = (gb_range){nextafter(allowed.low, -INFINITY), nextafter(allowed.high, INFINITY)};
  for (int sample = 0; sample < 30; sample++) {
    double x[3];
    for (int k = 0; k < 3; k++) x[k] = random_member(&b, k);
    double value = value_at(op, x);
    CHECK_OF(op, isnan(value) || gb_range_contains(allowed, value));
  }
}

static void ranges_enclose_every_result(void) { for_each_operation(check_enclosure, 4000); }

static void check_program(gb_op op) {
  box b = random_box(op, below(2) ? any_number : moderate_number, 1);
  int operands = gb_operand_count(op);
  gb_node_data nodes[5] = {[4] = {op, 1, operands > 1 ? 2 : 0, operands > 2 ? 3 : 0}};
  if (op == GB_OP_MULTIPLY && below(2)) nodes[4].b = 1;
  gb_range ranges[5] = {{0, 0}, b.operands[0], b.operands[1], b.operands[2]};
  gb_range exact = gb_range_of_node(nodes, NULL, ranges, nodes[4]);
  gb_arena arena = {0};
  gb_range_program program = gb_write_range_program(nodes, &(gb_node){4}, 1, &arena, &arena);
  CHECK(!arena.failed);
  bool is_rough = gb_run_range_program(program, nodes, NULL, ranges);
  CHECK_OF(op, ranges[4].low <= exact.low && exact.high <= ranges[4].high);
  CHECK_OF(op, is_rough || (ranges[4].low == exact.low && exact.high == ranges[4].high));
  CHECK_OF(op, op != GB_OP_EXP || ranges[4].high <= 1.02 * exact.high);
  gb_arena_free(&arena);
}

static void a_range_program_is_exact_or_says_that_it_is_wider(void) {
  for_each_operation(check_program, 20000);
}

static void check_point(gb_op op) {
  box b = random_box(op, any_number, 4);
  double x[] = {b.operands[0].low, b.operands[1].low, b.operands[2].low}, value = value_at(op, x);
  bool is_product = op == GB_OP_MULTIPLY || op == GB_OP_ADD_PRODUCT || op == GB_OP_SUBTRACT_PRODUCT;
  if (is_product && isnan(x[0] * x[1])) value = x[2]; /* 0 * inf counts as 0 */
  CHECK_OF(op, b.result.low == (isnan(value) ? -INFINITY : value));
  CHECK_OF(op, b.result.high == (isnan(value) ? INFINITY : value));
}

static void ranges_are_exact_at_points(void) { for_each_operation(check_point, 3000); }

/* Whether a random search finds a value near the bound, or no number at all. The arc tangent makes
   a large value near an infinite bound. */
static bool is_reached(const box *b, double bound) {
  double best[3] = {0}, least_gap = INFINITY;
  for (int trial = 0; trial < 100000 && least_gap > 1e-3; trial++) {
    double x[3], reach = exp(uniform(-14, 0));
    bool is_local = isfinite(least_gap) && trial % 2;
    if (trial > 2000 && isinf(least_gap)) return isinf(bound);
    for (int k = 0; k < 3; k++) {
      gb_range r = b->operands[k];
      x[k] = is_local && !is_mask(b->op, k)
                 ? gb_clamp(best[k] + uniform(-reach, reach), r.low, r.high)
                 : random_member(b, k);
    }
    double gap = fabs(atan(value_at(b->op, x)) - atan(bound));
    if (!(gap < least_gap)) continue;
    least_gap = gap;
    memcpy(best, x, sizeof x);
  }
  return least_gap <= 1e-3;
}

/* A zero beside an operand that is no point stands for both zeros, which the search does not try.
 */
static double moderate_but_not_zero(void) {
  double x = moderate_number();
  return x == 0 ? 0.25 : x;
}

static void check_tightness(gb_op op) {
  box b = random_box(op, moderate_but_not_zero, 1);
  CHECK_OF(op, is_reached(&b, b.result.low) && is_reached(&b, b.result.high));
}

static void the_bounds_of_a_range_are_reached(void) { for_each_operation(check_tightness, 400); }

static bool is_range(gb_range r, double low, double high) { return r.low == low && r.high == high; }

static gb_range range_of(gb_op op, gb_range a, gb_range b) {
  return gb_operate_on_ranges(op, a, b, b);
}

static void ranges_at_zeros_infinities_and_large_arguments(void) {
  const gb_range zero = {0, 0}, unit = {0, 1}, across = {-3, 2}, far = {1e15, 1e15 + 0.125};
  CHECK(is_range(gb_square_range(across), 0, 9));
  CHECK(is_range(gb_square_range((gb_range){-3, -2}), 4, 9));
  CHECK(is_range(range_of(GB_OP_MULTIPLY, zero, GB_WHOLE_LINE), 0, 0));
  CHECK(is_range(range_of(GB_OP_MULTIPLY, unit, (gb_range){1, INFINITY}), 0, INFINITY));
  CHECK(is_range(range_of(GB_OP_DIVIDE, zero, across), 0, 0));
  CHECK(is_range(range_of(GB_OP_DIVIDE, gb_range_of(1), unit), -INFINITY, INFINITY));
  CHECK(is_range(range_of(GB_OP_POW, across, zero), 1, 1));
  CHECK(is_range(range_of(GB_OP_POW, unit, gb_range_of(0.5)), 0, 1));
  CHECK(is_range(range_of(GB_OP_COS, unit, zero), cos(1), 1));
  CHECK(is_range(range_of(GB_OP_LOG, unit, zero), -INFINITY, 0));
  CHECK(is_range(range_of(GB_OP_FMOD, far, gb_range_of(0.5)), 0, 0.125));
  gb_range sine = range_of(GB_OP_SIN, far, zero);
  CHECK(sine.high - sine.low <= 0.125);
  CHECK(is_range(gb_range_of(NAN), -INFINITY, INFINITY));
}

/* ---- Tangents ---- */

/* The point is the states 0 and 1, the time, and input 0. The direction is inputs 1 to 4. */
enum { VARIABLES = 4, ADDRESS = 1 + VARIABLES };

static gb_node direction(void *context, gb_graph *graph, gb_node_data leaf) {
  int variable = leaf.op == GB_OP_STATE ? leaf.a : leaf.op == GB_OP_TIME ? 2 : 3;
  CHECK(leaf.op != GB_OP_INPUT || leaf.a == 0);
  CHECK(((int *)context)[variable]++ == 0);
  return gb_leaf(graph, GB_OP_INPUT, 1 + variable);
}

static gb_node random_variable(gb_graph *graph) {
  int variable = below(VARIABLES);
  return variable < 2 ? state(graph, variable)
                      : gb_leaf(graph, variable == 2 ? GB_OP_TIME : GB_OP_INPUT, 0);
}

static gb_node random_operand(gb_graph *graph, gb_op op, int k) {
  if (k >= gb_operand_count(op)) return 0;
  if (is_address(op, k)) return gb_leaf(graph, GB_OP_INPUT, ADDRESS);
  gb_node a = random_variable(graph), b = random_variable(graph);
  if (is_mask(op, k)) return gb_binary(graph, GB_OP_LESS, a, b);
  if (below(5) == 0) return gb_constant(graph, (below(13) - 4) / 2.0);
  return below(2) ? a : gb_binary(graph, GB_OP_MULTIPLY, a, b);
}

/* Gives the root and its tangent at a distance h from the point. */
static void evaluate(const gb_program *program, const double *point, double *inputs, double h,
                     double *out) {
  double x[VARIABLES];
  for (int j = 0; j < VARIABLES; j++) x[j] = point[j] + h * inputs[1 + j];
  inputs[0] = x[3];
  CHECK(run(program, x[2], x, inputs, out) == 0);
}

static double central_difference(const gb_program *program, const double *point, double *inputs,
                                 double h) {
  double above[2], beneath[2];
  evaluate(program, point, inputs, h, above);
  evaluate(program, point, inputs, -h, beneath);
  return (above[0] - beneath[0]) / (2 * h);
}

static int comparisons[GB_OP_COUNT];

static void check_tangent(gb_op op) {
  gb_graph graph = new_graph();
  gb_node operands[3], outputs[2];
  for (int k = 0; k < 3; k++) operands[k] = random_operand(&graph, op, k);
  outputs[0] = gb_apply(&graph, op, operands[0], operands[1], operands[2]);
  if (gb_op_has(op, GB_GIVES_MASK))
    outputs[0] = gb_apply(&graph, GB_OP_SELECT, outputs[0], state(&graph, 0), state(&graph, 1));
  CHECK(gb_tangents(&graph, outputs, 1, direction, (int[VARIABLES]){0}, outputs + 1) == GB_OK);
  gb_program *program = gb_program_new(&graph, &(gb_program_plan){outputs, 2, .wants_tape = true});
  double point[VARIABLES], inputs[ADDRESS + 1] = {[ADDRESS] = random_interpolant()}, out[2];
  for (int j = 0; j < VARIABLES; j++) {
    point[j] = uniform(-1.5, 2);
    inputs[1 + j] = uniform(-1, 1);
  }
  evaluate(program, point, inputs, 0, out);
  double fine = central_difference(program, point, inputs, 1e-6), size = 1 + fabs(fine);
  if (fabs(fine - central_difference(program, point, inputs, 1e-5)) < 1e-7 * size) {
    /* No operation gives the curvature of an interpolant, and NaN says so. */
    bool is_unknown = op == GB_OP_INTERPOLANT_SLOPE && isnan(out[1]);
    CHECK_OF(op, is_unknown || fabs(out[1] - fine) < 1e-6 * size);
    comparisons[op] += fine != 0 || gb_op_has(op, GB_PIECEWISE_CONSTANT);
  }
  gb_program_free(program);
  gb_graph_free(&graph);
}

static void tangents_agree_with_differences(void) {
  for_each_operation(check_tangent, 400);
  for (gb_op op = 0; op < GB_OP_COUNT; op++) CHECK_OF(op, !names[op] || comparisons[op] >= 40);
}

static gb_node along_first_state(void *context, gb_graph *graph, gb_node_data leaf) {
  ++*(int *)context;
  return leaf.op == GB_OP_STATE && leaf.a == 0 ? gb_constant(graph, 1) : GB_ZERO_NODE;
}

static double tangent_at(gb_graph *graph, gb_node root, const double *y, int *seeds) {
  double slope;
  CHECK(gb_tangents(graph, &root, 1, along_first_state, seeds, &root) == GB_OK);
  gb_program *program = gb_program_new(graph, &(gb_program_plan){&root, 1, .wants_tape = true});
  CHECK(run(program, 0, y, NULL, &slope) == 0);
  gb_program_free(program);
  return slope;
}

static void a_branch_that_is_not_taken_leaves_no_nan_in_a_tangent(void) {
  gb_graph graph = new_graph(), *g = &graph;
  gb_node x = state(g, 0), is_positive = gb_binary(g, GB_OP_LESS, GB_ZERO_NODE, x);
  gb_node outer = gb_apply(g, GB_OP_SELECT, is_positive, gb_unary(g, GB_OP_SQRT, x), x);
  gb_node inner = gb_unary(g, GB_OP_SQRT, gb_apply(g, GB_OP_SELECT, is_positive, x, GB_ZERO_NODE));
  CHECK(tangent_at(g, outer, (double[]){-1}, &(int){0}) == 1);
  CHECK(tangent_at(g, inner, (double[]){-1}, &(int){0}) == 0);
  gb_graph_free(g);
}

/* x <- sqrt(x (x + y1)) uses x twice, and at y1 = 0 leaves it as it was. */
static void tangents_take_linear_work_and_only_for_the_roots(void) {
  enum { DEPTH = 100000 };
  gb_graph graph = new_graph(), *g = &graph;
  gb_node x = state(g, 0);
  for (int k = 0; k < DEPTH; k++) {
    gb_unary(g, GB_OP_SIN, gb_binary(g, GB_OP_MULTIPLY, x, state(g, 2)));
    x = gb_binary(g, GB_OP_MULTIPLY, x, gb_binary(g, GB_OP_ADD, x, state(g, 1)));
    x = gb_unary(g, GB_OP_SQRT, x);
  }
  size_t before = GB_COUNT(g->nodes, gb_node_data);
  int seeds = 0;
  CHECK(tangent_at(g, x, (double[]){1, 0}, &seeds) == 1 && seeds == 2);
  CHECK(GB_COUNT(g->nodes, gb_node_data) - before <= 6 * DEPTH + 2);
  gb_graph_free(g);
}

static void tangents_report_a_full_graph_and_a_shortage_of_memory(void) {
  for (int is_full = 0; is_full < 2; is_full++) {
    ledger book = {0};
    gb_graph graph;
    gb_graph_init(&graph, (gb_allocator){ledger_alloc, &book}, is_full ? 5 : NO_LIMIT);
    gb_node root = gb_unary(&graph, GB_OP_SIN, state(&graph, 0));
    book.fail_from = is_full ? 0 : book.requests + 1;
    CHECK(gb_tangents(&graph, &root, 1, along_first_state, &(int){0}, &root) ==
          (is_full ? GB_TOO_LARGE : GB_NO_MEMORY));
    gb_graph_free(&graph);
    CHECK(book.live_bytes == 0);
  }
}

int main(int argc, char **argv) {
  static const test_case cases[] = {CASE(ranges_enclose_every_result),
                                    CASE(ranges_are_exact_at_points),
                                    CASE(a_range_program_is_exact_or_says_that_it_is_wider),
                                    CASE(the_bounds_of_a_range_are_reached),
                                    CASE(ranges_at_zeros_infinities_and_large_arguments),
                                    CASE(tangents_agree_with_differences),
                                    CASE(a_branch_that_is_not_taken_leaves_no_nan_in_a_tangent),
                                    CASE(tangents_take_linear_work_and_only_for_the_roots),
                                    CASE(tangents_report_a_full_graph_and_a_shortage_of_memory)};
  return run_cases(cases, COUNT(cases), argc, argv);
}
