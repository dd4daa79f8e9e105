/* A schedule as an x86-64 function with the signature of gb_rhs_fn, by the System V convention.
   This file chooses the instructions, registers.h their registers, and x86.h encodes them. */
#include "codegen/back_end.h"
#include "codegen/pages.h"
#include "codegen/registers.h"
#include "codegen/x86.h"
#include "expr/operations.h"

enum { REGISTER_COUNT = 16 };

/* Machine code takes about 6 bytes an operation. Longer schedules are left to the tape. */
enum { MOST_OPERATIONS = 500000 };

/* A call may spill every register. The last statement also leaves room for the exit. */
enum { ROOM_FOR_A_STATEMENT = (2 * REGISTER_COUNT + 16) * GB_X86_LONGEST_INSTRUCTION };

/* These stand before the schedule's constants. */
enum { SIGN_MASK, MAGNITUDE_MASK, FULL_MASK, MASK_COUNT };
static const uint64_t masks[MASK_COUNT] = {GB_SIGN_BIT, ~GB_SIGN_BIT, UINT64_MAX};

/* A pointer that follows the accesses to its array, so that displacements fit in a byte. */
typedef struct {
  gb_x86_register reg;
  int32_t position; /* in bytes from the array's start */
  int32_t hits;     /* since it moved */
  int32_t misses;   /* since the last hit */
  int32_t last_miss;
} moving_base;

typedef struct {
  gb_assembler assembler;
  const gb_schedule *schedule;
  gb_registers registers;
  moving_base bases[GB_OUTPUTS + 1];
  size_t bail_exit;
} emitter;

bool gb_machine_runs_code(void) {
#if defined(__x86_64__) && defined(__LP64__) && !defined(__CYGWIN__)
  return __builtin_cpu_supports("avx"); /* which also asks whether the system saves the state */
#else
  return false;
#endif
}

/* ---- Memory operands ---- */

/* A move is an instruction, so it takes a sweep leaving the window or a run of misses elsewhere. */
static bool should_move(moving_base *base, int32_t offset) {
  int32_t distance = offset - base->position, stride = offset - base->last_miss;
  if (distance >= -128 && distance < 128) {
    base->hits++;
    base->misses = 0;
    return false;
  }
  base->last_miss = offset;
  if (distance >= 128 && distance < 192 && base->hits >= 12 && offset >= 256) return true;
  base->misses++;
  return stride > -64 && stride < 64 && (base->misses >= 16 || (distance > 0 && base->misses >= 8));
}

static gb_x86_operand pooled(int32_t index) {
  return (gb_x86_operand){GB_X86_IN_CODE, 0, index * (int32_t)sizeof(double)};
}

/* Good only until the next call, which may move the base. */
static gb_x86_operand place_of(emitter *e, int32_t value) {
  enum { LEAD = 96 }; /* leaves four numbers behind within reach */
  const gb_statement *place = &e->schedule->statements[value];
  if (place->space == GB_CONSTANTS) return pooled(MASK_COUNT + place->index);
  moving_base *base = &e->bases[place->space];
  int32_t offset = place->index * (int32_t)sizeof(double);
  if (should_move(base, offset)) {
    gb_x86_advance_pointer(&e->assembler, base->reg, offset + LEAD - base->position);
    *base = (moving_base){.reg = base->reg, .position = offset + LEAD};
  }
  return (gb_x86_operand){GB_X86_MEMORY, base->reg, offset - base->position};
}

/* ---- Moves ---- */

static void load(void *context, int reg, int32_t value) {
  emitter *e = context;
  gb_x86_operate(&e->assembler, GB_X86_LOAD, reg, 0, place_of(e, value));
}

static void store(void *context, int reg, int32_t value) {
  emitter *e = context;
  gb_x86_operate(&e->assembler, GB_X86_STORE, reg, 0, place_of(e, value));
}

static void copy_to(emitter *e, int reg, int32_t value) {
  int source = gb_register_of(&e->registers, value);
  if (source == GB_NO_REGISTER)
    load(e, reg, value);
  else if (source != reg)
    gb_x86_operate(&e->assembler, GB_X86_COPY, reg, 0, gb_x86_vector(source));
}

