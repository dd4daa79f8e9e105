/* The meaning of each instruction, as Lua's manual and lopcodes.h give it. */
#include <math.h>

#include "tracer/frame.h"

#define GET(index) gb_get_register(frame, index)
#define SET(index, v) gb_set_register(frame, index, v)
#define LITERAL(index) gb_literal_of(frame->tr, frame->closure, index)

static uint32_t word_at(const gb_call_frame *frame, int pc) {
  return frame->closure->prototype->code[pc];
}

/* ---- Forking on operands ---- */

/* A choice of numbers is a number. Any other choice, and any choice as a key, must be resolved
   before an instruction can work on it: the path forks, and both halves come to the instruction
   again. */
static bool forks_on(gb_call_frame *frame, gb_value v, bool is_key) {
  if (v.kind != GB_CHOICE) return false;
  const gb_choice *choice = &GB_AT(frame->tr->choices, gb_choice, v.id);
  if (choice->is_number && !is_key) return false;
  gb_fork(frame, choice->mask, true, frame->path->pc)->stays_apart = true;
  return true;
}

#define FORKS(index) forks_on(frame, GET(index), false)
#define FORKS_AS_KEY(index) forks_on(frame, GET(index), true)

static bool forks_on_call(gb_call_frame *frame, int callee, int end) {
  if (FORKS(callee)) return true;
  if (GET(callee).kind != GB_BUILTIN && gb_type_of(frame->tr, GET(callee)) == LUA_TFUNCTION)
    return false;
  for (int r = callee + 1; r < end; r++)
    if (FORKS(r)) return true;
  for (int k = 0; k < frame->path->open.count; k++)
    if (forks_on(frame, gb_resolve(frame->tr, frame->path->open.items[k]), false)) return true;
  return false;
}

static bool forks_on_operands(gb_call_frame *frame, gb_instruction i) {
  if (i.op >= OP_ADDI && i.op <= OP_SHR) return FORKS(i.b) || (i.op >= OP_ADD && FORKS(i.c));
  if (i.op >= OP_EQ && i.op <= OP_TEST) return FORKS(i.a) || (i.op <= OP_LE && FORKS(i.b));
  switch (i.op) {
  case OP_GETTABLE: return FORKS(i.b) || FORKS_AS_KEY(i.c);
  case OP_SETTABLE: return FORKS(i.a) || FORKS_AS_KEY(i.b) || (!i.k && FORKS(i.c));
  case OP_SETI:
  case OP_SETFIELD: return FORKS(i.a) || (!i.k && FORKS(i.c));
  case OP_GETI:
  case OP_GETFIELD:
  case OP_SELF:
  case OP_UNM:
  case OP_BNOT:
  case OP_NOT:
  case OP_LEN:
  case OP_TESTSET: return FORKS(i.b);
  case OP_CALL:
  case OP_TAILCALL: return forks_on_call(frame, i.a, i.b ? i.a + i.b : frame->path->open_from);
  case OP_TFORCALL: return forks_on_call(frame, i.a, i.a + 3);
  case OP_TFORLOOP: return FORKS(i.a + 4);
  case OP_CONCAT:
    for (int r = i.a; r < i.a + i.b; r++)
      if (FORKS(r)) return true;
    return false;
  default: return false;
  }
}

/* ---- Closures and upvalues ---- */

/* A box, or the value of an upvalue from outside. */
static gb_value capture_at(gb_call_frame *frame, int index) {
  const gb_closure *closure = frame->closure;
  if (closure->reading < 0) return closure->captures[index];
  return gb_read(frame->tr, GB_READ_UPVALUE, closure->reading, index + 1, 0);
}

static gb_value get_upvalue(gb_call_frame *frame, int index) {
  gb_value v = capture_at(frame, index);
  return v.kind == GB_BOX ? gb_load_cell(frame->tr, v.id) : v;
}

static void set_upvalue(gb_call_frame *frame, int index, gb_value v) {
  gb_value box = capture_at(frame, index);
  if (box.kind != GB_BOX)
    gb_give_up(frame->tr, "it has a side effect: it assigns to a local from outside the function");
  gb_store_cell(frame->tr, box.id, 0, v);
}

