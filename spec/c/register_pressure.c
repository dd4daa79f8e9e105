/* Generated code against its plain counterpart where registers run out, and the rule that the
   arrays of a call do not overlap. */
#define _POSIX_C_SOURCE 200809L
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "codegen/back_end.h"
#include "expr/elimination.h"
#include "graphs.h"
#include "linalg/lu.h"

/* ---- Random programs ---- */

enum { FEWEST_LIVE = 20, MOST_LIVE = 200, INPUTS = 8, ROUNDS = 3 };

static gb_node random_leaf(gb_graph *g, int n) {
  switch (below(8)) {
  case 0: return gb_leaf(g, GB_OP_TIME, 0);
  case 1: return gb_leaf(g, GB_OP_INPUT, below(INPUTS));
  case 2: return gb_constant(g, uniform(-1, 1));
  default: return state(g, below(n));
  }
}

/* Something of a, b and c that stays finite, so that no NaN hides a wrong operand. */
static gb_node mix(gb_graph *g, gb_node a, gb_node b, gb_node c, bool calls) {
  switch (below(calls ? 9 : 6)) {
  case 0: return gb_apply(g, GB_OP_ADD_PRODUCT, a, b, c);
  case 1: return gb_apply(g, GB_OP_SUBTRACT_PRODUCT, b, c, a);
  case 2: return gb_apply(g, GB_OP_SELECT, gb_binary(g, GB_OP_LESS, a, b), c, a);
  case 3: return gb_binary(g, GB_OP_SUBTRACT, a, gb_unary(g, GB_OP_ABS, b));
  case 4: return gb_binary(g, GB_OP_ADD, gb_binary(g, GB_OP_MULTIPLY, a, b), c);
  case 5:
    b = gb_binary(g, GB_OP_ADD, gb_unary(g, GB_OP_ABS, b), gb_constant(g, 1));
    return gb_binary(g, GB_OP_DIVIDE, a, gb_unary(g, GB_OP_SQRT, b));
  case 6: return gb_binary(g, GB_OP_ADD, gb_unary(g, GB_OP_SIN, a), b);
  case 7: return gb_binary(g, GB_OP_ATAN2, a, b);
  default: return gb_binary(g, GB_OP_ATAN2, c, a);
  }
}

/* In each round every value waits for the sum of them all, so n are live in any order. */
static void write_crowded_program(gb_graph *g, int n, bool calls, gb_node *values) {
  for (int i = 0; i < n; i++) values[i] = state(g, i);
  for (int round = 0; round < ROUNDS; round++) {
    gb_node sum = GB_ZERO_NODE;
    for (int i = 0; i < n; i++) {
      gb_node other = values[below(n)], leaf = random_leaf(g, n);
      values[i] = mix(g, values[i], other, leaf, calls);
      sum = gb_binary(g, GB_OP_ADD, sum, values[i]);
    }
    gb_node mean = gb_binary(g, GB_OP_DIVIDE, sum, gb_constant(g, n));
    for (int i = 0; i < n; i++) values[i] = mix(g, values[i], mean, random_leaf(g, n), calls);
  }
  for (int k = below(4); k > 0; k--) {
    gb_node repeated = below(2) ? random_leaf(g, n) : values[below(n)];
    values[below(n)] = repeated;
  }
}

/* The value of every node, in the graph's own order. The caller frees them. */
static double *evaluate(const gb_graph *graph, double t, const double *y, const double *inputs) {
  gb_node count = (gb_node)GB_COUNT(graph->nodes, gb_node_data);
  double *v = calloc(count, sizeof *v);
  CHECK(v != NULL);
  for (gb_node node = 0; node < count; node++) {
    gb_node_data x = gb_node_at(graph, node);
    if (gb_is_constant(graph, node, &v[node])) continue;
    v[node] = x.op == GB_OP_TIME    ? t
              : x.op == GB_OP_STATE ? y[x.a]
              : x.op == GB_OP_INPUT ? inputs[x.a]
                                    : gb_operate(x.op, v[x.a], v[x.b], v[x.c]);
  }
  return v;
}