/* It may be the register of an operand that is not needed again. */
static int result_register(emitter *e, const gb_statement *statement) {
  gb_retire_operands(&e->registers, statement);
  return gb_bind_result(&e->registers, gb_vacant_register(&e->registers));
}

/* ---- Operations ---- */

static void emit_unary(emitter *e, const gb_statement *statement, gb_x86_op op) {
  int source = gb_operand_register(&e->registers, statement->operands[0]);
  gb_x86_operate(&e->assembler, op, result_register(e, statement), source, gb_x86_vector(source));
}

static void emit_with_mask(emitter *e, const gb_statement *statement, gb_x86_op op, int mask) {
  int source = gb_operand_register(&e->registers, statement->operands[0]);
  gb_x86_operate(&e->assembler, op, result_register(e, statement), source, pooled(mask));
}

/* The first of two operands must be in a register; the second is best in one of the first
   eight, which makes a shorter instruction. */
static bool is_better_swapped(const emitter *e, const gb_statement *statement) {
  if (!gb_op_has(statement->op, GB_COMMUTES)) return false;
  int first = gb_register_of(&e->registers, statement->operands[0]),
      second = gb_register_of(&e->registers, statement->operands[1]);
  if (first == GB_NO_REGISTER && second == GB_NO_REGISTER)
    return gb_operand_next_use(&e->registers, 1) < gb_operand_next_use(&e->registers, 0);
  return second > first;
}

typedef struct {
  int first, second; /* registers; the second may be GB_NO_REGISTER */
  int32_t second_value;
} operand_pair;

static operand_pair fetch_pair(emitter *e, const gb_statement *statement) {
  bool swaps = is_better_swapped(e, statement);
  int first = gb_operand_register(&e->registers, statement->operands[swaps]);
  int32_t second = statement->operands[!swaps];
  if (gb_op_has(statement->op, GB_TAKES_MASKS))
    gb_operand_register(&e->registers, second); /* see GB_X86_AND */
  return (operand_pair){first, gb_register_of(&e->registers, second), second};
}

static void operate_on(emitter *e, gb_x86_op op, int target, operand_pair pair) {
  gb_x86_operate(&e->assembler, op, target, pair.first,
                 pair.second == GB_NO_REGISTER ? place_of(e, pair.second_value)
                                               : gb_x86_vector(pair.second));
}

static void emit_binary(emitter *e, const gb_statement *statement, gb_x86_op op) {
  operand_pair pair = fetch_pair(e, statement);
  operate_on(e, op, result_register(e, statement), pair);
}

static void emit_select(emitter *e, const gb_statement *statement) {
  int mask = gb_operand_register(&e->registers, statement->operands[0]);
  int yes = gb_operand_register(&e->registers, statement->operands[1]);
  int no = gb_operand_register(&e->registers, statement->operands[2]);
  gb_x86_select(&e->assembler, result_register(e, statement), mask, yes, no);
}

static void emit_fused_product(emitter *e, const gb_statement *statement, gb_x86_op op) {
  operand_pair factors = fetch_pair(e, statement);
  int target = gb_register_of(&e->registers, statement->operands[2]);
  if (target == GB_NO_REGISTER || gb_operand_next_use(&e->registers, 2) != GB_NO_USE) {
    target = gb_vacant_register(&e->registers);
    copy_to(e, target, statement->operands[2]);
  }
  operate_on(e, op, target, factors);
  gb_retire_operands(&e->registers, statement);
  gb_bind_result(&e->registers, target);
}

static void emit_unfused_product(emitter *e, const gb_statement *statement, gb_x86_op op) {
  operand_pair factors = fetch_pair(e, statement);
  int addend = gb_operand_register(&e->registers, statement->operands[2]);
  int target = gb_vacant_register(&e->registers);
  operate_on(e, GB_X86_MULTIPLY, target, factors);
  gb_x86_operate(&e->assembler, op, target, addend, gb_x86_vector(target));
  gb_retire_operands(&e->registers, statement);
  gb_bind_result(&e->registers, target);
}