static gb_value make_closure(gb_call_frame *frame, const gb_prototype *prototype) {
  gb_tracer *tr = frame->tr;
  gb_value *captures =
      gb_alloc_or_raise(tr->L, &tr->arena, prototype->capture_count, sizeof *captures);
  for (int k = 0; k < prototype->capture_count; k++) {
    gb_capture capture = prototype->captures[k];
    if (!capture.is_local) {
      captures[k] = capture_at(frame, capture.index);
      continue;
    }
    gb_value *local = &frame->path->registers[capture.index];
    if (local->kind != GB_BOX) *local = gb_value_of(GB_BOX, gb_new_cell(tr, *local));
    captures[k] = *local;
  }
  int index = gb_append(tr, &tr->closures, sizeof(gb_closure));
  GB_AT(tr->closures, gb_closure, index) =
      (gb_closure){frame->closure->function, prototype, -1, captures};
  return gb_value_of(GB_CLOSURE, index);
}

static void close_from(gb_call_frame *frame, int first) {
  for (int r = first; r < frame->closure->prototype->register_count; r++)
    if (frame->path->registers[r].kind == GB_BOX) frame->path->registers[r] = GB_NIL_VALUE;
}

/* ---- Lists of values ---- */

/* `count` registers from `first`, or if that is negative all up to and with the open list. */
static gb_values take_list(gb_call_frame *frame, int first, int count) {
  gb_path *path = frame->path;
  gb_values open = count < 0 ? path->open : (gb_values){0};
  gb_values fixed = {count < 0 ? path->open_from - first : count, path->registers + first};
  path->open = (gb_values){0};
  bool is_plain = open.count == 0;
  for (int k = 0; k < fixed.count; k++)
    is_plain &= fixed.items[k].kind != GB_BOX && fixed.items[k].kind != GB_CHOICE;
  if (is_plain) return fixed;
  gb_values list = gb_join_lists(frame->tr, fixed, open);
  gb_value *items = (gb_value *)list.items;
  for (int k = 0; k < list.count; k++)
    items[k] = k < fixed.count ? GET(first + k) : gb_resolve(frame->tr, items[k]);
  return list;
}

/* Into `count` registers from `first`, or if that is negative into the open list. */
static void put_list(gb_call_frame *frame, int first, int count, gb_values list) {
  for (int k = 0; k < count; k++) SET(first + k, gb_item(list, k));
  if (count >= 0) return;
  frame->path->open_from = first;
  frame->path->open = gb_join_lists(frame->tr, list, (gb_values){0});
}

static bool call(gb_call_frame *frame, int callee, int argument_count, int first_result,
                 int wanted) {
  gb_tracer *tr = frame->tr;
  gb_value function = GET(callee);
  if (!gb_trace_call(tr, function, take_list(frame, callee + 1, argument_count))) return false;
  if (wanted < 0 && tr->results_differ)
    gb_give_up(tr, "the number of values that a call returns depends on t or y");
  put_list(frame, first_result, wanted, gb_results(tr));
  return true;
}

static bool tail_call(gb_call_frame *frame, gb_instruction i) {
  gb_value function = GET(i.a);
  if (!gb_trace_call(frame->tr, function, take_list(frame, i.a + 1, i.b - 1))) return false;
  frame->results_differ |= frame->tr->results_differ;
  gb_return_from(frame, gb_results(frame->tr));
  return true;
}

static bool fill_list(gb_call_frame *frame, gb_instruction i) {
  lua_Integer first = i.c + 1;
  if (i.k) first += 256 * (lua_Integer)gb_wide_argument(word_at(frame, frame->path->pc++));
  gb_value table = GET(i.a);
  gb_values items = take_list(frame, i.a + 1, i.b ? i.b : -1);
  /* Lua grows the table at once to fit a call's results, which may change the order of its keys. */
  if (i.b == 0 && GB_AT(frame->tr->temporaries, gb_temporary, table.id).hash_size > 0)
    GB_AT(frame->tr->temporaries, gb_temporary, table.id).has_odd_order = true;
  for (int k = 0; k < items.count; k++)
    if (!gb_raw_set(frame->tr, table, gb_integer(first + k), items.items[k])) return false;
  return true;
}