static void check_crowded_programs(bool is_in_place) {
  for (int trial = 0; trial < 200; trial++) {
    int n = FEWEST_LIVE + below(MOST_LIVE - FEWEST_LIVE + 1);
    gb_graph graph = new_graph();
    gb_node outputs[MOST_LIVE];
    write_crowded_program(&graph, n, trial % 2, outputs);
    double y[MOST_LIVE], inputs[INPUTS], out[MOST_LIVE], t = uniform(-1, 1);
    for (int i = 0; i < MOST_LIVE; i++) y[i] = uniform(-1, 1);
    for (int i = 0; i < INPUTS; i++) inputs[i] = uniform(-1, 1);
    double *expected = evaluate(&graph, t, y, inputs);
    for (int wants_tape = 0; wants_tape < 2; wants_tape++) {
      gb_program_plan plan = {outputs, n, .wants_tape = wants_tape, .is_in_place = is_in_place};
      gb_program *program = gb_program_new(&graph, &plan);
      CHECK(gb_program_is_machine_code(program) == (!wants_tape && gb_machine_runs_code()));
      CHECK(gb_program_scratch_size(program) >= (size_t)n * 3 / 4);
      memcpy(out, y, sizeof y);
      CHECK(run(program, t, is_in_place ? out : y, inputs, out) == 0);
      for (int i = 0; i < n; i++) CHECK(isfinite(out[i]) && same(expected[outputs[i]], out[i]));
      gb_program_free(program);
    }
    free(expected);
    gb_graph_free(&graph);
  }
}

static void crowded_programs_give_the_bits_of_their_graphs(void) { check_crowded_programs(false); }
static void crowded_programs_give_them_in_place(void) { check_crowded_programs(true); }

/* ---- Generated LU ---- */

enum { MOST_ROWS = 48 };

typedef struct {
  int n;
  bool has[MOST_ROWS][MOST_ROWS]; /* by row and column */
} structure;

static gb_pattern pattern_of(const structure *s, gb_arena *arena) {
  static gb_entry entries[MOST_ROWS * MOST_ROWS];
  size_t count = 0;
  for (int i = 0; i < s->n; i++)
    for (int j = 0; j < s->n; j++)
      if (i == j || s->has[i][j]) entries[count++] = (gb_entry){.row = i, .column = j};
  gb_pattern pattern;
  CHECK(gb_pattern_from_entries(&pattern, arena, s->n, entries, count) == GB_OK);
  return pattern;
}

/* Numbers of one or two parts, which lie side by side. */
static gb_complex_node *leaves(gb_graph *g, gb_arena *arena, gb_op op, int count, int parts) {
  gb_complex_node *nodes = GB_NEW(arena, gb_complex_node, count);
  for (int k = 0; k < count; k++)
    nodes[k] =
        (gb_complex_node){gb_leaf(g, op, parts * k), parts > 1 ? gb_leaf(g, op, 2 * k + 1) : 0};
  return nodes;
}

static void run_nodes(gb_graph *g, gb_arena *arena, gb_program_plan plan,
                      const gb_complex_node *nodes, int parts, const double *y,
                      const double *inputs, double *out) {
  gb_node *outputs = GB_NEW(arena, gb_node, plan.output_count);
  for (size_t k = 0; k < plan.output_count; k++)
    outputs[k] = k % parts ? nodes[k / parts].im : nodes[k / parts].re;
  plan.outputs = outputs;
  gb_program *program = gb_program_new(g, &plan);
  CHECK(run(program, 0, y, inputs, out) == 0);
  gb_program_free(program);
  gb_graph_free(g);
}

static void solve_by_generated_code(const gb_pencil *pencil, gb_arena *arena, gb_complex shift,
                                    int parts, double *x) {
  gb_elimination plan;
  CHECK(gb_plan_elimination(&plan, arena, &pencil->pattern) == GB_OK);
  int n = pencil->pattern.n, given = (int)gb_pattern_size(&pencil->pattern);
  double *factors = GB_NEW(arena, double, parts *plan.entry_count);

  gb_graph graph = new_graph(), *g = &graph;
  gb_complex_node *nodes = GB_NEW(arena, gb_complex_node, plan.entry_count);
  gb_complex_node shift_node = *leaves(g, arena, GB_OP_INPUT, 1, parts);
  gb_node *jacobian = GB_NEW(arena, gb_node, given);
  for (int m = 0; m < given; m++) jacobian[m] = state(g, m);
  gb_program_plan factor = {.output_count = parts * plan.entry_count,
                            .bail = gb_write_factors(g, &plan, shift_node, jacobian, nodes)};
  run_nodes(g, arena, factor, nodes, parts, pencil->jacobian, (double[]){shift.re, shift.im},
            factors);

  graph = new_graph();
  nodes = leaves(g, arena, GB_OP_INPUT, plan.entry_count, parts);
  gb_complex_node *solution = leaves(g, arena, GB_OP_STATE, n, parts);
  gb_write_solve(g, &plan, nodes, solution);
  gb_program_plan solve = {.output_count = parts * n, .is_in_place = true};
  run_nodes(g, arena, solve, solution, parts, x, factors, x);
}

