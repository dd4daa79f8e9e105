#include "codegen/schedule.h"

#include "expr/operations.h"

/* An order that needs no more scratch slots than this fits in registers, and is good enough. */
enum { FEW_SLOTS = 16, NONE = -1 };

typedef struct {
  int32_t statement;    /* NONE until scheduled */
  int32_t first_output; /* of those that the node goes to, or NONE */
  int height : 30;      /* 0 if the plan does not need the node; 1 for a leaf */
  bool is_bail_term : 1, bails : 1;
} node_notes;

typedef struct {
  const gb_node_data *nodes;
  gb_node node_count;
  node_notes *notes;
  int32_t *next_output; /* of the same node */
  int32_t *stack;
  int32_t *copies; /* in place only: for each state, the statement that copies it, or 0 */
  int32_t copy_count;
  size_t most_statements, most_constants;
  gb_schedule *schedule;
} scheduler;

static bool is_root(const node_notes *notes) { return notes->first_output != NONE || notes->bails; }

/* ---- Which nodes are needed ---- */

static void note_roots(scheduler *s, const gb_program_plan *plan) {
  for (gb_node node = 0; node < s->node_count; node++)
    s->notes[node].statement = s->notes[node].first_output = NONE;
  for (int32_t k = (int32_t)plan->output_count - 1; k >= 0; k--) {
    node_notes *notes = &s->notes[plan->outputs[k]];
    s->next_output[k] = notes->first_output;
    notes->first_output = k;
  }
  s->notes[plan->bail].is_bail_term = plan->bail != GB_FALSE_NODE;
  s->most_statements = 1 + (plan->is_in_place ? 3 : 1) * plan->output_count;
}

/* Each term of the bail's chain of ORs is tested by itself, so that none has to be kept. */
static void note_needed(scheduler *s) {
  for (gb_node node = s->node_count - 1; node >= 0; node--) {
    gb_node_data data = s->nodes[node];
    node_notes *notes = &s->notes[node];
    if (notes->is_bail_term && data.op == GB_OP_OR)
      s->notes[data.a].is_bail_term = s->notes[data.b].is_bail_term = true;
    else
      notes->bails = notes->is_bail_term;
    if (is_root(notes)) notes->height = 1;
    if (!notes->height) continue;
    s->most_statements += 1 + notes->bails;
    s->most_constants += data.op == GB_OP_CONSTANT;
    for (int k = 0; k < gb_operand_count(data.op); k++) s->notes[gb_operand(data, k)].height = 1;
  }
}

static void note_heights(scheduler *s) {
  for (gb_node node = 0; node < s->node_count; node++) {
    gb_node_data data = s->nodes[node];
    node_notes *notes = &s->notes[node];
    for (int k = 0; notes->height && k < gb_operand_count(data.op); k++) {
      int32_t below = s->notes[gb_operand(data, k)].height;
      if (below >= notes->height) notes->height = below + 1;
    }
  }
}

/* ---- Statements ---- */

static int32_t add_statement(gb_schedule *schedule, gb_statement statement) {
  int32_t at = schedule->statement_count++;
  for (int k = 0; k < statement.operand_count; k++)
    schedule->statements[statement.operands[k]].last_use = at;
  schedule->statements[at] = statement;
  schedule->operation_count += statement.operand_count > 0;
  return at;
}

static int32_t add_value(scheduler *s, gb_node_data data) {
  gb_schedule *schedule = s->schedule;
  gb_statement statement = {.op = data.op, .operand_count = gb_operand_count(data.op)};
  if (data.op == GB_OP_TIME) return 0;
  if (data.op == GB_OP_STATE && data.a < s->copy_count && s->copies[data.a])
    return s->copies[data.a];
  if (data.op == GB_OP_CONSTANT) {
    statement.space = GB_CONSTANTS;
    statement.index = schedule->constant_count++;
    schedule->constants[statement.index] = gb_from_bits(gb_constant_bits(data));
  } else if (statement.operand_count == 0) {
    statement.space = data.op == GB_OP_STATE ? GB_STATES : GB_INPUTS;
    statement.index = data.a;
    int32_t *count = data.op == GB_OP_STATE ? &schedule->state_count : &schedule->input_count;
    if (data.a >= *count) *count = data.a + 1;
  } else {
    for (int k = 0; k < statement.operand_count; k++)
      statement.operands[k] = s->notes[gb_operand(data, k)].statement;
    statement.is_call = gb_op_has(data.op, GB_IS_CALL);
    schedule->cost += gb_ops[data.op].cost;
    schedule->call_count += statement.is_call;
  }
  return add_statement(schedule, statement);
}

static void add_node(scheduler *s, gb_node node) {
  node_notes *notes = &s->notes[node];
  notes->statement = add_value(s, s->nodes[node]);
  if (notes->bails)
    add_statement(s->schedule,
                  (gb_statement){GB_STATEMENT_BAIL, 1, .operands = {notes->statement}});
  for (int32_t k = notes->first_output; k != NONE; k = s->next_output[k]) {
    add_statement(s->schedule, (gb_statement){GB_STATEMENT_STORE, 1, GB_OUTPUTS, .index = k,
                                              .operands = {notes->statement}});
    s->schedule->cost += 1;
  }
}

