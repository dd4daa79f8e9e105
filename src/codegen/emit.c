/* One pass over the schedule. When registers run out, the value whose next use is furthest away
   gives up its own (Belady's rule). */
#include "codegen/emit.h"

#include "codegen/x86.h"
#include "expr/operations.h"

enum { REGISTER_COUNT = 16, ALL_REGISTERS = (1 << REGISTER_COUNT) - 1, NONE = -1 };

/* A call may save every register. */
enum { ROOM_FOR_A_STEP = (2 * REGISTER_COUNT + 16) * GB_X86_LONGEST_INSTRUCTION };

/* These stand before the schedule's constants. */
enum { SIGN_MASK, MAGNITUDE_MASK, FULL_MASK, MASK_COUNT };
static const uint64_t masks[MASK_COUNT] = {GB_SIGN_BIT, ~GB_SIGN_BIT, UINT64_MAX};

typedef struct {
  int32_t next_use, uses_left;
  int32_t operands_next_use[3]; /* after this step */
  int16_t reg;                  /* or NONE */
  bool is_unsaved;              /* only the register has it */
} value;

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
  value *values;
  int32_t at, next_call;
  int32_t holders[REGISTER_COUNT];
  unsigned vacant, pinned; /* sets of registers; the step at hand needs the pinned ones */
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
static gb_x86_operand place_of(emitter *e, int32_t step) {
  enum { LEAD = 96 }; /* leaves four numbers behind within reach */
  const gb_step *place = &e->schedule->steps[step];
  if (place->space == GB_CONSTANTS) return pooled(MASK_COUNT + place->index);
  moving_base *base = &e->bases[place->space];
  int32_t offset = place->index * (int32_t)sizeof(double);
  if (should_move(base, offset)) {
    gb_x86_advance_pointer(&e->assembler, base->reg, offset + LEAD - base->position);
    *base = (moving_base){.reg = base->reg, .position = offset + LEAD};
  }
  return (gb_x86_operand){GB_X86_MEMORY, base->reg, offset - base->position};
}

/* ---- Registers ---- */

static void note_uses(emitter *e) {
  const gb_schedule *schedule = e->schedule;
  for (int32_t at = 0; at < schedule->step_count; at++)
    e->values[at] = (value){.next_use = GB_NEVER, .reg = NONE};
  for (int32_t at = schedule->step_count - 1; at > 0; at--) {
    const gb_step *step = &schedule->steps[at];
    for (int k = 0; k < step->operand_count; k++)
      e->values[at].operands_next_use[k] = e->values[step->operands[k]].next_use;
    for (int k = 0; k < step->operand_count; k++) {
      e->values[step->operands[k]].next_use = at;
      e->values[step->operands[k]].uses_left++;
    }
  }
}

static void bind(emitter *e, int reg, int32_t step) {
  e->holders[reg] = step;
  e->values[step].reg = (int16_t)reg;
  e->vacant &= ~(1U << reg);
}

static void release(emitter *e, int reg) {
  e->values[e->holders[reg]].reg = NONE;
  e->vacant |= 1U << reg;
}

static void save(emitter *e, int reg) {
  value *held = &e->values[e->holders[reg]];
  if (held->is_unsaved && held->next_use != GB_NEVER)
    gb_x86_operate(&e->assembler, GB_X86_STORE, reg, 0, place_of(e, e->holders[reg]));
  held->is_unsaved = false;
}

/* The lowest, as the first eight make shorter instructions. */
static int free_register(emitter *e) {
  if (e->vacant) return __builtin_ctz(e->vacant);
  int victim = 0;
  int64_t furthest = -1;
  for (int reg = 0; reg < REGISTER_COUNT; reg++) {
    const value *held = &e->values[e->holders[reg]];
    int64_t distance = (int64_t)(held->next_use - e->at) * (held->is_unsaved ? 1 : 2);
    if (e->pinned >> reg & 1 || distance <= furthest) continue;
    furthest = distance;
    victim = reg;
  }
  save(e, victim);
  release(e, victim);
  return victim;
}

