#include "tracer/readings.h"

#include <string.h>

#include "tracer/interpolant_value.h"

static bool would_raise(lua_State *L, int op) {
  int a_is_whole = 1, b_is_whole = 1;
  if (op == LUA_OPMOD || op == LUA_OPIDIV)
    return lua_isinteger(L, -2) && lua_isinteger(L, -1) && lua_tointeger(L, -1) == 0;
  if (op < LUA_OPBAND || op == LUA_OPUNM) return false;
  (void)lua_tointegerx(L, -2, &a_is_whole);
  (void)lua_tointegerx(L, -1, &b_is_whole);
  return !a_is_whole || !b_is_whole;
}

void gb_try_arithmetic(lua_State *L, int op) {
  if (would_raise(L, op)) {
    lua_pop(L, 2);
    lua_pushnil(L);
    return;
  }
  if (op >= LUA_OPUNM) lua_pop(L, 1);
  lua_arith(L, op);
}

static void call(lua_State *L, const gb_reading *reading, const gb_reading_stack *stack) {
  int result = lua_gettop(L) + 1;
  lua_rawgeti(L, stack->constants, reading->detail);
  lua_pushvalue(L, stack->first + reading->a);
  if (reading->b >= 0) lua_pushvalue(L, stack->first + reading->b);
  int outcome = lua_pcall(L, lua_gettop(L) - result, LUA_MULTRET, 0);
  if (outcome == LUA_ERRMEM) lua_error(L);
  if (outcome != LUA_OK || lua_gettop(L) < result) lua_pushnil(L);
  lua_copy(L, -1, result);
  lua_settop(L, result);
}

void gb_perform_reading(lua_State *L, const gb_reading *reading, const gb_reading_stack *stack) {
  int a = stack->first + reading->a;
  switch ((gb_reading_op)reading->op) {
  case GB_READ_FUNCTION: lua_pushvalue(L, stack->function); break;
  case GB_READ_P: lua_pushvalue(L, stack->p); break;
  case GB_READ_CONSTANT: lua_rawgeti(L, stack->constants, reading->a); break;
  case GB_READ_UPVALUE:
    if (!lua_getupvalue(L, a, reading->b)) lua_pushnil(L);
    break;
  case GB_READ_ITEM: lua_rawgeti(L, a, reading->b); break;
  case GB_READ_FIELD:
    lua_pushvalue(L, stack->first + reading->b);
    lua_rawget(L, a);
    break;
  case GB_READ_METATABLE:
    if (!lua_getmetatable(L, a)) lua_pushnil(L);
    break;
  case GB_READ_LENGTH: lua_pushinteger(L, (lua_Integer)lua_rawlen(L, a)); break;
  case GB_READ_NEXT_KEY: /* the tracer has made sure that b is nil or a key of a */
    lua_pushvalue(L, stack->first + reading->b);
    if (lua_next(L, a))
      lua_pop(L, 1);
    else
      lua_pushnil(L);
    break;
  case GB_READ_SAME: lua_pushboolean(L, lua_rawequal(L, a, stack->first + reading->b)); break;
  case GB_READ_IS_EXACT:
    lua_pushboolean(L, !lua_isinteger(L, a) || gb_integer_is_exact(lua_tointeger(L, a)));
    break;
  case GB_READ_COMPARISON:
    lua_pushboolean(L, lua_compare(L, a, stack->first + reading->b, reading->detail));
    break;
  case GB_READ_ARITHMETIC:
    lua_pushvalue(L, a);
    lua_pushvalue(L, stack->first + reading->b);
    gb_try_arithmetic(L, reading->detail);
    break;
  case GB_READ_CALL: call(L, reading, stack); break;
  }
}

/* Of the two values on top of the stack. 1 is not 1.0, and floats go by their bits. */
static bool are_identical(lua_State *L) {
  if (lua_type(L, -1) != LUA_TNUMBER || lua_type(L, -2) != LUA_TNUMBER)
    return lua_rawequal(L, -1, -2);
  if (lua_isinteger(L, -1) != lua_isinteger(L, -2)) return false;
  if (lua_isinteger(L, -1)) return lua_rawequal(L, -1, -2);
  union {
    double number;
    uint64_t bits;
  } a = {lua_tonumber(L, -1)}, b = {lua_tonumber(L, -2)};
  return a.bits == b.bits;
}

static bool is_as_expected(lua_State *L, const gb_reading *reading, int constants) {
  if (reading->expectation == GB_EXPECT_INTERPOLANT) return gb_test_interpolant(L, -1);
  if (reading->expectation == GB_EXPECT_TYPE) {
    int type = lua_type(L, -1);
    return type == reading->expected && (type != LUA_TUSERDATA || !gb_test_interpolant(L, -1)) &&
           (type != LUA_TFUNCTION || lua_iscfunction(L, -1));
  }
  if (reading->expectation == GB_EXPECT_CODE)
    gb_push_code(L, -1);
  else
    lua_pushvalue(L, -1);
  lua_rawgeti(L, constants, reading->expected);
  bool holds = are_identical(L);
  lua_pop(L, 2);
  return holds;
}

static void store_inputs(lua_State *L, const gb_reading *reading, double *inputs, int keep,
                         lua_Integer *kept) {
  if (reading->type_input)
    memset(&inputs[reading->type_input - 1], lua_isinteger(L, -1) ? 255 : 0, sizeof *inputs);
  if (!reading->input) return;
  if (reading->expectation != GB_EXPECT_INTERPOLANT) {
    inputs[reading->input - 1] = lua_tonumber(L, -1);
    return;
  }
  const void *address = gb_test_interpolant(L, -1);
  memcpy(&inputs[reading->input - 1], &address, sizeof address);
  lua_pushvalue(L, -1);
  lua_rawseti(L, keep, ++*kept);
}

bool gb_replay(lua_State *L, int index, int function, int p, double *inputs, int keep,
               lua_Integer keep_after) {
  const gb_variant *variant = lua_touserdata(L, index);
  int count = (int)GB_COUNT(variant->readings, gb_reading), top = lua_gettop(L), done = 0;
  gb_reading_stack stack = {lua_absindex(L, function), lua_absindex(L, p), top + 1, top + 2};
  lua_Integer kept = keep_after;
  keep = lua_absindex(L, keep);
  luaL_checkstack(L, count + 2 * LUA_MINSTACK, NULL);
  lua_getiuservalue(L, index, GB_VARIANT_CONSTANTS);
  /* Any reading may start a collection, and that may run the variant's pending finalizer. */
  for (; done < count && variant->owners > 0; done++) {
    gb_reading reading = ((const gb_reading *)variant->readings.data)[done];
    gb_perform_reading(L, &reading, &stack);
    if (!is_as_expected(L, &reading, stack.constants)) break;
    if (variant->function) store_inputs(L, &reading, inputs, keep, &kept);
  }
  lua_settop(L, top);
  return done == count && variant->owners > 0;
}
