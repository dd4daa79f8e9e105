/* Finds an f that neither fills dydt nor returns a result, as after `dydt = {...}`. Its zeros
   cannot be told from intended ones, or from a branch not taken, so this reads its bytecode. */
#include "binding/run/callbacks.h"
#include "binding/run/warnings.h"
#include "tracer/code.h"

enum { DYDT = 2 }; /* the register of the third parameter */

static bool captures_dydt(const gb_prototype *child) {
  for (int k = 0; k < child->capture_count; k++)
    if (child->captures[k].is_local && child->captures[k].index == DYDT) return true;
  return false;
}

/* Whether the instruction writes into the table in that register, or passes it on. */
static bool uses_dydt(const gb_prototype *f, gb_instruction i) {
  switch (i.op) {
  case OP_SETTABLE:
  case OP_SETI:
  case OP_SETFIELD: return i.a == DYDT || (!i.k && i.c == DYDT);
  case OP_SETTABUP: return !i.k && i.c == DYDT;
  case OP_SETUPVAL: return i.a == DYDT;
  case OP_MMBIN: return i.a == DYDT || i.b == DYDT;
  case OP_MOVE:
  case OP_SELF:
  case OP_TESTSET: return i.b == DYDT;
  case OP_CLOSURE: return captures_dydt(&f->children[i.bx]);
  default: return false;
  }
}

static bool replaces_dydt(gb_instruction i) {
  return i.a == DYDT && (i.op == OP_NEWTABLE || (i.op <= OP_GETFIELD && i.op != OP_SETUPVAL));
}

static bool returns_a_value(gb_instruction i) {
  return i.op == OP_TAILCALL || i.op == OP_RETURN1 || (i.op == OP_RETURN && i.b != 1);
}

/* The last instruction that this one may skip, or itself. */
static int last_skipped(const gb_prototype *f, int pc) {
  gb_instruction i = gb_decode(f->code[pc]);
  if (i.op == OP_JMP) return pc + gb_jump_offset(f->code[pc]);
  return i.op == OP_FORPREP || i.op == OP_TFORPREP ? pc + i.bx : pc;
}

static bool can_give_slopes(const gb_prototype *f) {
  bool holds_dydt = f->parameter_count > DYDT;
  if (!holds_dydt && f->is_vararg) return true;
  for (int pc = 0, skippable = -1; pc < f->code_count; pc++) {
    gb_instruction i = gb_decode(f->code[pc]);
    if (returns_a_value(i) || (holds_dydt && uses_dydt(f, i))) return true;
    if (pc > skippable && replaces_dydt(i)) holds_dydt = false;
    if (last_skipped(f, pc) > skippable) skippable = last_skipped(f, pc);
  }
  return false;
}

void gb_check_rhs_sets_slopes(lua_State *L, int slot) {
  gb_run *run = lua_touserdata(L, GB_BODY_RUN);
  lua_getiuservalue(L, GB_BODY_RUN, slot);
  gb_push_code(L, -1);
  const gb_lua_code *code = lua_touserdata(L, -1);
  const gb_prototype *f = code ? code->prototype : NULL;
  /* An empty function is the plain way to leave out one part of two. */
  bool is_left_out = f && f->code_count == 1 && run->request.problem.f_explicit;
  if (f && !is_left_out && !can_give_slopes(f)) {
    gb_error words;
    gb_explain(&words,
               "%s sets no entry of dydt and returns nothing, so its slopes are all 0: write "
               "dydt[i] = ..., or return a table (dydt = {...} only changes a local variable)",
               gb_name_routine(run, (size_t)(slot - GB_RUN_F)).text);
    gb_warn_run(run, (gb_warning){"f_sets_nothing", run->request.problem.t0, words.message});
  }
  lua_pop(L, 2);
}
