#include "codegen/registers.h"

static void find_uses(const gb_schedule *schedule, gb_live_value *values) {
  for (int32_t at = 0; at < schedule->statement_count; at++)
    values[at] = (gb_live_value){.next_use = GB_NO_USE, .reg = GB_NO_REGISTER};
  for (int32_t at = schedule->statement_count - 1; at > 0; at--) {
    const gb_statement *statement = &schedule->statements[at];
    for (int k = 0; k < statement->operand_count; k++)
      values[at].operands_next_use[k] = values[statement->operands[k]].next_use;
    for (int k = 0; k < statement->operand_count; k++) {
      values[statement->operands[k]].next_use = at;
      values[statement->operands[k]].uses_left++;
    }
  }
}

static void find_next_call(gb_registers *r) {
  const gb_schedule *schedule = r->schedule;
  int32_t at = schedule->call_count > 0 ? r->at + 1 : schedule->statement_count;
  while (at < schedule->statement_count && !schedule->statements[at].is_call) at++;
  r->next_call = at;
}

bool gb_registers_init(gb_registers *r, gb_arena *arena, const gb_schedule *schedule,
                       gb_register_file file) {
  uint32_t all = UINT32_MAX >> (GB_MAX_REGISTERS - file.count);
  *r = (gb_registers){.file = file, .schedule = schedule, .all = all, .vacant = all};
  r->values = GB_NEW(arena, gb_live_value, schedule->statement_count);
  if (!r->values) return false;
  find_uses(schedule, r->values);
  find_next_call(r);
  return true;
}

static void store_if_dirty(gb_registers *r, int reg) {
  gb_live_value *held = &r->values[r->holders[reg]];
  if (held->is_dirty && held->next_use != GB_NO_USE)
    r->file.store(r->file.context, reg, r->holders[reg]);
  held->is_dirty = false;
}

/* A clean value needs no store, so its next use counts as twice as far. */
int gb_spill_register(gb_registers *r) {
  int victim = 0;
  int64_t furthest = -1;
  for (uint32_t rest = r->all & ~r->pinned; rest; rest &= rest - 1) {
    int reg = __builtin_ctz(rest);
    const gb_live_value *held = &r->values[r->holders[reg]];
    int64_t distance = (int64_t)(held->next_use - r->at) << !held->is_dirty;
    if (distance <= furthest) continue;
    furthest = distance;
    victim = reg;
  }
  store_if_dirty(r, victim);
  gb_vacate_register(r, victim);
  return victim;
}

/* It takes the highest vacant register, and leaves the low ones to short-lived values. */
void gb_preload_operand(gb_registers *r, int32_t value, int k) {
  enum { SOON = 64, FIRST_SPARE = 5 };
  int32_t next_use = gb_operand_next_use(r, k);
  if (next_use > r->next_call || next_use - r->at > SOON || r->vacant >> FIRST_SPARE == 0) return;
  int reg = 31 - __builtin_clz(r->vacant);
  r->file.load(r->file.context, reg, value);
  gb_bind_register(r, reg, value);
}

void gb_spill_for_call(gb_registers *r, const gb_statement *call) {
  gb_advance_uses(r, call);
  for (uint32_t rest = r->all & ~r->vacant; rest; rest &= rest - 1)
    store_if_dirty(r, __builtin_ctz(rest));
}

void gb_vacate_after_call(gb_registers *r) {
  while (r->vacant != r->all) gb_vacate_register(r, __builtin_ctz(~r->vacant));
  find_next_call(r);
}
