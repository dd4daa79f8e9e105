/* Expression graphs: the simplifier, the tape and machine code against a plain evaluation. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "codegen/back_end.h"
#include "expr/interpolant.h"
#include "graphs.h"

enum { STATES = 80, INPUTS = 40, MOST_TERMS = 600 };

static double random_number(void) {
  static const double special[] = {0,   -0.0,  1,      -1,        2,        0.5,      -4,
                                   NAN, 1e308, 5e-324, 0x1p-1022, 0x1p1023, INFINITY, -INFINITY};
  return below(4) ? (below(20001) - 8000) / 3001.0 : special[below(COUNT(special))];
}

typedef struct {
  double t, y[STATES], inputs[INPUTS];
} point;

/* ---- Random graphs. Each term's value is worked out as it was asked for, unsimplified. ---- */

typedef struct {
  gb_node node;
  double value;
} term;

typedef struct {
  gb_graph graph;
  point at;
  term numbers[MOST_TERMS], masks[MOST_TERMS];
  int number_count, mask_count, reach, call_rarity;
  gb_node outputs[MOST_TERMS];
  double expected[MOST_TERMS];
  gb_program_plan plan;
  bool bails;
} sample;

static term pick_number(sample *s) {
  int kind = s->number_count ? below(12) : below(4), y = below(STATES), input = below(INPUTS);
  double value = random_number();
  if (kind == 0) return (term){gb_constant(&s->graph, value), value};
  if (kind == 1) return (term){state(&s->graph, y), s->at.y[y]};
  if (kind == 2) return (term){gb_leaf(&s->graph, GB_OP_INPUT, input), s->at.inputs[input]};
  if (kind == 3 && below(2)) return (term){gb_leaf(&s->graph, GB_OP_TIME, 0), s->at.t};
  if (kind == 3) return (term){state(&s->graph, y % 2), s->at.y[y % 2]};
  return s->numbers[s->number_count - 1 - below(s->reach) % s->number_count];
}

static term pick_mask(sample *s) { return s->masks[below(s->mask_count)]; }

static term apply(sample *s, gb_op op, term a, term b, term c) {
  if (gb_operand_count(op) < 3) c = (term){0};
  if (gb_operand_count(op) < 2) b = (term){0};
  return (term){gb_apply(&s->graph, op, a.node, b.node, c.node),
                gb_operate(op, a.value, b.value, c.value)};
}

static gb_op pick_op(const sample *s) {
  static const gb_op arithmetic[] = {GB_OP_ADD, GB_OP_SUBTRACT, GB_OP_MULTIPLY, GB_OP_DIVIDE};
  for (;;) {
    gb_op op = below(2) ? arithmetic[below(COUNT(arithmetic))] : (gb_op)below(GB_OP_COUNT);
    if (gb_operand_count(op) == 0 || gb_op_has(op, GB_B_IS_INTERPOLANT)) continue;
    if (!gb_op_has(op, GB_IS_CALL) || below(s->call_rarity) == 0) return op;
  }
}

static void add_term(sample *s) {
  gb_op op = pick_op(s);
  bool is_logic = gb_op_has(op, GB_TAKES_MASKS) || (op == GB_OP_SELECT && below(4) == 0);
  term a = is_logic || op == GB_OP_SELECT ? pick_mask(s) : pick_number(s);
  term b = is_logic ? pick_mask(s) : pick_number(s);
  term result = apply(s, op, a, b, is_logic ? pick_mask(s) : pick_number(s));
  if (is_logic || gb_op_has(op, GB_GIVES_MASK))
    s->masks[s->mask_count++] = result;
  else if (!isnan(result.value) || below(4) == 0) /* or NaN would soon be all there is */
    s->numbers[s->number_count++] = result;
}