/* The tallest first: its result then waits in one slot while the lower ones are worked out. */
static gb_node missing_operand(const scheduler *s, gb_node node) {
  gb_node_data data = s->nodes[node];
  gb_node tallest = NONE;
  for (int k = 0; k < gb_operand_count(data.op); k++) {
    gb_node operand = gb_operand(data, k);
    if (s->notes[operand].statement != NONE) continue;
    if (tallest == NONE || s->notes[operand].height > s->notes[tallest].height) tallest = operand;
  }
  return tallest;
}

static void add_with_operands(scheduler *s, gb_node root) {
  int32_t depth = 0;
  s->stack[depth++] = root;
  while (depth > 0) {
    gb_node missing = missing_operand(s, s->stack[depth - 1]);
    if (missing == NONE)
      add_node(s, s->stack[--depth]);
    else
      s->stack[depth++] = missing;
  }
}

/* A value's scratch slot is free again at its last use. */
static void assign_slots(gb_schedule *schedule, int32_t *vacant) {
  int32_t vacant_count = 0;
  for (int32_t at = 1; at < schedule->statement_count; at++) {
    gb_statement *statement = &schedule->statements[at];
    for (int k = 0; k < statement->operand_count; k++) {
      const gb_statement *operand = &schedule->statements[statement->operands[k]];
      bool is_repeat = (k > 0 && statement->operands[k] == statement->operands[0]) ||
                       (k > 1 && statement->operands[k] == statement->operands[1]);
      if (operand->space == GB_SCRATCH && operand->last_use == at && !is_repeat)
        vacant[vacant_count++] = operand->index;
    }
    if (statement->operand_count > 0 && statement->op < GB_OP_COUNT)
      statement->index = vacant_count > 0 ? vacant[--vacant_count] : schedule->scratch_size++;
  }
}

/* ---- Working in place ---- */

/* Flags in `copies` each state that is read after the output in its place has been stored. */
static bool find_overwritten_states(scheduler *s, const gb_schedule *schedule, bool *is_stored) {
  bool found = false;
  for (const gb_statement *statement = schedule->statements;
       statement < schedule->statements + schedule->statement_count; statement++) {
    for (int k = 0; k < statement->operand_count; k++) {
      const gb_statement *operand = &schedule->statements[statement->operands[k]];
      if (operand->space == GB_STATES && operand->index < s->copy_count &&
          is_stored[operand->index]) {
        s->copies[operand->index] = true;
        found = true;
      }
    }
    if (statement->op == GB_STATEMENT_STORE) is_stored[statement->index] = true;
  }
  return found;
}

/* a OR a is a copy of a, bit for bit. */
static void copy_flagged_states(scheduler *s) {
  for (int32_t k = 0; k < s->copy_count; k++) {
    if (!s->copies[k]) continue;
    s->schedule->state_count = k + 1;
    int32_t state =
        add_statement(s->schedule, (gb_statement){GB_OP_STATE, 0, GB_STATES, .index = k});
    s->copies[k] =
        add_statement(s->schedule, (gb_statement){GB_OP_OR, 2, .operands = {state, state}});
  }
}

/* ---- The order ---- */

/* On demand, a node waits until a root needs it, which suits a model that fills a table of fluxes
   first. Otherwise nodes come as they were written, which suits running sums beside the outputs. */
static bool order_statements(scheduler *s, gb_schedule *schedule, gb_arena *arena, bool on_demand) {
  *schedule = (gb_schedule){.statements = GB_NEW(arena, gb_statement, s->most_statements),
                            .constants = GB_NEW(arena, double, s->most_constants),
                            .scratch_size = 1};
  if (arena->failed) return false;
  s->schedule = schedule;
  add_statement(schedule, (gb_statement){.op = GB_OP_TIME});
  copy_flagged_states(s);
  for (gb_node node = 0; node < s->node_count; node++) {
    node_notes *notes = &s->notes[node];
    notes->statement = NONE;
    if (is_root(notes) || (!on_demand && notes->height > 1)) add_with_operands(s, node);
  }
  assign_slots(schedule, s->stack);
  return true;
}

bool gb_schedule_plan(gb_schedule *schedule, gb_arena *arena, const gb_graph *graph,
                      const gb_program_plan *plan) {
  scheduler s = {.nodes = graph->nodes.data, .node_count = plan->bail + 1};
  for (size_t k = 0; k < plan->output_count; k++)
    if (plan->outputs[k] >= s.node_count) s.node_count = plan->outputs[k] + 1;
  s.notes = GB_NEW(arena, node_notes, s.node_count);
  s.next_output = GB_NEW(arena, int32_t, plan->output_count);
  s.stack = GB_NEW(arena, int32_t, s.node_count + 1);
  if (arena->failed) return false;
  note_roots(&s, plan);
  note_needed(&s);
  note_heights(&s);

  if (!order_statements(&s, schedule, arena, true)) return false;
  bool on_demand = true;
  if (schedule->scratch_size > FEW_SLOTS) {
    gb_schedule as_written;
    if (!order_statements(&s, &as_written, arena, false)) return false;
    on_demand = schedule->scratch_size <= as_written.scratch_size;
    if (!on_demand) *schedule = as_written;
  }
  if (!plan->is_in_place) return true;

  s.copy_count = (int32_t)plan->output_count;
  s.copies = GB_NEW(arena, int32_t, s.copy_count);
  bool *is_stored = GB_NEW(arena, bool, s.copy_count);
  if (arena->failed) return false;
  return !find_overwritten_states(&s, schedule, is_stored) ||
         order_statements(&s, schedule, arena, on_demand);
}