/* The matrix is diagonally dominant, so both solvers are accurate. */
static void check_lu(const structure *s) {
  gb_arena arena = {0};
  gb_pencil pencil = {.pattern = pattern_of(s, &arena)};
  const gb_pattern *p = &pencil.pattern;
  pencil.jacobian = GB_NEW(&arena, double, gb_pattern_size(p));
  pencil.mass = GB_NEW(&arena, double, gb_pattern_size(p));
  for (int j = 0; j < p->n; j++)
    for (int m = p->start[j]; m < p->start[j + 1]; m++) {
      pencil.mass[m] = p->row[m] == j;
      pencil.jacobian[m] = p->row[m] == j ? p->start[j] - p->start[j + 1] : uniform(-1, 1);
    }
  for (int parts = 1; parts <= 2; parts++) {
    gb_complex shift = {uniform(0.1, 2), parts > 1 ? uniform(-2, 2) : 0};
    double x[2 * MOST_ROWS], expected[2 * MOST_ROWS];
    for (int i = 0; i < 2 * MOST_ROWS; i++) x[i] = expected[i] = uniform(-1, 1);
    const gb_lu_ops *dense = parts > 1 ? &gb_dense_complex : &gb_dense_real;
    gb_lu *lu = dense->create(&arena, &pencil);
    CHECK(lu != NULL);
    *lu = (gb_lu){.ops = dense, .pencil = &pencil};
    CHECK(dense->factor(lu, shift) == GB_OK);
    dense->solve(lu, expected);
    solve_by_generated_code(&pencil, &arena, shift, parts, x);
    for (int i = 0; i < 2 * MOST_ROWS; i++) CHECK_NEAR(expected[i], x[i], 1e-13);
  }
  gb_arena_free(&arena);
}

static void renumber(structure *s) {
  structure old = *s;
  int order[MOST_ROWS] = {0};
  for (int i = 0; i < s->n; i++) {
    int j = below(i + 1);
    order[i] = order[j];
    order[j] = i;
  }
  for (int i = 0; i < s->n; i++)
    for (int j = 0; j < s->n; j++) s->has[order[i]][order[j]] = old.has[i][j];
}

static void check_family(void (*fill)(structure *s)) {
  for (int trial = 0; trial < 120; trial++) {
    structure s = {.n = 8 + below(MOST_ROWS - 7)};
    fill(&s);
    if (trial % 3 == 2) renumber(&s);
    check_lu(&s);
  }
}

static void link_rows(structure *s, int row, int column, bool both_ways) {
  s->has[row][column] = true;
  s->has[column][row] |= both_ways;
}

static void fill_chain(structure *s) {
  int back_links = below(3);
  for (int i = 1; i < s->n; i++) link_rows(s, i, i - 1, below(2) < back_links);
  s->has[0][s->n - 1] = below(2);
}

/* Branches hang from the first two rows, and the last rows gather from them. */
static void fill_tree(structure *s) {
  int first_late = s->n - 1 - below(3);
  link_rows(s, 1, 0, true);
  for (int i = 2; i < first_late; i++) link_rows(s, i, below(4) ? i - 1 : below(i), false);
  for (int i = first_late; i < s->n; i++)
    for (int j = 2; j < i; j++) s->has[i][j] = below(3) == 0;
}

static void fill_arrow(structure *s) {
  int width = 1 + below(3), first = below(2) ? 0 : s->n - width;
  for (int i = first; i < first + width; i++)
    for (int j = 0; j < s->n; j++) link_rows(s, i, j, true);
}