static void make_sample(sample *s, gb_allocator allocator, int terms) {
  *s = (sample){.masks = {{GB_FALSE_NODE, 0}, {GB_TRUE_NODE, gb_mask_of(true)}}, .mask_count = 2};
  s->reach = 1 + below(terms);
  s->call_rarity = 1 << 5 * below(4);
  gb_graph_init(&s->graph, allocator, NO_LIMIT);
  s->at.t = random_number();
  for (int i = 0; i < STATES; i++) s->at.y[i] = random_number();
  for (int i = 0; i < INPUTS; i++) s->at.inputs[i] = random_number();
  for (int i = 0; i < terms; i++) add_term(s);

  term bail = s->masks[0];
  for (int i = below(4); i > 0; i--) bail = apply(s, GB_OP_OR, bail, pick_mask(s), bail);
  s->bails = gb_mask_holds(bail.value);
  s->plan = (gb_program_plan){s->outputs, below(terms + 1), .bail = bail.node};
  s->reach = terms;
  for (size_t k = 0; k < s->plan.output_count; k++) {
    term output = below(8) ? pick_number(s) : pick_mask(s);
    s->outputs[k] = output.node;
    s->expected[k] = output.value;
  }
}

static void check_sample(const sample *s, const gb_program *program) {
  double out[MOST_TERMS + 1] = {0};
  CHECK((run(program, s->at.t, s->at.y, s->at.inputs, out) != 0) == s->bails);
  for (size_t k = 0; k < s->plan.output_count && !s->bails; k++)
    CHECK(same(s->expected[k], out[k]));
  CHECK(gb_bits_of(out[s->plan.output_count]) == 0);
}

static void check_random_graphs(int count, bool wants_tape, bool gets_code) {
  static sample s;
  for (int i = 0; i < count; i++) {
    make_sample(&s, (gb_allocator){0}, 1 + below(i % 2 ? 20 : MOST_TERMS - 2));
    s.plan.wants_tape = wants_tape;
    gb_program *program = gb_program_new(&s.graph, &s.plan);
    gb_graph_free(&s.graph);
    CHECK(gb_program_is_machine_code(program) == gets_code);
    check_sample(&s, program);
    gb_program_free(program);
  }
}

static void the_tape_gives_the_bits_of_random_graphs(void) {
  check_random_graphs(3000, true, false);
}

static void machine_code_gives_the_bits_of_random_graphs(void) {
  check_random_graphs(6000, false, gb_machine_runs_code());
}

/* Makes this process's mprotect fail for executable pages, as a hardened system does. */
static void the_tape_runs_when_executable_pages_are_refused(void) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect, 0, 3),
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
      BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
  struct sock_fprog filter = {COUNT(rules), rules};
  CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0);
  CHECK(prctl(PR_SET_SECCOMP, (long)SECCOMP_MODE_FILTER, &filter) == 0);
  check_random_graphs(20, false, false);
}

static void nothing_leaks_whichever_allocation_fails(void) {
  static sample s;
  for (int wants_tape = 0; wants_tape < 2; wants_tape++) {
    bool is_made = false;
    for (size_t failure = 1; !is_made; failure++) {
      ledger book = {.fail_from = failure};
      seed = 7;
      make_sample(&s, (gb_allocator){ledger_alloc, &book}, MOST_TERMS - 2);
      s.plan.wants_tape = wants_tape;
      gb_program *program = gb_program_new(&s.graph, &s.plan);
      is_made = program != NULL;
      CHECK(is_made == (book.requests < failure));
      if (is_made) check_sample(&s, program);
      gb_program_free(program);
      gb_graph_free(&s.graph);
      CHECK(book.live_bytes == 0);
    }
  }
}

/* ---- The graph ---- */