/* Into registers 0 and 1, whatever those held. */
static void pass_arguments(emitter *e, const gb_statement *statement) {
  int32_t first = statement->operands[0], second = statement->operands[1];
  if (statement->operand_count == 1) {
    copy_to(e, 0, first);
  } else if (gb_register_of(&e->registers, second) != 0) {
    copy_to(e, 0, first);
    copy_to(e, 1, second);
  } else if (gb_register_of(&e->registers, first) != 1) {
    copy_to(e, 1, second);
    copy_to(e, 0, first);
  } else {
    copy_to(e, 2, first);
    copy_to(e, 1, second);
    gb_x86_operate(&e->assembler, GB_X86_COPY, 0, 0, gb_x86_vector(2));
  }
}

static void emit_call(emitter *e, const gb_statement *statement) {
  gb_spill_for_call(&e->registers, statement);
  pass_arguments(e, statement);
  gb_x86_call(&e->assembler, (uintptr_t)gb_callees[statement->op].of_1);
  gb_vacate_after_call(&e->registers);
  gb_bind_result(&e->registers, 0);
}

static void emit_effect(emitter *e, const gb_statement *statement) {
  int source = gb_operand_register(&e->registers, statement->operands[0]);
  if (statement->op == GB_STATEMENT_STORE)
    store(e, source, e->registers.at);
  else
    gb_x86_jump_if(&e->assembler, source, e->bail_exit);
  gb_retire_operands(&e->registers, statement);
}

static void emit_product(emitter *e, const gb_statement *statement, gb_x86_op fused,
                         gb_x86_op sum) {
  if (gb_machine_fuses())
    emit_fused_product(e, statement, fused);
  else
    emit_unfused_product(e, statement, sum);
}

/* The switch has no default, so that an operation without an instruction does not compile. */
#pragma GCC diagnostic error "-Wswitch"
#define CALL_CASE(id, ...) case GB_OP_##id:

static void emit_operation(emitter *e, const gb_statement *s) {
  switch ((gb_op)s->op) {
  case GB_OP_NEGATE: emit_with_mask(e, s, GB_X86_XOR, SIGN_MASK); break;
  case GB_OP_ABS: emit_with_mask(e, s, GB_X86_AND, MAGNITUDE_MASK); break;
  case GB_OP_NOT: emit_with_mask(e, s, GB_X86_XOR, FULL_MASK); break;
  case GB_OP_SQRT: emit_unary(e, s, GB_X86_SQRT); break;
  case GB_OP_FLOOR: emit_unary(e, s, GB_X86_FLOOR); break;
  case GB_OP_CEIL: emit_unary(e, s, GB_X86_CEIL); break;
  case GB_OP_ADD: emit_binary(e, s, GB_X86_ADD); break;
  case GB_OP_SUBTRACT: emit_binary(e, s, GB_X86_SUBTRACT); break;
  case GB_OP_MULTIPLY: emit_binary(e, s, GB_X86_MULTIPLY); break;
  case GB_OP_DIVIDE: emit_binary(e, s, GB_X86_DIVIDE); break;
  case GB_OP_LESS: emit_binary(e, s, GB_X86_LESS); break;
  case GB_OP_LESS_EQUAL: emit_binary(e, s, GB_X86_LESS_EQUAL); break;
  case GB_OP_EQUAL: emit_binary(e, s, GB_X86_EQUAL); break;
  case GB_OP_AND: emit_binary(e, s, GB_X86_AND); break;
  case GB_OP_OR: emit_binary(e, s, GB_X86_OR); break;
  case GB_OP_SELECT: emit_select(e, s); break;
  case GB_OP_ADD_PRODUCT: emit_product(e, s, GB_X86_ADD_PRODUCT, GB_X86_ADD); break;
  case GB_OP_SUBTRACT_PRODUCT:
    emit_product(e, s, GB_X86_SUBTRACT_PRODUCT, GB_X86_SUBTRACT);
    break;
    /* clang-format off */
  GB_OPERATIONS(GB_SKIP_ROW, CALL_CASE) emit_call(e, s); break;
  /* clang-format on */
  case GB_OP_CONSTANT:
  case GB_OP_TIME:
  case GB_OP_STATE:
  case GB_OP_INPUT:
  case GB_OP_COUNT: break;
  }
}

/* ---- The function ---- */

/* For a function that calls others. RAX only makes the count odd, which aligns the stack. */
static const gb_x86_register preserved[] = {GB_RBX, GB_RBP, GB_R14, GB_R15, GB_RAX};

