/* Lua's arithmetic on traced numbers. Constants and parameters go through Lua itself. A varying
   number is a double, with a mask that says where Lua would hold it as an integer. */
#include "tracer/tracer.h"

static gb_node binary(gb_tracer *tr, gb_op op, gb_node a, gb_node b) {
  return gb_binary(&tr->graph, op, a, b);
}

static gb_node select_node(gb_tracer *tr, gb_node mask, gb_node a, gb_node b) {
  return gb_apply(&tr->graph, GB_OP_SELECT, mask, a, b);
}

static bool is_selected(const gb_tracer *tr, gb_value v) {
  return v.kind != GB_CHOICE || GB_AT(tr->choices, gb_choice, v.id).selected.kind != GB_NIL;
}

/* A number with its kind, and the mask under which it is too large an integer to be held so. */
static gb_value make_select(gb_tracer *tr, gb_value v, gb_node *is_inexact) {
  v = gb_unless_pinned(tr, v);
  *is_inexact = GB_FALSE_NODE;
  if (v.kind == GB_VARYING) return v;
  if (v.kind == GB_CHOICE) {
    *is_inexact = GB_AT(tr->choices, gb_choice, v.id).is_inexact;
    return GB_AT(tr->choices, gb_choice, v.id).selected;
  }
  bool is_exact = v.kind == GB_PARAMETER ? gb_read(tr, GB_READ_IS_EXACT, v.id, 0, 0).id
                                         : v.kind == GB_FLOAT || gb_integer_is_exact(v.integer);
  if (!is_exact) *is_inexact = GB_TRUE_NODE;
  gb_node is_integer = v.kind == GB_PARAMETER ? gb_input_of(tr, v.id, true)
                       : v.kind == GB_INTEGER ? GB_TRUE_NODE
                                              : GB_FALSE_NODE;
  return gb_varying(gb_node_of(tr, v), is_integer);
}

/* Turns a choice of numbers into selects, arms first. Choices can nest too deep for recursion. */
static void select_choice(gb_tracer *tr, gb_value root) {
  gb_buffer *pending = &tr->pending_choices;
  for (int id = root.id; !is_selected(tr, root);) {
    gb_choice choice = GB_AT(tr->choices, gb_choice, id);
    bool is_first_done = is_selected(tr, choice.arms[0]);
    if (!is_first_done || !is_selected(tr, choice.arms[1])) {
      int top = gb_append(tr, pending, sizeof id);
      GB_AT(*pending, int, top) = id;
      id = choice.arms[is_first_done].id;
      continue;
    }
    gb_node inexact[2];
    gb_value no = make_select(tr, choice.arms[0], &inexact[0]),
             yes = make_select(tr, choice.arms[1], &inexact[1]);
    choice.selected = gb_varying(select_node(tr, choice.mask, yes.id, no.id),
                                 select_node(tr, choice.mask, yes.is_integer, no.is_integer));
    choice.is_inexact = select_node(tr, choice.mask, inexact[1], inexact[0]);
    GB_AT(tr->choices, gb_choice, id) = choice;
    if (pending->used > 0) id = GB_AT(*pending, int, (pending->used -= sizeof id) / sizeof id);
  }
}

gb_node gb_node_of(gb_tracer *tr, gb_value v) {
  v = gb_unless_pinned(tr, v);
  switch (v.kind) {
  case GB_INTEGER: return gb_constant(&tr->graph, (double)v.integer);
  case GB_FLOAT: return gb_constant(&tr->graph, v.number);
  case GB_PARAMETER: return gb_input_of(tr, v.id, false);
  case GB_CHOICE: select_choice(tr, v); return GB_AT(tr->choices, gb_choice, v.id).selected.id;
  default: return v.id;
  }
}

gb_value gb_as_varying(gb_tracer *tr, gb_value number) {
  gb_node is_inexact;
  select_choice(tr, number);
  number = make_select(tr, number, &is_inexact);
  gb_bail_if(tr, is_inexact);
  return number;
}

gb_value gb_maybe_integer(gb_tracer *tr, gb_node node, gb_node is_integer) {
  if (is_integer == GB_FALSE_NODE) return gb_varying(node, is_integer);
  gb_node fits = binary(tr, GB_OP_LESS, gb_unary(&tr->graph, GB_OP_ABS, node),
                        gb_constant(&tr->graph, 0x1p52));
  gb_bail_if(tr, binary(tr, GB_OP_AND, is_integer, gb_unary(&tr->graph, GB_OP_NOT, fits)));
  /* -0.0 + 0.0 is 0.0. */
  return gb_varying(select_node(tr, is_integer, binary(tr, GB_OP_ADD, node, GB_ZERO_NODE), node),
                    is_integer);
}

static bool is_surely_float(gb_tracer *tr, gb_value v) {
  gb_node unused;
  if (v.kind == GB_CHOICE) {
    select_choice(tr, v);
    v = make_select(tr, v, &unused);
  }
  return v.kind == GB_FLOAT || (v.kind == GB_VARYING && v.is_integer == GB_FALSE_NODE);
}