/* ---- Operators ---- */

static bool store(gb_call_frame *frame, int target, bool goes_on, const gb_value *v) {
  if (goes_on) SET(target, *v);
  return goes_on;
}

/* On numbers it skips the next instruction, which would call the metamethod. */
static bool arithmetic(gb_call_frame *frame, int target, int op, gb_value a, gb_value b) {
  gb_value v;
  if (!gb_is_number(frame->tr, a) || !gb_is_number(frame->tr, b)) return true;
  frame->path->pc++;
  return store(frame, target, gb_arithmetic(frame->tr, op, a, b, &v), &v);
}

static bool metamethod(gb_call_frame *frame, gb_instruction i) {
  gb_value v, a = GET(i.a);
  gb_value b = i.op == OP_MMBIN    ? GET(i.b)
               : i.op == OP_MMBINK ? LITERAL(i.b)
                                   : gb_integer(i.b - GB_SIGNED_C_BIAS);
  int target = gb_decode(word_at(frame, frame->path->pc - 2)).a,
      op = i.c - GB_FIRST_ARITHMETIC_EVENT;
  return store(frame, target, gb_arithmetic_metamethod(frame->tr, op, i.k ? b : a, i.k ? a : b, &v),
               &v);
}

static bool unary(gb_call_frame *frame, gb_instruction i, int op) {
  gb_value v, a = GET(i.b);
  bool goes_on = (gb_is_number(frame->tr, a) ? gb_arithmetic
                                             : gb_arithmetic_metamethod)(frame->tr, op, a, a, &v);
  return store(frame, i.a, goes_on, &v);
}

static bool concatenate(gb_call_frame *frame, gb_instruction i) {
  gb_value v = GET(i.a + i.b - 1);
  for (int r = i.a + i.b - 2; r >= i.a; r--)
    if (!gb_concatenate(frame->tr, GET(r), v, &v)) return false;
  SET(i.a, v);
  return true;
}

static bool index_into(gb_call_frame *frame, int target, gb_value object, gb_value key) {
  gb_value v;
  return store(frame, target, gb_index(frame->tr, object, key, &v), &v);
}

static bool assign(gb_call_frame *frame, gb_instruction i, gb_value object, gb_value key) {
  return gb_assign(frame->tr, object, key, i.k ? LITERAL(i.c) : GET(i.c));
}

/* ---- Branches and loops ---- */

/* A test is followed by a jump, which is taken where its result is k. */
static void branch(gb_call_frame *frame, gb_node mask, bool k) {
  gb_tracer *tr = frame->tr;
  gb_value outcome =
      gb_resolve(tr, gb_choose(tr, mask, gb_value_of(GB_BOOLEAN, k), gb_value_of(GB_BOOLEAN, !k)));
  if (outcome.kind == GB_BOOLEAN) {
    frame->path->pc += !outcome.id;
    return;
  }
  const gb_choice *choice = &GB_AT(tr->choices, gb_choice, outcome.id);
  gb_fork(frame, choice->mask, choice->arms[1].id, frame->path->pc + 1);
}

static bool compare(gb_call_frame *frame, gb_instruction i, int op, gb_value a, gb_value b) {
  gb_node mask;
  if (!gb_compare(frame->tr, op, a, b, &mask)) return false;
  branch(frame, mask, i.k);
  return true;
}

static double as_float(gb_value v) { return v.kind == GB_FLOAT ? v.number : (double)v.integer; }