static void emit_exit(emitter *e, int result) {
  if (e->schedule->call_count > 0)
    for (size_t k = GB_LENGTH(preserved); k-- > 0;) gb_x86_pop(&e->assembler, preserved[k]);
  gb_x86_return(&e->assembler, result);
}

/* The frame arrives in RDI, y in RSI, the outputs in RDX and the time in register 0. */
static void emit_prologue(emitter *e) {
  gb_assembler *assembler = &e->assembler;
  bool calls = e->schedule->call_count > 0;
  e->bases[GB_STATES].reg = calls ? GB_RBX : GB_RSI;
  e->bases[GB_OUTPUTS].reg = calls ? GB_R14 : GB_RDX;
  e->bases[GB_INPUTS].reg = calls ? GB_R15 : GB_RCX;
  e->bases[GB_SCRATCH].reg = calls ? GB_RBP : GB_RDI;
  if (calls) {
    for (size_t k = 0; k < GB_LENGTH(preserved); k++) gb_x86_push(assembler, preserved[k]);
    gb_x86_copy_pointer(assembler, e->bases[GB_STATES].reg, GB_RSI);
    gb_x86_copy_pointer(assembler, e->bases[GB_OUTPUTS].reg, GB_RDX);
  }
  gb_x86_load_pointer(assembler, e->bases[GB_INPUTS].reg, GB_RDI, offsetof(gb_frame, inputs));
  gb_x86_load_pointer(assembler, e->bases[GB_SCRATCH].reg, GB_RDI, offsetof(gb_frame, scratch));
  if (e->registers.values[0].next_use != GB_NO_USE) gb_bind_result(&e->registers, 0);
}

static bool emit_function(emitter *e, gb_allocator allocator, size_t *entry) {
  enum { USUAL_STATEMENT_BYTES = 6 };
  const gb_schedule *schedule = e->schedule;
  gb_buffer *code = &e->assembler.code;
  size_t pool_bytes = schedule->constant_count * sizeof(double);
  size_t guess =
      pool_bytes + USUAL_STATEMENT_BYTES * schedule->statement_count + 2 * ROOM_FOR_A_STATEMENT;
  if (!gb_buffer_reserve(code, allocator, guess)) return false;
  gb_x86_data(&e->assembler, masks, sizeof masks);
  gb_x86_data(&e->assembler, schedule->constants, pool_bytes);
  e->bail_exit = code->used;
  emit_exit(e, 1);
  *entry = gb_x86_begin_function(&e->assembler);
  emit_prologue(e);
  for (int32_t at = 1; at < schedule->statement_count; at++) {
    const gb_statement *statement = &schedule->statements[at];
    if (statement->operand_count == 0) continue;
    if (code->capacity - code->used < ROOM_FOR_A_STATEMENT &&
        !gb_buffer_reserve(code, allocator, ROOM_FOR_A_STATEMENT))
      return false;
    gb_begin_statement(&e->registers, at, statement);
    if (statement->op < GB_OP_COUNT)
      emit_operation(e, statement);
    else
      emit_effect(e, statement);
  }
  emit_exit(e, 0);
  return true;
}

/* Does nothing if the system refuses executable pages. */
static void install(gb_executable *executable, const gb_buffer *code, size_t start) {
  gb_pages pages;
  if (!gb_pages_fill(&pages, code->data, code->used)) return;
  *executable = (gb_executable){.memory = pages.start, .bytes = pages.bytes, .start = start};
  const char *entry = (const char *)pages.start + start;
  memcpy(&executable->entry, &entry, sizeof entry);
}

static bool translate(gb_executable *executable, gb_arena *arena, const gb_schedule *schedule) {
  if (schedule->operation_count > MOST_OPERATIONS || !gb_machine_runs_code()) return true;
  emitter e = {.schedule = schedule};
  gb_register_file file = {REGISTER_COUNT, load, store, &e};
  size_t start;
  bool is_complete = gb_registers_init(&e.registers, arena, schedule, file) &&
                     emit_function(&e, arena->allocator, &start);
  if (is_complete) install(executable, &e.assembler.code, start);
  gb_buffer_free(&e.assembler.code, arena->allocator);
  return is_complete;
}

static void release(gb_executable *executable, gb_allocator allocator) {
  (void)allocator;
  gb_pages_free(&(gb_pages){executable->memory, executable->bytes});
}

const gb_back_end gb_x86_back_end = {true, translate, release};
