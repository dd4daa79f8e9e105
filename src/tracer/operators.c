/* Lua's operators on values that are not both numbers, with their metamethods. */
#include "tracer/tracer.h"

enum { LONGEST_CHAIN = 100, LONGEST_KEY = 256 };

static gb_table_use use_of(const gb_tracer *tr, gb_value v) {
  return v.kind == GB_TEMPORARY ? GB_AT(tr->temporaries, gb_temporary, v.id).use : GB_PLAIN_TABLE;
}

/* Instructions fork on choices before they get here; what is left came through a metatable. */
static gb_value require_known_type(gb_tracer *tr, gb_value v) {
  if (gb_type_of(tr, v) == LUA_TNONE) gb_give_up(tr, "the type of a value depends on t or y");
  return v;
}

gb_value gb_metatable_of(gb_tracer *tr, gb_value v) {
  switch (gb_type_of(tr, require_known_type(tr, v))) {
  case LUA_TNUMBER: v = gb_integer(0); break; /* all values of such a type share one */
  case LUA_TSTRING: v = gb_string(tr, ""); break;
  case LUA_TFUNCTION: v = gb_value_of(GB_BUILTIN, 1); break;
  default:
    if (v.kind == GB_TEMPORARY) return GB_AT(tr->temporaries, gb_temporary, v.id).metatable;
  }
  return gb_read(tr, GB_READ_METATABLE, gb_reading_of(tr, v), 0, 0);
}

gb_value gb_metamethod(gb_tracer *tr, gb_value v, const char *event) {
  gb_value metatable = gb_metatable_of(tr, v);
  return metatable.kind == GB_NIL
             ? metatable
             : require_known_type(tr, gb_raw_get(tr, metatable, gb_string(tr, event)));
}

static gb_value either_metamethod(gb_tracer *tr, gb_value a, gb_value b, const char *event) {
  gb_value method = gb_metamethod(tr, a, event);
  return method.kind != GB_NIL ? method : gb_metamethod(tr, b, event);
}

/* Sets *method to the handler for a missing key, or to nil if the raw value stands. */
static bool look_up(gb_tracer *tr, gb_value object, gb_value key, const char *event, gb_value *raw,
                    gb_value *method) {
  bool is_table = gb_is_table(tr, object);
  *raw = is_table ? gb_raw_get(tr, object, key) : GB_NIL_VALUE;
  *method = gb_may_be_nil(tr, *raw) ? gb_metamethod(tr, object, event) : GB_NIL_VALUE;
  if (method->kind != GB_NIL && raw->kind != GB_NIL)
    gb_give_up(tr, "whether a metamethod is called depends on t or y");
  return is_table || method->kind != GB_NIL ||
         gb_end_path(tr, "it raises an error: it indexes a value that is not a table");
}

bool gb_index(gb_tracer *tr, gb_value object, gb_value key, gb_value *result) {
  for (int hops = 0; hops < LONGEST_CHAIN; hops++) {
    gb_value method;
    if (!look_up(tr, object, key, "__index", result, &method)) return false;
    if (result->kind == GB_NIL && use_of(tr, object) == GB_DYDT_TABLE && !gb_is_number(tr, key))
      return gb_end_path(tr, "it reads a component that y0 does not have");
    if (method.kind == GB_NIL) return true;
    if (gb_type_of(tr, method) == LUA_TFUNCTION)
      return gb_call_for_one(tr, method, (gb_values){2, (gb_value[]){object, key}}, result);
    object = method;
  }
  gb_give_up(tr, "a chain of __index tables is too long");
}

bool gb_assign(gb_tracer *tr, gb_value object, gb_value key, gb_value v) {
  for (int hops = 0; hops < LONGEST_CHAIN; hops++) {
    gb_value old, method = GB_NIL_VALUE;
    bool is_bare = object.kind == GB_TEMPORARY && gb_metatable_of(tr, object).kind == GB_NIL;
    if (!is_bare && !look_up(tr, object, key, "__newindex", &old, &method)) return false;
    if (method.kind == GB_NIL) return gb_raw_set(tr, object, key, v);
    if (gb_type_of(tr, method) == LUA_TFUNCTION)
      return gb_trace_call(tr, method, (gb_values){3, (gb_value[]){object, key, v}});
    object = method;
  }
  gb_give_up(tr, "a chain of __newindex tables is too long");
}

bool gb_length(gb_tracer *tr, gb_value v, gb_value *result) {
  gb_value method = v.kind == GB_STRING ? GB_NIL_VALUE : gb_metamethod(tr, v, "__len");
  if (method.kind != GB_NIL)
    return gb_call_for_one(tr, method, (gb_values){2, (gb_value[]){v, v}}, result);
  if (gb_type_of(tr, v) != LUA_TSTRING && !gb_is_table(tr, v))
    return gb_end_path(tr, "it raises an error: it takes the length of a value that has none");
  *result = gb_raw_length(tr, v);
  return true;
}

