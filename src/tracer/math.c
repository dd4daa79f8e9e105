/* The pure functions of Lua's math library. On constants and parameters the real ones run. */
#include "tracer/tracer.h"

static bool has_numbers(gb_tracer *tr, gb_values arguments, int count) {
  for (int k = 0; k < count; k++) {
    if (gb_type_of(tr, gb_item(arguments, k)) == LUA_TSTRING)
      gb_give_up(tr, "it uses a string as a number");
    if (!gb_is_number(tr, gb_item(arguments, k)))
      return gb_end_path(tr, "it raises an error: a math function needs a number");
  }
  return true;
}

static bool is_known(gb_values arguments, int count) {
  return !gb_depends_on_state(arguments.items[0]) &&
         (count < 2 || !gb_depends_on_state(arguments.items[1]));
}

/* The last result of the real function, or nil if it raises. */
static gb_value run(gb_tracer *tr, const gb_builtin *function, const gb_value *arguments,
                    int count) {
  gb_value a = gb_unless_pinned(tr, arguments[0]), b = gb_unless_pinned(tr, arguments[count - 1]);
  int constant = gb_builtin_constant(tr, function);
  if (a.kind == GB_PARAMETER || b.kind == GB_PARAMETER) {
    int first = gb_reading_of(tr, a), second = count > 1 ? gb_reading_of(tr, b) : -1;
    return gb_read(tr, GB_READ_CALL, first, second, constant);
  }
  gb_reading_stack stack = tr->stack;
  stack.first = lua_gettop(tr->L) + 1;
  gb_push_value(tr, a);
  gb_push_value(tr, b);
  gb_perform_reading(tr->L,
                     &(gb_reading){.op = GB_READ_CALL, .b = count > 1 ? 1 : -1, .detail = constant},
                     &stack);
  gb_value result = gb_pop_constant(tr);
  lua_pop(tr->L, 2);
  return result;
}

static bool return_known(gb_tracer *tr, const gb_builtin *function, gb_values arguments,
                         int count) {
  gb_value v = run(tr, function, arguments.items, count);
  return v.kind != GB_NIL ? gb_return_one(tr, v)
                          : gb_end_path(tr, "a math function raises an error");
}

static bool return_float(gb_tracer *tr, gb_node node) {
  return gb_return_one(tr, gb_varying(node, GB_FALSE_NODE));
}

static bool plain(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  int count = gb_operand_count(self->detail);
  if (!has_numbers(tr, arguments, count)) return false;
  if (is_known(arguments, count)) return return_known(tr, self, arguments, count);
  gb_node a = gb_node_of(tr, arguments.items[0]),
          b = count > 1 ? gb_node_of(tr, arguments.items[1]) : 0;
  return return_float(tr, gb_binary(&tr->graph, self->detail, a, b));
}

static bool arc_tangent(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  gb_value both[] = {gb_item(arguments, 0), gb_item(arguments, 1)};
  if (both[1].kind == GB_NIL) both[1] = gb_float(1);
  return plain(tr, self, (gb_values){2, both});
}

static bool logarithm(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  if (gb_item(arguments, 1).kind == GB_NIL) return plain(tr, self, arguments);
  if (!has_numbers(tr, arguments, 2)) return false;
  if (is_known(arguments, 2)) return return_known(tr, self, arguments, 2);
  gb_graph *g = &tr->graph;
  gb_node x = gb_node_of(tr, arguments.items[0]), base = gb_node_of(tr, arguments.items[1]);
  gb_node result = gb_unary(g, GB_OP_LOG, x);
  result = gb_binary(g, GB_OP_DIVIDE, result, gb_unary(g, GB_OP_LOG, base));
  for (int special = 2; special <= 10; special += 8) {
    gb_node applies = gb_binary(g, GB_OP_EQUAL, base, gb_constant(g, special));
    result = gb_apply(g, GB_OP_SELECT, applies,
                      gb_unary(g, special == 2 ? GB_OP_LOG2 : GB_OP_LOG10, x), result);
  }
  return return_float(tr, result);
}

/* `detail` is true for deg, false for rad. */
static bool angle(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  const double pi = 3.141592653589793;
  gb_value v;
  return has_numbers(tr, arguments, 1) &&
         gb_arithmetic(tr, LUA_OPMUL, arguments.items[0],
                       gb_float(self->detail ? 180 / pi : pi / 180), &v) &&
         gb_return_one(tr, v);
}

/* abs, floor, ceil and fmod. */
static bool keeps_integers(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  int count = gb_operand_count(self->detail);
  if (!has_numbers(tr, arguments, count)) return false;
  if (is_known(arguments, count)) return return_known(tr, self, arguments, count);
  gb_value a = gb_as_varying(tr, arguments.items[0]),
           b = gb_as_varying(tr, arguments.items[count - 1]);
  gb_note_place(tr);
  gb_node node = gb_binary(&tr->graph, self->detail, a.id, count > 1 ? b.id : 0);
  if (self->detail == GB_OP_ABS) return gb_return_one(tr, gb_varying(node, a.is_integer));
  gb_node is_integer =
      count > 1 ? gb_binary(&tr->graph, GB_OP_AND, a.is_integer, b.is_integer) : GB_TRUE_NODE;
  return gb_return_one(tr, gb_maybe_integer(tr, node, is_integer));
}