static void load(emitter *e, int reg, int32_t step) {
  gb_x86_operate(&e->assembler, GB_X86_LOAD, reg, 0, place_of(e, step));
}

static void copy_to(emitter *e, int reg, int32_t step) {
  int source = e->values[step].reg;
  if (source == NONE)
    load(e, reg, step);
  else if (source != reg)
    gb_x86_operate(&e->assembler, GB_X86_COPY, reg, 0, gb_x86_vector(source));
}

static int in_register(emitter *e, int32_t step) {
  if (e->values[step].reg == NONE) {
    int reg = free_register(e);
    load(e, reg, step);
    bind(e, reg, step);
  }
  e->pinned |= 1U << e->values[step].reg;
  return e->values[step].reg;
}

/* A value that is read again and again, such as a loop's constant, gets a high register if some
   are to spare. For the others a memory operand is cheaper than a load. */
static void keep_if_busy(emitter *e, int32_t step, int32_t next_use) {
  enum { BUSY_USES = 8, SOON = 64, SPARE_FROM = 5 };
  if (e->values[step].reg != NONE || e->values[step].uses_left < BUSY_USES) return;
  if (next_use > e->next_call || next_use - e->at > SOON || e->vacant >> SPARE_FROM == 0) return;
  int reg = 31 - __builtin_clz(e->vacant);
  load(e, reg, step);
  bind(e, reg, step);
}

static void prepare_operands(emitter *e, const gb_step *step) {
  e->pinned = 0;
  for (int k = 0; k < step->operand_count; k++) {
    keep_if_busy(e, step->operands[k], e->values[e->at].operands_next_use[k]);
    int reg = e->values[step->operands[k]].reg;
    if (reg != NONE) e->pinned |= 1U << reg;
  }
}

static void note_operands_used(emitter *e, const gb_step *step) {
  for (int k = 0; k < step->operand_count; k++) {
    value *operand = &e->values[step->operands[k]];
    operand->next_use = e->values[e->at].operands_next_use[k];
    operand->uses_left--;
  }
}

static void retire_operands(emitter *e, const gb_step *step) {
  note_operands_used(e, step);
  for (int k = 0; k < step->operand_count; k++) {
    const value *operand = &e->values[step->operands[k]];
    if (operand->next_use == GB_NEVER && operand->reg != NONE) release(e, operand->reg);
  }
}

static int hold_result(emitter *e, int reg) {
  bind(e, reg, e->at);
  e->values[e->at].is_unsaved = true;
  return reg;
}

/* It may be the register of an operand that is not needed again. */
static int result_register(emitter *e, const gb_step *step) {
  retire_operands(e, step);
  return hold_result(e, free_register(e));
}

/* ---- Operations ---- */

static const gb_x86_op instructions[] = {
    [GB_OP_NEGATE] = GB_X86_XOR,
    [GB_OP_ABS] = GB_X86_AND,
    [GB_OP_SQRT] = GB_X86_SQRT,
    [GB_OP_FLOOR] = GB_X86_FLOOR,
    [GB_OP_CEIL] = GB_X86_CEIL,
    [GB_OP_NOT] = GB_X86_XOR,
    [GB_OP_ADD] = GB_X86_ADD,
    [GB_OP_SUBTRACT] = GB_X86_SUBTRACT,
    [GB_OP_MULTIPLY] = GB_X86_MULTIPLY,
    [GB_OP_DIVIDE] = GB_X86_DIVIDE,
    [GB_OP_LESS] = GB_X86_LESS,
    [GB_OP_LESS_EQUAL] = GB_X86_LESS_EQUAL,
    [GB_OP_EQUAL] = GB_X86_EQUAL,
    [GB_OP_AND] = GB_X86_AND,
    [GB_OP_OR] = GB_X86_OR,
    [GB_OP_ADD_PRODUCT] = GB_X86_ADD_PRODUCT,
    [GB_OP_SUBTRACT_PRODUCT] = GB_X86_SUBTRACT_PRODUCT,
};