static void exact_identities_are_applied(void) {
  gb_graph graph = new_graph(), *g = &graph;
  gb_node x = state(g, 0), y = state(g, 1), one = gb_constant(g, 1), two = gb_constant(g, 2);
  gb_node minus_y = gb_unary(g, GB_OP_NEGATE, y), less = gb_binary(g, GB_OP_LESS, x, y);
  gb_node not_less = gb_unary(g, GB_OP_NOT, less);
  CHECK(gb_binary(g, GB_OP_ADD, one, one) == two);
  CHECK(gb_binary(g, GB_OP_ADD, x, y) == gb_binary(g, GB_OP_ADD, y, x));
  CHECK(gb_binary(g, GB_OP_MULTIPLY, one, x) == x);
  CHECK(gb_binary(g, GB_OP_DIVIDE, x, one) == x);
  CHECK(gb_binary(g, GB_OP_SUBTRACT, x, GB_ZERO_NODE) == x);
  CHECK(gb_binary(g, GB_OP_ADD, gb_constant(g, -0.0), x) == x);
  CHECK(gb_binary(g, GB_OP_DIVIDE, x, two) == gb_binary(g, GB_OP_MULTIPLY, x, gb_constant(g, 0.5)));
  CHECK(gb_binary(g, GB_OP_POW, x, two) == gb_binary(g, GB_OP_MULTIPLY, x, x));
  CHECK(gb_binary(g, GB_OP_POW, x, one) == x);
  CHECK(gb_unary(g, GB_OP_NEGATE, minus_y) == y);
  CHECK(gb_binary(g, GB_OP_ADD, x, minus_y) == gb_binary(g, GB_OP_SUBTRACT, x, y));
  CHECK(gb_unary(g, GB_OP_NOT, not_less) == less);
  CHECK(gb_binary(g, GB_OP_AND, GB_TRUE_NODE, less) == less);
  CHECK(gb_binary(g, GB_OP_OR, not_less, less) == GB_TRUE_NODE);
  CHECK(gb_apply(g, GB_OP_SELECT, not_less, x, y) == gb_apply(g, GB_OP_SELECT, less, y, x));
  CHECK(gb_apply(g, GB_OP_SELECT, GB_FALSE_NODE, x, y) == y);
  CHECK(gb_apply(g, GB_OP_SELECT, less, x, x) == x);
  gb_graph_free(g);
}

static void inexact_identities_are_not(void) {
  gb_graph graph = new_graph(), *g = &graph;
  gb_node x = state(g, 0);
  const gb_node_data kept[] = {{GB_OP_ADD, x, GB_ZERO_NODE, 0},
                               {GB_OP_MULTIPLY, x, GB_ZERO_NODE, 0},
                               {GB_OP_SUBTRACT, x, x, 0},
                               {GB_OP_SUBTRACT, GB_ZERO_NODE, x, 0},
                               {GB_OP_EQUAL, x, x, 0},
                               {GB_OP_DIVIDE, x, gb_constant(g, 3), 0},
                               {GB_OP_DIVIDE, x, gb_constant(g, 5e-324), 0},
                               {GB_OP_POW, x, gb_constant(g, 0.5), 0}};
  for (size_t i = 0; i < COUNT(kept); i++)
    CHECK(gb_node_at(g, gb_binary(g, kept[i].op, kept[i].a, kept[i].b)).op == kept[i].op);
  gb_graph_free(g);
}

static void a_graph_stops_at_its_limit(void) {
  gb_graph graph;
  gb_graph_init(&graph, (gb_allocator){0}, 5000);
  for (int pass = 0; pass < 2; pass++)
    for (int i = 2; i < 5000; i++) CHECK(state(&graph, i) == i);
  CHECK(graph.status == GB_OK);
  CHECK(state(&graph, 5000) == 0 && graph.status == GB_TOO_LARGE);
  gb_graph_free(&graph);
}

/* ---- Programs ---- */

/* Checks both back ends, and returns the scratch size. */
static size_t check_outputs(gb_graph *graph, gb_program_plan plan, const double *y,
                            const double *inputs, const double *expected) {
  size_t scratch_size = 0;
  for (int wants_tape = 0; wants_tape < 2; wants_tape++) {
    plan.wants_tape = wants_tape;
    gb_program *program = gb_program_new(graph, &plan);
    double *out = calloc(plan.output_count, sizeof *out);
    CHECK(run(program, 0.5, y, inputs, out) == 0);
    for (size_t k = 0; k < plan.output_count; k++) CHECK(same(expected[k], out[k]));
    scratch_size = gb_program_scratch_size(program);
    gb_program_free(program);
    free(out);
  }
  gb_graph_free(graph);
  return scratch_size;
}

enum { CELLS = 1000 };

/* With y_i = i^2, the fluxes y_(i+1) - y_i are 2 i + 1. */
static void make_fluxes(gb_graph *graph, double *y, gb_node *fluxes) {
  for (int i = 0; i <= CELLS; i++) y[i] = i * i;
  for (int i = 0; i < CELLS; i++)
    fluxes[i] = gb_binary(graph, GB_OP_SUBTRACT, state(graph, i + 1), state(graph, i));
}

