/* Register allocation, in one pass over a schedule. When registers run out, the value whose next
   use is furthest away is spilled (Belady's rule). A value is known by the statement that makes it.

   The allocator knows no instruction and no width: a back end walks the statements, asks it for
   registers, and writes the loads and stores that it asks for. For each statement the back end
   calls gb_begin_statement, then gb_operand_register as needed, then gb_retire_operands and
   gb_bind_result. What runs for every statement is inline, for the sake of compile time. */
#ifndef GB_REGISTERS_H
#define GB_REGISTERS_H

#include "base/vector.h"
#include "codegen/schedule.h"

enum { GB_MAX_REGISTERS = 32, GB_NO_REGISTER = -1, GB_NO_USE = INT32_MAX };

/* Writes a move between a register and the value's place in memory. */
typedef void (*gb_move_fn)(void *context, int reg, int32_t value);

/* What the allocator knows of a machine. A call overwrites every register. */
typedef struct {
  int count;
  gb_move_fn load, store;
  void *context;
} gb_register_file;

typedef struct {
  int32_t next_use, uses_left;
  int32_t operands_next_use[3]; /* after this statement */
  int16_t reg;                  /* or GB_NO_REGISTER */
  bool is_dirty;                /* only the register has it */
} gb_live_value;

typedef struct {
  gb_register_file file;
  const gb_schedule *schedule;
  gb_live_value *values;
  int32_t at, next_call; /* statements */
  int32_t holders[GB_MAX_REGISTERS];
  uint32_t all, vacant, pinned; /* sets of registers; this statement needs the pinned ones */
} gb_registers;

/* Starts at statement 0 with every register vacant. False without memory. */
bool gb_registers_init(gb_registers *r, gb_arena *arena, const gb_schedule *schedule,
                       gb_register_file file);

/* Makes a register vacant that is not pinned, and returns it. */
int gb_spill_register(gb_registers *r);

/* Loads operand k into a spare register if it is about to be read many times. */
void gb_preload_operand(gb_registers *r, int32_t value, int k);

/* Around a call, in place of gb_retire_operands. Between the two every value that is needed later
   is in memory, and the arguments are still where gb_register_of says. */
void gb_spill_for_call(gb_registers *r, const gb_statement *call);
void gb_vacate_after_call(gb_registers *r);

GB_INLINE int gb_register_of(const gb_registers *r, int32_t value) { return r->values[value].reg; }

/* The next statement after this one that reads its operand k, or GB_NO_USE. */
GB_INLINE int32_t gb_operand_next_use(const gb_registers *r, int k) {
  return r->values[r->at].operands_next_use[k];
}

/* The lowest vacant register, spilling if there is none. It stays vacant until it is bound. */
GB_INLINE int gb_vacant_register(gb_registers *r) {
  return r->vacant ? __builtin_ctz(r->vacant) : gb_spill_register(r);
}

GB_INLINE void gb_bind_register(gb_registers *r, int reg, int32_t value) {
  r->holders[reg] = value;
  r->values[value].reg = (int16_t)reg;
  r->vacant &= ~(1U << reg);
}

GB_INLINE void gb_vacate_register(gb_registers *r, int reg) {
  r->values[r->holders[reg]].reg = GB_NO_REGISTER;
  r->vacant |= 1U << reg;
}

/* Pins the operands that are in registers. */
GB_INLINE void gb_begin_statement(gb_registers *r, int32_t at, const gb_statement *statement) {
  enum { MANY_USES = 8 }; /* for fewer, a memory operand is cheaper than a load */
  r->at = at;
  r->pinned = 0;
  for (int k = 0; k < statement->operand_count; k++) {
    const gb_live_value *operand = &r->values[statement->operands[k]];
    if (operand->reg == GB_NO_REGISTER && operand->uses_left >= MANY_USES)
      gb_preload_operand(r, statement->operands[k], k);
    if (operand->reg != GB_NO_REGISTER) r->pinned |= 1U << operand->reg;
  }
}

/* Loads the value if it is in no register, and pins it. */
GB_INLINE int gb_operand_register(gb_registers *r, int32_t value) {
  int reg = gb_register_of(r, value);
  if (reg == GB_NO_REGISTER) {
    reg = gb_vacant_register(r);
    r->file.load(r->file.context, reg, value);
    gb_bind_register(r, reg, value);
  }
  r->pinned |= 1U << reg;
  return reg;
}

GB_INLINE void gb_advance_uses(gb_registers *r, const gb_statement *statement) {
  for (int k = 0; k < statement->operand_count; k++) {
    gb_live_value *operand = &r->values[statement->operands[k]];
    operand->next_use = gb_operand_next_use(r, k);
    operand->uses_left--;
  }
}

/* Vacates the registers of operands that are not needed again, so the result may take one. */
GB_INLINE void gb_retire_operands(gb_registers *r, const gb_statement *statement) {
  gb_advance_uses(r, statement);
  for (int k = 0; k < statement->operand_count; k++) {
    const gb_live_value *operand = &r->values[statement->operands[k]];
    if (operand->next_use == GB_NO_USE && operand->reg != GB_NO_REGISTER)
      gb_vacate_register(r, operand->reg);
  }
}

/* Records that the statement leaves its value in this vacant register, and returns that. */
GB_INLINE int gb_bind_result(gb_registers *r, int reg) {
  gb_bind_register(r, reg, r->at);
  r->values[r->at].is_dirty = true;
  return reg;
}

#endif