static bool call_binary(gb_tracer *tr, const char *event, gb_value a, gb_value b,
                        gb_value *result) {
  if (use_of(tr, a) == GB_DYDT_TABLE)
    return gb_end_path(tr, "it does arithmetic on the table dydt");
  gb_value method = either_metamethod(tr, a, b, event);
  if (method.kind == GB_NIL)
    return gb_end_path(tr, "it raises an error: an operand is nil, or of the wrong type");
  return gb_call_for_one(tr, method, (gb_values){2, (gb_value[]){a, b}}, result);
}

bool gb_arithmetic_metamethod(gb_tracer *tr, int op, gb_value a, gb_value b, gb_value *result) {
  static const char *const events[] = {"__add", "__sub",  "__mul",  "__mod", "__pow",
                                       "__div", "__idiv", "__band", "__bor", "__bxor",
                                       "__shl", "__shr",  "__unm",  "__bnot"};
  if (op >= LUA_OPBAND && op != LUA_OPUNM &&
      (gb_type_of(tr, a) == LUA_TSTRING || gb_type_of(tr, b) == LUA_TSTRING))
    gb_give_up(tr, "a bitwise operator is applied to a string");
  return call_binary(tr, events[op], a, b, result);
}

static bool is_text(const gb_tracer *tr, gb_value v) {
  return gb_type_of(tr, v) == LUA_TSTRING || gb_is_number(tr, v);
}

/* A parameter stays an input unless the string proves to be a key. */
static bool may_be_in_a_key(gb_tracer *tr, gb_value v) {
  v = gb_unless_pinned(tr, v);
  return v.kind == GB_STRING || v.kind == GB_INTEGER;
}

bool gb_concatenate(gb_tracer *tr, gb_value a, gb_value b, gb_value *result) {
  if (!is_text(tr, a) || !is_text(tr, b)) return call_binary(tr, "__concat", a, b, result);
  *result = gb_value_of(GB_MESSAGE, 0);
  if (!may_be_in_a_key(tr, a) || !may_be_in_a_key(tr, b)) {
    result->id = gb_append(tr, &tr->cells, sizeof a) + 1;
    GB_AT(tr->cells, gb_value, result->id - 1) = a;
    gb_new_cell(tr, b);
    return true;
  }
  gb_push_value(tr, a);
  gb_push_value(tr, b);
  lua_concat(tr->L, 2);
  if (lua_rawlen(tr->L, -1) <= LONGEST_KEY)
    *result = gb_pop_constant(tr);
  else
    lua_pop(tr->L, 1);
  return true;
}

gb_value gb_message_to_string(gb_tracer *tr, gb_value v, int depth) {
  if (v.kind != GB_MESSAGE || v.id == 0 || depth > 8) return gb_pin(tr, v);
  gb_value a = gb_message_to_string(tr, GB_AT(tr->cells, gb_value, v.id - 1), depth + 1);
  gb_value b = gb_message_to_string(tr, GB_AT(tr->cells, gb_value, v.id), depth + 1);
  gb_concatenate(tr, a, b, &v);
  return v;
}

gb_node gb_raw_equal(gb_tracer *tr, gb_value a, gb_value b) {
  if (gb_type_of(tr, require_known_type(tr, a)) != gb_type_of(tr, require_known_type(tr, b)))
    return GB_FALSE_NODE;
  if (gb_is_number(tr, a)) return gb_compare_numbers(tr, LUA_OPEQ, a, b);
  if (a.kind == GB_MESSAGE || b.kind == GB_MESSAGE)
    gb_give_up(tr, "it compares a string made from numbers");
  if (a.kind != GB_OUTSIDE && b.kind != GB_OUTSIDE)
    return gb_mask(a.kind == b.kind && a.id == b.id);
  if (a.kind != b.kind && a.kind != GB_BUILTIN && b.kind != GB_BUILTIN) return GB_FALSE_NODE;
  int first = gb_reading_of(tr, a), second = gb_reading_of(tr, b);
  return gb_mask(gb_read(tr, GB_READ_SAME, first, second, 0).id);
}

bool gb_compare(gb_tracer *tr, int op, gb_value a, gb_value b, gb_node *mask) {
  static const char *const events[] = {
      [LUA_OPEQ] = "__eq", [LUA_OPLT] = "__lt", [LUA_OPLE] = "__le"};
  if (gb_is_number(tr, a) && gb_is_number(tr, b)) {
    *mask = gb_compare_numbers(tr, op, a, b);
    return true;
  }
  int type = gb_type_of(tr, a) == gb_type_of(tr, b) ? gb_type_of(tr, a) : LUA_TNONE;
  if (op == LUA_OPEQ) {
    *mask = gb_raw_equal(tr, a, b);
    if (*mask == GB_TRUE_NODE || (type != LUA_TTABLE && type != LUA_TUSERDATA)) return true;
  }
  if (type == LUA_TSTRING) gb_give_up(tr, "it orders strings, which depends on the locale");
  if (either_metamethod(tr, a, b, events[op]).kind != GB_NIL ||
      (op == LUA_OPLE && either_metamethod(tr, a, b, "__lt").kind != GB_NIL))
    gb_give_up(tr, "it compares through a metamethod");
  return op == LUA_OPEQ ||
         gb_end_path(tr, "it raises an error: it compares values of the wrong type");
}