static void a_grid_needs_few_scratch_slots(void) {
  gb_graph graph = new_graph();
  double y[CELLS + 1], expected[CELLS - 1];
  gb_node fluxes[CELLS], outputs[CELLS - 1], bail = GB_FALSE_NODE;
  make_fluxes(&graph, y, fluxes);
  for (int i = 0; i < CELLS - 1; i++) {
    outputs[i] = gb_binary(&graph, GB_OP_SUBTRACT, fluxes[i + 1], fluxes[i]);
    bail = gb_binary(&graph, GB_OP_OR, bail, gb_binary(&graph, GB_OP_LESS, outputs[i], 0));
    expected[i] = 2;
  }
  gb_program_plan plan = {outputs, CELLS - 1, .bail = bail};
  CHECK(check_outputs(&graph, plan, y, NULL, expected) <= 5);
}

static void values_beyond_the_registers_are_kept(void) {
  gb_graph graph = new_graph();
  double y[CELLS + 1], expected[CELLS];
  gb_node fluxes[CELLS], outputs[CELLS], total = GB_ZERO_NODE;
  make_fluxes(&graph, y, fluxes);
  for (int i = 0; i < CELLS; i++) total = gb_binary(&graph, GB_OP_ADD, total, fluxes[i]);
  for (int i = 0; i < CELLS; i++) {
    outputs[i] = gb_binary(&graph, GB_OP_DIVIDE, fluxes[i], total);
    expected[i] = (2.0 * i + 1) / (CELLS * CELLS);
  }
  gb_program_plan plan = {.outputs = outputs, .output_count = CELLS};
  CHECK(check_outputs(&graph, plan, y, NULL, expected) >= CELLS);
}

static void an_interpolant_is_read_through_an_input(void) {
  gb_interpolant *line = malloc(gb_interpolant_size(GB_LINEAR, 2));
  CHECK(line != NULL);
  *line = (gb_interpolant){GB_LINEAR, 2};
  memcpy(line->data, (double[]){0, 2, 1, 7}, 4 * sizeof(double));
  double input = gb_from_bits((uintptr_t)line);
  gb_graph graph = new_graph();
  gb_node data = gb_leaf(&graph, GB_OP_INPUT, 0), t = gb_leaf(&graph, GB_OP_TIME, 0);
  gb_node outputs[] = {gb_binary(&graph, GB_OP_INTERPOLATE, t, data),
                       gb_binary(&graph, GB_OP_INTERPOLANT_SLOPE, t, data)};
  gb_program_plan plan = {.outputs = outputs, .output_count = 2};
  check_outputs(&graph, plan, NULL, &input, (double[]){2.5, 3});
  free(line);
}

static void a_program_beyond_the_budget_is_a_tape(void) {
  gb_graph graph = new_graph();
  gb_node sum = state(&graph, 0);
  for (int i = 1; i < 600000; i++) sum = gb_binary(&graph, GB_OP_ADD, sum, state(&graph, 0));
  gb_program *program = gb_program_new(&graph, &(gb_program_plan){&sum, 1, .bail = GB_FALSE_NODE});
  double out = 0;
  CHECK(!gb_program_is_machine_code(program));
  CHECK(run(program, 0, (double[]){1}, NULL, &out) == 0 && out == 600000);
  gb_program_free(program);
  gb_graph_free(&graph);
}

int main(int argc, char **argv) {
  static const test_case cases[] = {
      CASE(the_tape_gives_the_bits_of_random_graphs),
      CASE(machine_code_gives_the_bits_of_random_graphs),
      CASE(the_tape_runs_when_executable_pages_are_refused),
      CASE(nothing_leaks_whichever_allocation_fails),
      CASE(exact_identities_are_applied),
      CASE(inexact_identities_are_not),
      CASE(a_graph_stops_at_its_limit),
      CASE(a_grid_needs_few_scratch_slots),
      CASE(values_beyond_the_registers_are_kept),
      CASE(an_interpolant_is_read_through_an_input),
      CASE(a_program_beyond_the_budget_is_a_tape),
  };
  return run_cases(cases, COUNT(cases), argc, argv);
}