static bool split_fraction(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  (void)self;
  if (!has_numbers(tr, arguments, 1)) return false;
  gb_graph *g = &tr->graph;
  gb_value x = gb_as_varying(tr, arguments.items[0]);
  gb_note_place(tr);
  gb_node is_negative = gb_binary(g, GB_OP_LESS, x.id, GB_ZERO_NODE),
          up = gb_unary(g, GB_OP_CEIL, x.id);
  gb_node whole = gb_apply(g, GB_OP_SELECT, is_negative, up, gb_unary(g, GB_OP_FLOOR, x.id));
  gb_value parts[2] = {gb_maybe_integer(tr, whole, GB_TRUE_NODE)};
  parts[1] = gb_varying(gb_binary(g, GB_OP_SUBTRACT, x.id, whole), GB_FALSE_NODE);
  return gb_return(tr, (gb_values){2, parts});
}

/* `detail` is true for max. The first of equal numbers wins, and NaN never replaces another. */
static bool extreme(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  if (!has_numbers(tr, arguments, arguments.count > 0 ? arguments.count : 1)) return false;
  gb_value best = arguments.items[0];
  for (int k = 1; k < arguments.count; k++) {
    gb_value pair[] = {best, arguments.items[k]};
    if (is_known((gb_values){2, pair}, 2))
      best = run(tr, self, pair, 2);
    else
      best =
          gb_choose(tr, gb_compare_numbers(tr, LUA_OPLT, pair[!self->detail], pair[self->detail]),
                    pair[1], best);
  }
  return gb_return_one(tr, best);
}

static bool to_integer(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  if (!gb_is_number(tr, gb_item(arguments, 0))) gb_give_up(tr, "math.tointeger is given no number");
  if (is_known(arguments, 1)) return gb_return_one(tr, run(tr, self, arguments.items, 1));
  gb_node x = gb_as_varying(tr, arguments.items[0]).id;
  gb_node is_whole = gb_binary(&tr->graph, GB_OP_EQUAL, x, gb_unary(&tr->graph, GB_OP_FLOOR, x));
  gb_value whole = gb_varying(gb_maybe_integer(tr, x, is_whole).id, GB_TRUE_NODE);
  return gb_return_one(tr, gb_choose(tr, is_whole, whole, GB_NIL_VALUE));
}

static bool number_type(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  if (arguments.count == 0) return gb_end_path(tr, "math.type raises an error");
  if (!gb_is_number(tr, arguments.items[0])) return gb_return_one(tr, GB_NIL_VALUE);
  if (is_known(arguments, 1)) return gb_return_one(tr, run(tr, self, arguments.items, 1));
  gb_node is_integer = gb_as_varying(tr, arguments.items[0]).is_integer;
  gb_value integer = gb_string(tr, "integer");
  return gb_return_one(tr, gb_choose(tr, is_integer, integer, gb_string(tr, "float")));
}

static bool only_known(gb_tracer *tr, const gb_builtin *self, gb_values arguments) {
  if (!has_numbers(tr, arguments, 2)) return false;
  if (!is_known(arguments, 2))
    gb_give_up(tr, "math.%s is given a value that depends on t or y", self->name);
  return return_known(tr, self, arguments, 2);
}

#define PLAIN_CALL(id, name, ...) {"math", name, plain, GB_OP_##id},

/* A name that this build of Lua lacks is skipped. Of two rows for one function, the later holds. */
const gb_builtin gb_math_builtins[] = {
    GB_OPERATIONS(GB_SKIP_ROW, PLAIN_CALL) /* every call in the table of operations */
    {"math", "sqrt", plain, GB_OP_SQRT},
    {"math", "atan", arc_tangent, GB_OP_ATAN2},
    {"math", "log", logarithm, GB_OP_LOG},
    {"math", "deg", angle, true},
    {"math", "rad", angle, false},
    {"math", "abs", keeps_integers, GB_OP_ABS},
    {"math", "floor", keeps_integers, GB_OP_FLOOR},
    {"math", "ceil", keeps_integers, GB_OP_CEIL},
    {"math", "fmod", keeps_integers, GB_OP_FMOD},
    {"math", "modf", split_fraction, 0},
    {"math", "max", extreme, true},
    {"math", "min", extreme, false},
    {"math", "tointeger", to_integer, 0},
    {"math", "type", number_type, 0},
    {"math", "ult", only_known, 0},
    {"math", "ldexp", only_known, 0},
    {0},
};
_Static_assert(GB_LENGTH(gb_math_builtins) <= GB_MAX_MATH_BUILTINS, "raise GB_MAX_MATH_BUILTINS");
