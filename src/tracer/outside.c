/* Values from outside the call. Each arrives through a reading, which guards what tracing relies
   on: of a number nothing unless it is pinned, of a table its type, of a function its code. */
#include "tracer/interpolant_value.h"
#include "tracer/tracer.h"

enum { MAX_READINGS = 600000 }; /* they share the Lua stack, which holds a million values */

static gb_reading *reading_at(const gb_tracer *tr, int index) {
  return &GB_AT(tr->variant->readings, gb_reading, index);
}

void gb_push_value(gb_tracer *tr, gb_value v) {
  lua_State *L = tr->L;
  switch (v.kind) {
  case GB_NIL: lua_pushnil(L); break;
  case GB_BOOLEAN: lua_pushboolean(L, v.id); break;
  case GB_INTEGER: lua_pushinteger(L, v.integer); break;
  case GB_FLOAT: lua_pushnumber(L, v.number); break;
  case GB_STRING: lua_rawgeti(L, tr->stack.constants, v.id); break;
  case GB_BUILTIN: lua_rawgeti(L, tr->builtins, v.id); break;
  case GB_PARAMETER:
  case GB_OUTSIDE: lua_pushvalue(L, tr->stack.first + v.id); break;
  default: gb_give_up(tr, "a value that only the call can know is used as a key or a name");
  }
}

/* Numbers are told apart by their bits, which a table's keys are not; so they go in as text. */
int gb_pop_numbered(gb_tracer *tr) {
  lua_State *L = tr->L;
  if (lua_isnil(L, -1)) {
    lua_pop(L, 1);
    return 0;
  }
  int known = tr->known;
  if (lua_type(L, -1) == LUA_TNUMBER) {
    lua_Integer key[2] = {lua_isinteger(L, -1), lua_tointeger(L, -1)};
    double number = lua_tonumber(L, -1);
    if (!key[0]) __builtin_memcpy(&key[1], &number, sizeof number);
    lua_pushlstring(L, (const char *)key, sizeof key);
    known = tr->recipes;
  } else {
    lua_pushvalue(L, -1);
  }
  lua_pushvalue(L, -1);
  int number = lua_rawget(L, known) == LUA_TNIL ? 0 : (int)lua_tointeger(L, -1);
  lua_pop(L, 1);
  if (number) {
    lua_pop(L, 2);
    return number;
  }
  lua_pushinteger(L, number = ++tr->constant_count);
  lua_rawset(L, known);
  lua_rawseti(L, tr->stack.constants, number);
  return number;
}

gb_value gb_pop_constant(gb_tracer *tr) {
  lua_State *L = tr->L;
  if (lua_type(L, -1) == LUA_TSTRING) return gb_value_of(GB_STRING, gb_pop_numbered(tr));
  gb_value v = lua_isinteger(L, -1) ? gb_integer(lua_tointeger(L, -1))
               : lua_isnumber(L, -1)
                   ? gb_float(lua_tonumber(L, -1))
                   : gb_value_of(lua_isnil(L, -1) ? GB_NIL : GB_BOOLEAN, lua_toboolean(L, -1));
  lua_pop(L, 1);
  return v;
}

gb_value gb_string(gb_tracer *tr, const char *text) {
  lua_pushstring(tr->L, text);
  return gb_pop_constant(tr);
}

/* Sets what the reading on top of the stack must give again, and returns its value. */
static gb_value classify(gb_tracer *tr, int index) {
  lua_State *L = tr->L;
  int type = lua_type(L, -1), expectation = GB_EXPECT_TYPE, expected = type;
  gb_value v = gb_value_of(type == LUA_TNUMBER ? GB_PARAMETER : GB_OUTSIDE, index);
  lua_pushvalue(L, -1);
  if (type == LUA_TNIL) {
    v = GB_NIL_VALUE;
  } else if (type == LUA_TBOOLEAN || type == LUA_TSTRING) {
    expectation = GB_EXPECT_VALUE;
    expected = gb_pop_numbered(tr);
    v = type == LUA_TSTRING ? gb_value_of(GB_STRING, expected)
                            : gb_value_of(GB_BOOLEAN, lua_toboolean(L, -1));
  } else if (lua_iscfunction(L, -1)) {
    if (lua_rawget(L, tr->builtins) != LUA_TNIL) {
      v = gb_value_of(GB_BUILTIN, (int)lua_tointeger(L, -1));
      lua_pushvalue(L, -2);
      expectation = GB_EXPECT_VALUE;
      expected = gb_pop_numbered(tr);
    }
  } else if (type == LUA_TFUNCTION) {
    gb_push_code(L, -1);
    expectation = GB_EXPECT_CODE;
    expected = gb_pop_numbered(tr);
  } else if (type == LUA_TUSERDATA && gb_test_interpolant(L, -1)) {
    expectation = GB_EXPECT_INTERPOLANT;
  }
  lua_settop(L, tr->stack.first + index);
  reading_at(tr, index)->expectation = expectation;
  reading_at(tr, index)->expected = expected;
  return v;
}

