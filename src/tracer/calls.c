/* Calls: finding what a value runs, and lists of arguments and results. */
#include <string.h>

#include "tracer/tracer.h"

/* A code object met in this trace. */
typedef struct {
  const gb_lua_code *code;
  gb_value **literals; /* per prototype, made on first use */
} function;

gb_values gb_join_lists(gb_tracer *tr, gb_values first, gb_values second) {
  enum { LONGEST = 100000 };
  if (first.count + second.count > LONGEST) gb_give_up(tr, "a list of values is too long");
  gb_value *items = gb_alloc_or_raise(tr->L, &tr->arena, first.count + second.count, sizeof *items);
  for (int k = 0; k < first.count + second.count; k++) {
    gb_count_work(tr);
    items[k] = k < first.count ? first.items[k] : second.items[k - first.count];
  }
  return (gb_values){first.count + second.count, items};
}

bool gb_return(gb_tracer *tr, gb_values results) {
  size_t size = results.count * sizeof(gb_value);
  tr->results.used = 0;
  tr->results_differ = false;
  void *room = gb_buffer_push(&tr->results, tr->arena.allocator, size);
  if (!room) gb_raise(tr->L, "not enough memory");
  if (size > 0) memcpy(room, results.items, size);
  return true;
}

static gb_value read_literal(gb_tracer *tr, const gb_literal *literal) {
  switch (literal->type) {
  case LUA_TNUMBER:
    return literal->is_integer ? gb_integer(literal->integer) : gb_float(literal->number);
  case LUA_TBOOLEAN: return gb_value_of(GB_BOOLEAN, literal->integer != 0);
  case LUA_TSTRING:
    lua_pushlstring(tr->L, literal->text, (size_t)literal->integer);
    return gb_pop_constant(tr);
  default: return GB_NIL_VALUE;
  }
}

gb_value gb_literal_of(gb_tracer *tr, const gb_closure *closure, int index) {
  const gb_prototype *prototype = closure->prototype;
  gb_value **literals =
      &GB_AT(tr->functions, function, closure->function).literals[prototype->number];
  if (!*literals)
    *literals = gb_alloc_or_raise(tr->L, &tr->arena, prototype->literal_count, sizeof(gb_value));
  if ((*literals)[index].kind == GB_NIL)
    (*literals)[index] = read_literal(tr, &prototype->literals[index]);
  return (*literals)[index];
}

static int find_function(gb_tracer *tr, const gb_lua_code *code) {
  for (int k = (int)GB_COUNT(tr->functions, function); k-- > 0;)
    if (GB_AT(tr->functions, function, k).code == code) return k;
  gb_value **literals =
      gb_alloc_or_raise(tr->L, &tr->arena, code->prototype_count, sizeof(gb_value *));
  int index = gb_append(tr, &tr->functions, sizeof(function));
  GB_AT(tr->functions, function, index) = (function){code, literals};
  return index;
}

static bool call_outside_function(gb_tracer *tr, int reading, gb_values arguments) {
  const gb_reading *guard = &GB_AT(tr->variant->readings, gb_reading, reading);
  if (guard->expectation != GB_EXPECT_CODE) {
    /* Another C function might be one that compiles, so this refusal is for this one alone. */
    gb_value v = gb_value_of(GB_OUTSIDE, reading);
    gb_push_value(tr, v);
    int expected = gb_pop_numbered(tr);
    GB_AT(tr->variant->readings, gb_reading, reading).expectation = GB_EXPECT_VALUE;
    GB_AT(tr->variant->readings, gb_reading, reading).expected = expected;
    gb_give_up(tr, "it calls a C function that may have a side effect, or is not understood");
  }
  lua_rawgeti(tr->L, tr->stack.constants, guard->expected);
  const gb_lua_code *code = lua_touserdata(tr->L, -1);
  lua_pop(tr->L, 1);
  if (!code->prototype) gb_give_up(tr, "the bytecode of this Lua is not that of Lua 5.4");
  return gb_execute(tr, &(gb_closure){find_function(tr, code), code->prototype, reading, NULL},
                    arguments);
}

static bool call_interpolant(gb_tracer *tr, int reading, gb_values arguments) {
  gb_value t = gb_item(arguments, 0);
  if (!gb_is_number(tr, t))
    return gb_end_path(tr, "it raises an error: an interpolant needs a number");
  gb_node node = gb_node_of(tr, t);
  gb_note_place(tr);
  node = gb_binary(&tr->graph, GB_OP_INTERPOLATE, node, gb_input_of(tr, reading, false));
  return gb_return_one(tr, gb_varying(node, GB_FALSE_NODE));
}

static bool dispatch(gb_tracer *tr, gb_value callee, gb_values arguments) {
  if (callee.kind == GB_BUILTIN) return gb_call_builtin(tr, callee.id, arguments);
  if (callee.kind == GB_CLOSURE) {
    gb_closure closure = GB_AT(tr->closures, gb_closure, callee.id);
    return gb_execute(tr, &closure, arguments);
  }
  if (callee.kind == GB_OUTSIDE) {
    if (gb_type_of(tr, callee) == LUA_TFUNCTION)
      return call_outside_function(tr, callee.id, arguments);
    if (GB_AT(tr->variant->readings, gb_reading, callee.id).expectation == GB_EXPECT_INTERPOLANT)
      return call_interpolant(tr, callee.id, arguments);
  }
  gb_value method = gb_metamethod(tr, callee, "__call");
  if (method.kind == GB_NIL)
    return gb_end_path(tr, "it raises an error: it calls a value that is not a function");
  return gb_trace_call(tr, method, gb_join_lists(tr, (gb_values){1, &callee}, arguments));
}

bool gb_trace_call(gb_tracer *tr, gb_value callee, gb_values arguments) {
  if (++tr->call_depth > GB_MAX_CALL_DEPTH)
    gb_give_up(tr, "calls nest more than %d deep", GB_MAX_CALL_DEPTH);
  bool goes_on = dispatch(tr, callee, arguments);
  tr->call_depth--;
  return goes_on;
}

bool gb_call_for_one(gb_tracer *tr, gb_value callee, gb_values arguments, gb_value *result) {
  if (!gb_trace_call(tr, callee, arguments)) return false;
  *result = gb_item(gb_results(tr), 0);
  return true;
}