/* fmod's result takes the sign of the divisor. */
static gb_node modulo(gb_tracer *tr, gb_node a, gb_node b) {
  gb_node m = binary(tr, GB_OP_FMOD, a, b), zero = GB_ZERO_NODE;
  gb_node above =
      binary(tr, GB_OP_AND, binary(tr, GB_OP_LESS, zero, m), binary(tr, GB_OP_LESS, b, zero));
  gb_node below =
      binary(tr, GB_OP_AND, binary(tr, GB_OP_LESS, m, zero), binary(tr, GB_OP_LESS, zero, b));
  return select_node(tr, binary(tr, GB_OP_OR, above, below), binary(tr, GB_OP_ADD, m, b), m);
}

static gb_node float_arithmetic(gb_tracer *tr, int op, gb_node a, gb_node b) {
  switch (op) {
  case LUA_OPADD: return binary(tr, GB_OP_ADD, a, b);
  case LUA_OPSUB: return binary(tr, GB_OP_SUBTRACT, a, b);
  case LUA_OPMUL: return binary(tr, GB_OP_MULTIPLY, a, b);
  case LUA_OPDIV: return binary(tr, GB_OP_DIVIDE, a, b);
  case LUA_OPPOW: return binary(tr, GB_OP_POW, a, b);
  case LUA_OPMOD: return modulo(tr, a, b);
  case LUA_OPIDIV: return gb_unary(&tr->graph, GB_OP_FLOOR, binary(tr, GB_OP_DIVIDE, a, b));
  case LUA_OPUNM: return gb_unary(&tr->graph, GB_OP_NEGATE, a);
  default: gb_give_up(tr, "a bitwise operator is applied to a value that depends on t or y");
  }
}

/* Below 2^52 the float operations give the integer results. A division by the integer 0 gives
   infinity or NaN, and so bails like an overflow. */
static gb_value varying_arithmetic(gb_tracer *tr, int op, gb_value a, gb_value b) {
  gb_node is_integer = GB_FALSE_NODE;
  if (op != LUA_OPDIV && op != LUA_OPPOW && !is_surely_float(tr, a) && !is_surely_float(tr, b)) {
    a = gb_as_varying(tr, a);
    b = gb_as_varying(tr, b);
    is_integer = binary(tr, GB_OP_AND, a.is_integer, b.is_integer);
  }
  gb_node first = gb_node_of(tr, a), second = gb_node_of(tr, b);
  if (op == LUA_OPDIV ? gb_depends_on_state(b)
                      : op == LUA_OPMOD || op == LUA_OPIDIV || op == LUA_OPPOW)
    gb_note_place(tr);
  return gb_maybe_integer(tr, float_arithmetic(tr, op, first, second), is_integer);
}

bool gb_arithmetic(gb_tracer *tr, int op, gb_value a, gb_value b, gb_value *result) {
  a = gb_unless_pinned(tr, a);
  b = gb_unless_pinned(tr, b);
  if (a.kind == GB_INTEGER && b.kind == GB_INTEGER && op <= LUA_OPMUL) { /* most indices */
    lua_Unsigned x = a.integer, y = b.integer;
    *result = gb_integer((lua_Integer)(op == LUA_OPADD ? x + y : op == LUA_OPSUB ? x - y : x * y));
  } else if (gb_depends_on_state(a) || gb_depends_on_state(b)) {
    *result = varying_arithmetic(tr, op, a, b);
  } else if (a.kind == GB_PARAMETER || b.kind == GB_PARAMETER) {
    int first = gb_reading_of(tr, a), second = gb_reading_of(tr, b);
    *result = gb_read(tr, GB_READ_ARITHMETIC, first, second, op);
  } else {
    gb_push_value(tr, a);
    gb_push_value(tr, b);
    gb_try_arithmetic(tr->L, op);
    *result = gb_pop_constant(tr);
  }
  return result->kind != GB_NIL || gb_end_path(tr, "an integer operation raises an error");
}

gb_node gb_compare_numbers(gb_tracer *tr, int op, gb_value a, gb_value b) {
  static const gb_op ops[] = {
      [LUA_OPEQ] = GB_OP_EQUAL, [LUA_OPLT] = GB_OP_LESS, [LUA_OPLE] = GB_OP_LESS_EQUAL};
  a = gb_unless_pinned(tr, a);
  b = gb_unless_pinned(tr, b);
  if (gb_depends_on_state(a) || gb_depends_on_state(b)) {
    gb_node first = gb_as_varying(tr, a).id, second = gb_as_varying(tr, b).id;
    gb_note_place(tr);
    return binary(tr, ops[op], first, second);
  }
  if (a.kind == GB_PARAMETER || b.kind == GB_PARAMETER) {
    int first = gb_reading_of(tr, a), second = gb_reading_of(tr, b);
    return gb_mask(gb_read(tr, GB_READ_COMPARISON, first, second, op).id);
  }
  gb_push_value(tr, a);
  gb_push_value(tr, b);
  bool holds = lua_compare(tr->L, -2, -1, op);
  lua_pop(tr->L, 2);
  return gb_mask(holds);
}