/* The stack holds nothing above the readings' results when this is called. */
static int find_or_add(gb_tracer *tr, gb_reading reading) {
  lua_State *L = tr->L;
  int recipe[] = {reading.op, reading.a, reading.b, reading.detail, 0}; /* longer than a number's */
  int index = (int)GB_COUNT(tr->variant->readings, gb_reading);
  lua_pushlstring(L, (const char *)recipe, sizeof recipe);
  lua_pushvalue(L, -1);
  if (lua_rawget(L, tr->recipes) != LUA_TNIL) {
    index = (int)lua_tointeger(L, -1);
    lua_pop(L, 2);
    return index;
  }
  if (index == MAX_READINGS)
    gb_give_up(tr, "it reads more values than the compiler's budget of %d", MAX_READINGS);
  lua_pop(L, 1);
  lua_pushinteger(L, index);
  lua_rawset(L, tr->recipes);
  luaL_checkstack(L, 3 * LUA_MINSTACK, NULL);
  gb_perform_reading(L, &reading, &tr->stack);
  gb_append(tr, &tr->read_values, sizeof(gb_value));
  gb_append(tr, &tr->variant->readings, sizeof reading);
  *reading_at(tr, index) = reading;
  gb_value v = classify(tr, index);
  GB_AT(tr->read_values, gb_value, index) = v;
  return index;
}

gb_value gb_read(gb_tracer *tr, gb_reading_op op, int a, int b, int detail) {
  int index = find_or_add(tr, (gb_reading){.op = op, .a = a, .b = b, .detail = detail});
  return GB_AT(tr->read_values, gb_value, index);
}

int gb_reading_of(gb_tracer *tr, gb_value v) {
  if (v.kind == GB_PARAMETER || v.kind == GB_OUTSIDE) return v.id;
  gb_push_value(tr, v);
  return find_or_add(tr, (gb_reading){.op = GB_READ_CONSTANT, .a = gb_pop_numbered(tr)});
}

static bool is_integer_reading(const gb_tracer *tr, int index) {
  return lua_isinteger(tr->L, tr->stack.first + index);
}

/* Integer arithmetic is pinned through its operands: a grid's size then makes all its indices
   constants, which no replay has to work out again. */
gb_value gb_pin(gb_tracer *tr, gb_value v) {
  v = gb_unless_pinned(tr, v);
  if (v.kind != GB_PARAMETER) return v;
  gb_reading reading = *reading_at(tr, v.id);
  if (reading.op == GB_READ_ARITHMETIC && is_integer_reading(tr, reading.a) &&
      is_integer_reading(tr, reading.b) && tr->call_depth < GB_MAX_CALL_DEPTH) {
    tr->call_depth++;
    gb_pin(tr, gb_value_of(GB_PARAMETER, reading.a));
    gb_pin(tr, gb_value_of(GB_PARAMETER, reading.b));
    tr->call_depth--;
  } else {
    gb_push_value(tr, v);
    int expected = gb_pop_numbered(tr);
    reading_at(tr, v.id)->expectation = GB_EXPECT_VALUE;
    reading_at(tr, v.id)->expected = expected;
  }
  gb_push_value(tr, v);
  gb_value constant = gb_pop_constant(tr);
  return GB_AT(tr->read_values, gb_value, v.id) = constant;
}

gb_node gb_input_of(gb_tracer *tr, int reading, bool is_for_type) {
  int *input = is_for_type ? &reading_at(tr, reading)->type_input : &reading_at(tr, reading)->input;
  if (*input == 0) *input = ++tr->input_count;
  return gb_leaf(&tr->graph, GB_OP_INPUT, *input - 1);
}

int gb_type_of(const gb_tracer *tr, gb_value v) {
  switch (v.kind) {
  case GB_NIL: return LUA_TNIL;
  case GB_BOOLEAN: return LUA_TBOOLEAN;
  case GB_STRING:
  case GB_MESSAGE: return LUA_TSTRING;
  case GB_TEMPORARY: return LUA_TTABLE;
  case GB_CLOSURE:
  case GB_BUILTIN: return LUA_TFUNCTION;
  case GB_OUTSIDE: return lua_type(tr->L, tr->stack.first + v.id);
  default: return gb_is_number(tr, v) ? LUA_TNUMBER : LUA_TNONE;
  }
}