static void emit_unary(emitter *e, const gb_step *step) {
  int source = in_register(e, step->operands[0]);
  gb_x86_operand second = step->op == GB_OP_NEGATE ? pooled(SIGN_MASK)
                          : step->op == GB_OP_ABS  ? pooled(MAGNITUDE_MASK)
                          : step->op == GB_OP_NOT  ? pooled(FULL_MASK)
                                                   : gb_x86_vector(source);
  gb_x86_operate(&e->assembler, instructions[step->op], result_register(e, step), source, second);
}

/* The first of two operands must be in a register; the second is best in a low one. */
static bool is_better_swapped(const emitter *e, const gb_step *step) {
  if (!gb_op_commutes(step->op)) return false;
  int first = e->values[step->operands[0]].reg, second = e->values[step->operands[1]].reg;
  const int32_t *next_use = e->values[e->at].operands_next_use;
  if (first == NONE && second == NONE) return next_use[1] < next_use[0];
  return second > first;
}

typedef struct {
  int first, second; /* registers; the second may be NONE */
  int32_t second_step;
} operand_pair;

static operand_pair fetch_pair(emitter *e, const gb_step *step) {
  bool swaps = is_better_swapped(e, step);
  int first = in_register(e, step->operands[swaps]);
  int32_t second = step->operands[!swaps];
  if (step->op == GB_OP_AND || step->op == GB_OP_OR) in_register(e, second);
  return (operand_pair){first, e->values[second].reg, second};
}

static void operate_on(emitter *e, gb_x86_op op, int target, operand_pair pair) {
  gb_x86_operate(&e->assembler, op, target, pair.first,
                 pair.second == NONE ? place_of(e, pair.second_step) : gb_x86_vector(pair.second));
}

static void emit_binary(emitter *e, const gb_step *step) {
  operand_pair pair = fetch_pair(e, step);
  operate_on(e, instructions[step->op], result_register(e, step), pair);
}

static void emit_select(emitter *e, const gb_step *step) {
  int mask = in_register(e, step->operands[0]);
  int yes = in_register(e, step->operands[1]);
  int no = in_register(e, step->operands[2]);
  gb_x86_select(&e->assembler, result_register(e, step), mask, yes, no);
}

static void emit_fused_product(emitter *e, const gb_step *step) {
  operand_pair factors = fetch_pair(e, step);
  int target = e->values[step->operands[2]].reg;
  if (target == NONE || e->values[e->at].operands_next_use[2] != GB_NEVER) {
    target = free_register(e);
    copy_to(e, target, step->operands[2]);
  }
  operate_on(e, instructions[step->op], target, factors);
  retire_operands(e, step);
  hold_result(e, target);
}

static void emit_unfused_product(emitter *e, const gb_step *step) {
  operand_pair factors = fetch_pair(e, step);
  int addend = in_register(e, step->operands[2]);
  int target = free_register(e);
  operate_on(e, GB_X86_MULTIPLY, target, factors);
  gb_x86_operate(&e->assembler, step->op == GB_OP_ADD_PRODUCT ? GB_X86_ADD : GB_X86_SUBTRACT,
                 target, addend, gb_x86_vector(target));
  retire_operands(e, step);
  hold_result(e, target);
}

/* Into registers 0 and 1, whatever those held. */
static void pass_arguments(emitter *e, const gb_step *step) {
  int32_t first = step->operands[0], second = step->operands[1];
  if (step->operand_count == 1) {
    copy_to(e, 0, first);
  } else if (e->values[second].reg != 0) {
    copy_to(e, 0, first);
    copy_to(e, 1, second);
  } else if (e->values[first].reg != 1) {
    copy_to(e, 1, second);
    copy_to(e, 0, first);
  } else {
    copy_to(e, 2, first);
    copy_to(e, 1, second);
    gb_x86_operate(&e->assembler, GB_X86_COPY, 0, 0, gb_x86_vector(2));
  }
}