/* Each ray leads to the hub, from it, or both ways. */
static void fill_star(structure *s) {
  int hub = below(s->n);
  for (int i = 0; i < s->n; i++) {
    int ways = 1 + below(3);
    s->has[hub][i] = ways & 1;
    s->has[i][hub] = ways & 2;
  }
}

static void fill_blocks(structure *s) {
  int size = 2 + below(5);
  for (int i = 0; i < s->n; i++) {
    for (int j = i - i % size; j < i; j++) link_rows(s, i, j, true);
    if (i >= size && below(2)) link_rows(s, i, below(i), false);
  }
}

/* A cascade whose solve runs out of registers, with up to four entries added or removed. */
static void fill_cascade(structure *s) {
  static const int rows[][7] = {
      {2}, {1},     {2}, {3}, {4}, {1}, {6}, {7}, {8}, {1}, {10}, {11}, {4, 5, 8, 9, 11, 12},
      {4}, {13, 14}};
  s->n = COUNT(rows);
  for (int i = 0; i < s->n; i++)
    for (const int *column = rows[i]; *column; column++) s->has[i][*column - 1] = true;
  for (int k = below(5); k > 0; k--) {
    int row = below(s->n);
    s->has[row][below(s->n)] ^= true;
  }
}

static void generated_lu_solves_chains(void) { check_family(fill_chain); }
static void generated_lu_solves_trees_that_feed_late_rows(void) { check_family(fill_tree); }
static void generated_lu_solves_arrows(void) { check_family(fill_arrow); }
static void generated_lu_solves_stars(void) { check_family(fill_star); }
static void generated_lu_solves_blocks(void) { check_family(fill_blocks); }
static void generated_lu_solves_a_cascade_and_its_mutations(void) { check_family(fill_cascade); }

/* ---- Overlap ---- */

static bool traps(gb_frame *frame, const double *y, double *out) {
  int status;
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    _Exit(gb_program_entry(frame->program)(frame, 0, y, out));
  }
  CHECK(waitpid(child, &status, 0) == child);
  return WIFSIGNALED(status);
}

/* Slides two outputs over y[0..2] at 4, the inputs [0..1] at 10, and the scratch at 16. */
static void check_overlaps(gb_graph *graph, gb_program_plan plan) {
  gb_program *program = gb_program_new(graph, &plan);
  double memory[32] = {0}, *y = memory + 4;
  gb_frame frame = {program, memory + 10, memory + 16};
  int scratch_end = 16 + (int)gb_program_scratch_size(program);
  for (int at = 0; at <= scratch_end; at++) {
    bool is_forbidden = (at >= 3 && at <= 6 && !(plan.is_in_place && at == 4)) ||
                        (at >= 9 && at <= 11) || (at >= 15 && at < scratch_end);
    CHECK(gb_call_overlaps(&frame, y, memory + at) == is_forbidden);
    if (GB_CHECKS_OVERLAP) CHECK(traps(&frame, y, memory + at) == is_forbidden);
  }
  CHECK(gb_call_overlaps(&frame, frame.scratch, memory));
  CHECK(gb_call_overlaps(&(gb_frame){program, frame.scratch, frame.scratch}, y, memory));
  gb_program_free(program);
}

static void an_overlap_that_the_plan_does_not_allow_is_caught(void) {
  gb_graph graph = new_graph(), *g = &graph;
  gb_node outputs[] = {gb_binary(g, GB_OP_ADD, state(g, 2), gb_leaf(g, GB_OP_INPUT, 1)),
                       state(g, 0)};
  for (int k = 0; k < 4; k++)
    check_overlaps(g, (gb_program_plan){outputs, 2, .wants_tape = k & 1, .is_in_place = k & 2});
  gb_graph_free(g);
}

int main(int argc, char **argv) {
  static const test_case cases[] = {CASE(crowded_programs_give_the_bits_of_their_graphs),
                                    CASE(crowded_programs_give_them_in_place),
                                    CASE(generated_lu_solves_chains),
                                    CASE(generated_lu_solves_trees_that_feed_late_rows),
                                    CASE(generated_lu_solves_arrows),
                                    CASE(generated_lu_solves_stars),
                                    CASE(generated_lu_solves_blocks),
                                    CASE(generated_lu_solves_a_cascade_and_its_mutations),
                                    CASE(an_overlap_that_the_plan_does_not_allow_is_caught)};
  return run_cases(cases, COUNT(cases), argc, argv);
}