/* Whether an integer loop runs; if so, sets *rounds to the number after the first. */
static bool count_rounds(lua_Integer start, gb_value limit, lua_Integer step,
                         lua_Unsigned *rounds) {
  lua_Integer end = limit.integer;
  if (limit.kind == GB_FLOAT) {
    double whole = step < 0 ? ceil(limit.number) : floor(limit.number);
    if (!lua_numbertointeger(whole, &end)) {
      if ((whole > 0) != (step > 0)) return false;
      end = whole > 0 ? LUA_MAXINTEGER : LUA_MININTEGER;
    }
  }
  if (step == 0 || (step > 0 ? start > end : start < end)) return false;
  *rounds = step > 0 ? ((lua_Unsigned)end - start) / step
                     : ((lua_Unsigned)start - end) / (0 - (lua_Unsigned)step);
  return true;
}

static bool prepare_loop(gb_call_frame *frame, gb_instruction i) {
  gb_value v[3]; /* the start, the limit and the step */
  for (int k = 0; k < 3; k++) {
    v[k] = gb_pin(frame->tr, GET(i.a + k));
    if (gb_depends_on_state(v[k])) gb_give_up(frame->tr, "the bounds of a loop depend on t or y");
    if (v[k].kind == GB_NIL)
      return gb_end_path(frame->tr, "it raises an error: a bound of a loop is nil");
    if (!gb_is_number(frame->tr, v[k])) gb_give_up(frame->tr, "a bound of a loop is not a number");
  }
  double start = as_float(v[0]), limit = as_float(v[1]), step = as_float(v[2]);
  if (step == 0) return gb_end_path(frame->tr, "it raises an error: the step of a loop is 0");
  bool runs = !(step > 0 ? limit < start : start < limit);
  if (v[0].kind == GB_INTEGER && v[2].kind == GB_INTEGER) {
    lua_Unsigned rounds = 0;
    runs = count_rounds(v[0].integer, v[1], v[2].integer, &rounds);
    v[1] = gb_integer((lua_Integer)rounds);
  } else {
    for (int k = 0; k < 3; k++) v[k] = gb_float(as_float(v[k]));
  }
  for (int k = 0; k < 4; k++) SET(i.a + k, v[k % 3]);
  if (!runs) frame->path->pc += i.bx + 1;
  return true;
}

static void repeat_loop(gb_call_frame *frame, gb_instruction i) {
  gb_value *v = frame->path->registers + i.a;
  if (v[0].kind == GB_CHOICE || v[1].kind == GB_CHOICE || v[2].kind == GB_CHOICE)
    gb_give_up(frame->tr, "the rounds of a loop depend on t or y");
  if (v[2].kind == GB_INTEGER) {
    if (v[1].integer == 0) return;
    v[1].integer = (lua_Integer)((lua_Unsigned)v[1].integer - 1);
    v[0].integer = (lua_Integer)((lua_Unsigned)v[0].integer + v[2].integer);
  } else {
    double next = v[0].number + v[2].number;
    if (!(v[2].number > 0 ? next <= v[1].number : v[1].number <= next)) return;
    v[0].number = next;
  }
  SET(i.a + 3, v[0]);
  frame->path->pc -= i.bx;
}

static void refuse_closing(gb_call_frame *frame, int index) {
  if (!gb_is_falsy(GET(index))) gb_give_up(frame->tr, "it has a to-be-closed variable");
}

/* ---- The instructions ---- */

static void make_table(gb_call_frame *frame, gb_instruction i) {
  int items = i.c + (i.k ? 256 * gb_wide_argument(word_at(frame, frame->path->pc)) : 0);
  frame->path->pc++;
  SET(i.a, gb_new_table(frame->tr, GB_PLAIN_TABLE, items, i.b ? 1 << (i.b - 1) : 0));
}