static void find_next_call(emitter *e) {
  const gb_schedule *schedule = e->schedule;
  e->next_call = schedule->call_count > 0 ? e->at + 1 : schedule->step_count;
  while (e->next_call < schedule->step_count && !gb_op_is_call(schedule->steps[e->next_call].op))
    e->next_call++;
}

/* No vector register survives a call. */
static void emit_call(emitter *e, const gb_step *step) {
  unsigned held = ALL_REGISTERS & ~e->vacant;
  note_operands_used(e, step);
  for (unsigned rest = held; rest; rest &= rest - 1) save(e, __builtin_ctz(rest));
  pass_arguments(e, step);
  for (unsigned rest = held; rest; rest &= rest - 1) release(e, __builtin_ctz(rest));
  gb_x86_call(&e->assembler, (uintptr_t)gb_callees[step->op].unary);
  hold_result(e, 0);
  find_next_call(e);
}

static void emit_effect(emitter *e, const gb_step *step) {
  int source = in_register(e, step->operands[0]);
  if (step->op == GB_STEP_STORE)
    gb_x86_operate(&e->assembler, GB_X86_STORE, source, 0, place_of(e, e->at));
  else
    gb_x86_jump_if(&e->assembler, source, e->bail_exit);
  retire_operands(e, step);
}

static void emit_step(emitter *e, const gb_step *step) {
  prepare_operands(e, step);
  if (step->op >= GB_STEP_STORE)
    emit_effect(e, step);
  else if (gb_op_is_call(step->op))
    emit_call(e, step);
  else if (step->operand_count == 1)
    emit_unary(e, step);
  else if (step->operand_count == 2)
    emit_binary(e, step);
  else if (step->op == GB_OP_SELECT)
    emit_select(e, step);
  else if (gb_machine_fuses())
    emit_fused_product(e, step);
  else
    emit_unfused_product(e, step);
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
  if (e->values[0].next_use != GB_NEVER) hold_result(e, 0);
}

static bool emit_function(emitter *e, gb_allocator allocator, size_t *entry) {
  enum { USUAL_STEP_BYTES = 6 };
  const gb_schedule *schedule = e->schedule;
  gb_buffer *code = &e->assembler.code;
  size_t pool_bytes = schedule->constant_count * sizeof(double);
  size_t guess = pool_bytes + USUAL_STEP_BYTES * schedule->step_count + 2 * ROOM_FOR_A_STEP;
  if (!gb_buffer_reserve(code, allocator, guess)) return false;
  gb_x86_data(&e->assembler, masks, sizeof masks);
  gb_x86_data(&e->assembler, schedule->constants, pool_bytes);
  e->bail_exit = code->used;
  emit_exit(e, 1);
  *entry = gb_x86_begin_function(&e->assembler);
  emit_prologue(e);
  find_next_call(e);
  for (e->at = 1; e->at < schedule->step_count; e->at++) {
    if (schedule->steps[e->at].operand_count == 0) continue;
    if (!gb_buffer_reserve(code, allocator, ROOM_FOR_A_STEP)) return false;
    emit_step(e, &schedule->steps[e->at]);
  }
  emit_exit(e, 0);
  return true;
}

bool gb_emit(gb_code *code, gb_arena *arena, const gb_schedule *schedule) {
  *code = (gb_code){0};
  emitter e = {.schedule = schedule, .vacant = ALL_REGISTERS};
  e.values = GB_NEW(arena, value, schedule->step_count);
  if (!e.values) return false;
  note_uses(&e);
  bool is_complete = emit_function(&e, arena->allocator, &code->entry);
  code->bytes = e.assembler.code;
  return is_complete;
}