static bool load_or_store(gb_call_frame *frame, gb_instruction i) {
  switch (i.op) {
  case OP_MOVE: SET(i.a, GET(i.b)); break;
  case OP_LOADI: SET(i.a, gb_integer(i.bx - GB_SIGNED_BX_BIAS)); break;
  case OP_LOADF: SET(i.a, gb_float(i.bx - GB_SIGNED_BX_BIAS)); break;
  case OP_LOADK: SET(i.a, LITERAL(i.bx)); break;
  case OP_LOADKX: SET(i.a, LITERAL(gb_wide_argument(word_at(frame, frame->path->pc++)))); break;
  case OP_LFALSESKIP: frame->path->pc++; /* fall through */
  case OP_LOADFALSE:
  case OP_LOADTRUE: SET(i.a, gb_value_of(GB_BOOLEAN, i.op == OP_LOADTRUE)); break;
  case OP_LOADNIL: put_list(frame, i.a, i.b + 1, (gb_values){0}); break;
  case OP_GETUPVAL: SET(i.a, get_upvalue(frame, i.b)); break;
  case OP_SETUPVAL: set_upvalue(frame, i.b, GET(i.a)); break;
  case OP_GETTABUP: return index_into(frame, i.a, get_upvalue(frame, i.b), LITERAL(i.c));
  case OP_GETTABLE: return index_into(frame, i.a, GET(i.b), GET(i.c));
  case OP_GETI: return index_into(frame, i.a, GET(i.b), gb_integer(i.c));
  case OP_GETFIELD: return index_into(frame, i.a, GET(i.b), LITERAL(i.c));
  case OP_SETTABUP: return assign(frame, i, get_upvalue(frame, i.a), LITERAL(i.b));
  case OP_SETTABLE: return assign(frame, i, GET(i.a), GET(i.b));
  case OP_SETI: return assign(frame, i, GET(i.a), gb_integer(i.b));
  case OP_SETFIELD: return assign(frame, i, GET(i.a), LITERAL(i.b));
  case OP_NEWTABLE: make_table(frame, i); break;
  default: { /* OP_SELF */
    gb_value object = GET(i.b), key = i.k ? LITERAL(i.c) : GET(i.c);
    SET(i.a + 1, object);
    return index_into(frame, i.a, object, key);
  }
  }
  return true;
}

static bool run_operator(gb_call_frame *frame, gb_instruction i) {
  gb_value v, immediate = gb_integer(i.c - GB_SIGNED_C_BIAS);
  switch (i.op) {
  case OP_ADDI: return arithmetic(frame, i.a, LUA_OPADD, GET(i.b), immediate);
  case OP_SHRI: return arithmetic(frame, i.a, LUA_OPSHR, GET(i.b), immediate);
  case OP_SHLI: return arithmetic(frame, i.a, LUA_OPSHL, immediate, GET(i.b));
  case OP_MMBIN:
  case OP_MMBINI:
  case OP_MMBINK: return metamethod(frame, i);
  case OP_UNM: return unary(frame, i, LUA_OPUNM);
  case OP_BNOT: return unary(frame, i, LUA_OPBNOT);
  case OP_NOT: SET(i.a, gb_value_of(GB_BOOLEAN, gb_is_falsy(GET(i.b)))); return true;
  case OP_LEN: return store(frame, i.a, gb_length(frame->tr, GET(i.b), &v), &v);
  case OP_CONCAT: return concatenate(frame, i);
  default:
    if (i.op < OP_ADD) return arithmetic(frame, i.a, i.op - OP_ADDK, GET(i.b), LITERAL(i.c));
    return arithmetic(frame, i.a, i.op - OP_ADD, GET(i.b), GET(i.c));
  }
}

static bool test(gb_call_frame *frame, gb_instruction i) {
  gb_value immediate = gb_integer(i.b - GB_SIGNED_C_BIAS);
  switch (i.op) {
  case OP_EQ: return compare(frame, i, LUA_OPEQ, GET(i.a), GET(i.b));
  case OP_LT: return compare(frame, i, LUA_OPLT, GET(i.a), GET(i.b));
  case OP_LE: return compare(frame, i, LUA_OPLE, GET(i.a), GET(i.b));
  case OP_EQK: return compare(frame, i, LUA_OPEQ, GET(i.a), LITERAL(i.b));
  case OP_EQI: return compare(frame, i, LUA_OPEQ, GET(i.a), immediate);
  case OP_LTI: return compare(frame, i, LUA_OPLT, GET(i.a), immediate);
  case OP_LEI: return compare(frame, i, LUA_OPLE, GET(i.a), immediate);
  case OP_GTI: return compare(frame, i, LUA_OPLT, immediate, GET(i.a));
  case OP_GEI: return compare(frame, i, LUA_OPLE, immediate, GET(i.a));
  default: { /* OP_TEST and OP_TESTSET */
    gb_value v = GET(i.op == OP_TEST ? i.a : i.b);
    if (gb_is_falsy(v) == i.k)
      frame->path->pc++;
    else if (i.op == OP_TESTSET)
      SET(i.a, v);
    return true;
  }
  }
}

static bool run_control_flow(gb_call_frame *frame, gb_instruction i, uint32_t word) {
  switch (i.op) {
  case OP_CLOSE: close_from(frame, i.a); break;
  case OP_TBC: refuse_closing(frame, i.a); break;
  case OP_JMP: frame->path->pc += gb_jump_offset(word); break;
  case OP_CALL: return call(frame, i.a, i.b - 1, i.a, i.c - 1);
  case OP_TAILCALL: return tail_call(frame, i);
  case OP_RETURN: gb_return_from(frame, take_list(frame, i.a, i.b - 1)); break;
  case OP_RETURN0:
  case OP_RETURN1: gb_return_from(frame, take_list(frame, i.a, i.op == OP_RETURN1)); break;
  case OP_FORPREP: return prepare_loop(frame, i);
  case OP_FORLOOP: repeat_loop(frame, i); break;
  case OP_TFORPREP:
    refuse_closing(frame, i.a + 3);
    frame->path->pc += i.bx;
    break;
  case OP_TFORCALL: return call(frame, i.a, 2, i.a + 4, i.c);
  case OP_TFORLOOP:
    if (GET(i.a + 4).kind == GB_NIL) break;
    SET(i.a + 2, GET(i.a + 4));
    frame->path->pc -= i.bx;
    break;
  case OP_SETLIST: return fill_list(frame, i);
  case OP_CLOSURE: SET(i.a, make_closure(frame, &frame->closure->prototype->children[i.bx])); break;
  case OP_VARARG: put_list(frame, i.a, i.c - 1, frame->varargs); break;
  case OP_VARARGPREP: break;
  default: gb_give_up(frame->tr, "the instruction %d is not understood", i.op);
  }
  return true;
}

static void run_instruction(gb_call_frame *frame) {
  gb_tracer *tr = frame->tr;
  int pc = tr->pc = frame->path->pc;
  uint32_t word = word_at(frame, pc);
  gb_instruction i = gb_decode(word);
  gb_count_work(tr);
  if (tr->choices.used > 0 && forks_on_operands(frame, i)) return;
  frame->path->pc++;
  bool goes_on = i.op <= OP_SELF                       ? load_or_store(frame, i)
                 : i.op <= OP_CONCAT                   ? run_operator(frame, i)
                 : i.op >= OP_EQ && i.op <= OP_TESTSET ? test(frame, i)
                                                       : run_control_flow(frame, i, word);
  if (!goes_on) gb_drop_path(frame);
  if (frame->waiting) gb_resume_earliest_path(frame, pc);
}

bool gb_execute(gb_tracer *tr, const gb_closure *closure, gb_values arguments) {
  const gb_prototype *prototype = closure->prototype, *caller = tr->prototype;
  int caller_pc = tr->pc, fixed = prototype->parameter_count;
  gb_call_frame frame = {.tr = tr, .closure = closure, .entry_condition = tr->condition};
  if (prototype->is_vararg && arguments.count > fixed)
    frame.varargs = (gb_values){arguments.count - fixed, arguments.items + fixed};
  frame.path = gb_new_path(&frame);
  put_list(&frame, 0, fixed, arguments);
  tr->prototype = prototype;
  while (frame.path) run_instruction(&frame);
  bool has_returned = gb_finish_frame(&frame);
  if (!has_returned && tr->condition == 0)
    gb_give_up(tr, "it raises an error whatever t and y are");
  if (caller) tr->prototype = caller, tr->pc = caller_pc;
  return has_returned;
}
