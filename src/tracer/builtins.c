/* The functions of Lua's base, table and string libraries that the tracer understands, and how it
 * recognises them: by address, so a function that a script puts in their place is not mistaken for
 * one. */
#include <lualib.h>

#include "tracer/tracer.h"

#define BUILTIN(name) static bool name(gb_tracer *tr, const gb_builtin *self, gb_values arguments)
#define ARGUMENT(k) gb_item(arguments, k)

enum { NEXT = 1, IPAIRS_STEP }; /* the ids of the first two in the table below */

static bool end_with_error(gb_tracer *tr, const gb_builtin *self) {
  if (tr->condition == 0)
    gb_give_up(tr, "it raises an error whatever t and y are, in '%s'", self->name);
  return gb_end_path(tr, self->name);
}

static gb_values drop_first(gb_values list, int count) {
  return count < list.count ? (gb_values){list.count - count, list.items + count} : (gb_values){0};
}

static lua_Integer integer_argument(gb_tracer *tr, const gb_builtin *self, gb_value v) {
  v = gb_pin(tr, v);
  if (v.kind == GB_FLOAT && v.number > -1e15 && v.number < 1e15 &&
      v.number == (double)(lua_Integer)v.number)
    return (lua_Integer)v.number;
  if (v.kind != GB_INTEGER)
    gb_give_up(tr, "'%s' is given a position that is not a known integer", self->name);
  return v.integer;
}

/* y, dydt and J have metatables of their own, which scripts may not touch. */
static void require_plain(gb_tracer *tr, const gb_builtin *self, gb_value table) {
  if (table.kind == GB_TEMPORARY &&
      GB_AT(tr->temporaries, gb_temporary, table.id).use != GB_PLAIN_TABLE)
    gb_give_up(tr, "'%s' is applied to y, dydt or J", self->name);
}

BUILTIN(call_error) {
  (void)arguments;
  return end_with_error(tr, self);
}

BUILTIN(call_assert) {
  return gb_is_falsy(ARGUMENT(0)) ? end_with_error(tr, self) : gb_return(tr, arguments);
}

BUILTIN(call_type) {
  if (arguments.count == 0) return end_with_error(tr, self);
  return gb_return_one(tr, gb_string(tr, lua_typename(tr->L, gb_type_of(tr, ARGUMENT(0)))));
}

BUILTIN(call_select) {
  if (ARGUMENT(0).kind == GB_STRING && ARGUMENT(0).id == gb_string(tr, "#").id)
    return gb_return_one(tr, gb_integer(arguments.count - 1));
  lua_Integer from = integer_argument(tr, self, ARGUMENT(0));
  if (from < 0) from += arguments.count;
  if (from < 1) return end_with_error(tr, self);
  return gb_return(tr, drop_first(arguments, from < arguments.count ? (int)from : arguments.count));
}

BUILTIN(call_next) {
  if (!gb_is_table(tr, ARGUMENT(0))) return end_with_error(tr, self);
  gb_value pair[2] = {gb_next_key(tr, ARGUMENT(0), ARGUMENT(1), false)};
  if (pair[0].kind == GB_NIL) return gb_return_one(tr, pair[0]);
  pair[1] = gb_raw_get(tr, ARGUMENT(0), pair[0]);
  return gb_return(tr, (gb_values){2, pair});
}

BUILTIN(call_pairs) {
  if (arguments.count == 0) return end_with_error(tr, self);
  gb_value method = gb_metamethod(tr, ARGUMENT(0), "__pairs");
  gb_value loop[3] = {gb_value_of(GB_BUILTIN, NEXT), ARGUMENT(0), GB_NIL_VALUE};
  if (method.kind != GB_NIL) {
    if (!gb_trace_call(tr, method, (gb_values){1, arguments.items})) return false;
    for (int k = 0; k < 3; k++) loop[k] = gb_item(gb_results(tr), k);
  }
  return gb_return(tr, (gb_values){3, loop});
}

BUILTIN(call_ipairs) {
  gb_value loop[] = {gb_value_of(GB_BUILTIN, IPAIRS_STEP), ARGUMENT(0), gb_integer(0)};
  return arguments.count == 0 ? end_with_error(tr, self) : gb_return(tr, (gb_values){3, loop});
}

/* The index where the value is not nil, and nil where it is. */
static gb_value unless_nil(gb_tracer *tr, gb_value v, gb_value index, int depth) {
  if (!gb_may_be_nil(tr, v)) return index;
  if (v.kind == GB_NIL) return v;
  if (depth > 16) gb_give_up(tr, "the end of a list depends on t or y");
  gb_choice choice = GB_AT(tr->choices, gb_choice, v.id);
  gb_value if_true = unless_nil(tr, choice.arms[1], index, depth + 1);
  return gb_choose(tr, choice.mask, if_true, unless_nil(tr, choice.arms[0], index, depth + 1));
}

BUILTIN(step_ipairs) {
  gb_value pair[2] = {
      gb_integer((lua_Integer)((lua_Unsigned)integer_argument(tr, self, ARGUMENT(1)) + 1))};
  if (!gb_index(tr, ARGUMENT(0), pair[0], &pair[1])) return false;
  pair[0] = unless_nil(tr, pair[1], pair[0], 0);
  gb_return(tr, (gb_values){pair[0].kind == GB_NIL ? 1 : 2, pair});
  tr->results_differ = pair[0].kind == GB_CHOICE;
  return true;
}

BUILTIN(call_rawget) {
  if (!gb_is_table(tr, ARGUMENT(0)) || arguments.count < 2) return end_with_error(tr, self);
  if (ARGUMENT(0).kind == GB_TEMPORARY &&
      GB_AT(tr->temporaries, gb_temporary, ARGUMENT(0).id).use == GB_JACOBIAN_ROW)
    require_plain(tr, self, ARGUMENT(0));
  return gb_return_one(tr, gb_raw_get(tr, ARGUMENT(0), ARGUMENT(1)));
}

BUILTIN(call_rawset) {
  if (!gb_is_table(tr, ARGUMENT(0)) || arguments.count < 3) return end_with_error(tr, self);
  return gb_raw_set(tr, ARGUMENT(0), ARGUMENT(1), ARGUMENT(2)) && gb_return_one(tr, ARGUMENT(0));
}

BUILTIN(call_rawlen) {
  if (!gb_is_table(tr, ARGUMENT(0)) && gb_type_of(tr, ARGUMENT(0)) != LUA_TSTRING)
    return end_with_error(tr, self);
  return gb_return_one(tr, gb_raw_length(tr, ARGUMENT(0)));
}

BUILTIN(call_rawequal) {
  if (arguments.count < 2) return end_with_error(tr, self);
  gb_node mask = gb_raw_equal(tr, ARGUMENT(0), ARGUMENT(1));
  return gb_return_one(tr,
                       gb_choose(tr, mask, gb_value_of(GB_BOOLEAN, 1), gb_value_of(GB_BOOLEAN, 0)));
}

BUILTIN(call_getmetatable) {
  if (arguments.count == 0) return end_with_error(tr, self);
  require_plain(tr, self, ARGUMENT(0));
  gb_value shown = gb_metamethod(tr, ARGUMENT(0), "__metatable");
  return gb_return_one(tr, shown.kind != GB_NIL ? shown : gb_metatable_of(tr, ARGUMENT(0)));
}

BUILTIN(call_setmetatable) {
  gb_value table = ARGUMENT(0), metatable = ARGUMENT(1);
  if (!gb_is_table(tr, table) || arguments.count < 2 ||
      (metatable.kind != GB_NIL && !gb_is_table(tr, metatable)))
    return end_with_error(tr, self);
  require_plain(tr, self, table);
  if (table.kind != GB_TEMPORARY)
    gb_give_up(tr, "it has a side effect: it sets the metatable of a table from outside");
  if (gb_metamethod(tr, table, "__metatable").kind != GB_NIL) return end_with_error(tr, self);
  if (GB_AT(tr->temporaries, gb_temporary, table.id).birth != tr->condition)
    gb_give_up(tr, "whether a table gets a metatable depends on t or y");
  GB_AT(tr->temporaries, gb_temporary, table.id).metatable = metatable;
  if (gb_metamethod(tr, table, "__gc").kind != GB_NIL ||
      gb_metamethod(tr, table, "__mode").kind != GB_NIL)
    gb_give_up(tr, "it makes a table that is weak or has a finalizer");
  return gb_return_one(tr, table);
}

BUILTIN(call_tonumber) {
  gb_value v = ARGUMENT(0);
  if (arguments.count == 0) return end_with_error(tr, self);
  if (ARGUMENT(1).kind != GB_NIL || v.kind == GB_MESSAGE)
    gb_give_up(tr, "it reads a number from text");
  if (v.kind != GB_STRING) return gb_return_one(tr, gb_is_number(tr, v) ? v : GB_NIL_VALUE);
  int text = gb_reading_of(tr, v);
  return gb_return_one(tr, gb_read(tr, GB_READ_CALL, text, -1, gb_builtin_constant(tr, self)));
}

/* tostring and string.format, for messages. A trial with a fraction for each unknown number shows
   that the real call cannot raise. */
BUILTIN(make_message) {
  lua_State *L = tr->L;
  if (gb_metamethod(tr, gb_string(tr, ""), "__tostring").kind != GB_NIL ||
      gb_metatable_of(tr, gb_integer(0)).kind != GB_NIL || arguments.count > LUA_MINSTACK)
    gb_give_up(tr, "'%s' may call a metamethod", self->name);
  bool is_known = true, is_plain = true;
  lua_rawgeti(L, tr->stack.constants, gb_builtin_constant(tr, self));
  for (int k = 0; k < arguments.count; k++) {
    gb_value v = gb_unless_pinned(tr, arguments.items[k]);
    is_known &= v.kind == GB_STRING || v.kind == GB_INTEGER;
    if (v.kind == GB_STRING || v.kind == GB_INTEGER || v.kind == GB_FLOAT)
      gb_push_value(tr, v);
    else
      lua_pushnumber(L, 0.5);
    is_plain &= v.kind == GB_STRING || gb_is_number(tr, v);
  }
  int outcome = lua_pcall(L, arguments.count, 1, 0);
  if (outcome == LUA_ERRMEM) lua_error(L);
  if (outcome == LUA_OK && is_known && lua_rawlen(L, -1) < 256)
    return gb_return_one(tr, gb_pop_constant(tr));
  lua_pop(L, 1);
  if (outcome != LUA_OK || !is_plain)
    return gb_end_path(tr, "it formats a value that is not a number or a known string");
  return gb_return_one(tr, gb_value_of(GB_MESSAGE, 0));
}

BUILTIN(call_unpack) {
  enum { LONGEST = 100000 };
  gb_value table = ARGUMENT(0), last = ARGUMENT(2);
  lua_Integer from = ARGUMENT(1).kind == GB_NIL ? 1 : integer_argument(tr, self, ARGUMENT(1));
  if (last.kind == GB_NIL && !gb_length(tr, table, &last)) return false;
  lua_Integer to = integer_argument(tr, self, last);
  if (to < from) return gb_return(tr, (gb_values){0});
  if ((lua_Unsigned)to - from >= LONGEST) gb_give_up(tr, "a list of values is too long");
  int count = (int)(to - from) + 1;
  gb_value *items = gb_alloc_or_raise(tr->L, &tr->arena, count, sizeof *items);
  for (int k = 0; k < count; k++) {
    gb_count_work(tr);
    if (!gb_index(tr, table, gb_integer(from + k), &items[k])) return false;
  }
  return gb_return(tr, (gb_values){count, items});
}

BUILTIN(call_pack) {
  (void)self;
  gb_value table = gb_new_table(tr, GB_PLAIN_TABLE, arguments.count, 1);
  for (int k = 0; k < arguments.count; k++)
    gb_raw_set(tr, table, gb_integer(k + 1), arguments.items[k]);
  gb_raw_set(tr, table, gb_string(tr, "n"), gb_integer(arguments.count));
  return gb_return_one(tr, table);
}

BUILTIN(call_insert) {
  gb_value table = ARGUMENT(0), length, moved;
  if (!gb_is_table(tr, table) || arguments.count < 2 || arguments.count > 3)
    return end_with_error(tr, self);
  if (!gb_length(tr, table, &length)) return false;
  lua_Integer end = (lua_Integer)((lua_Unsigned)integer_argument(tr, self, length) + 1);
  lua_Integer place = arguments.count == 3 ? integer_argument(tr, self, ARGUMENT(1)) : end;
  if (arguments.count == 3 && (place < 1 || place > end)) return end_with_error(tr, self);
  for (lua_Integer k = end; k > place; k--) {
    gb_count_work(tr);
    if (!gb_index(tr, table, gb_integer(k - 1), &moved) ||
        !gb_assign(tr, table, gb_integer(k), moved))
      return false;
  }
  return gb_assign(tr, table, gb_integer(place), ARGUMENT(arguments.count - 1)) &&
         gb_return(tr, (gb_values){0});
}

static const gb_builtin builtins[] = {
    {"_G", "next", call_next, 0},
    {"_G", "ipairs", step_ipairs, 0}, /* stands for the function that ipairs returns */
    {"_G", "ipairs", call_ipairs, 0},
    {"_G", "pairs", call_pairs, 0},
    {"_G", "error", call_error, 0},
    {"_G", "assert", call_assert, 0},
    {"_G", "type", call_type, 0},
    {"_G", "select", call_select, 0},
    {"_G", "rawget", call_rawget, 0},
    {"_G", "rawset", call_rawset, 0},
    {"_G", "rawlen", call_rawlen, 0},
    {"_G", "rawequal", call_rawequal, 0},
    {"_G", "getmetatable", call_getmetatable, 0},
    {"_G", "setmetatable", call_setmetatable, 0},
    {"_G", "tonumber", call_tonumber, 0},
    {"_G", "tostring", make_message, 0},
    {"string", "format", make_message, 0},
    {"table", "unpack", call_unpack, 0},
    {"table", "pack", call_pack, 0},
    {"table", "insert", call_insert, 0},
};

enum { OWN = GB_LENGTH(builtins), MAX_BUILTINS = 1 + OWN + GB_MAX_MATH_BUILTINS };

static const gb_builtin *builtin_numbered(int id) {
  return id <= OWN ? &builtins[id - 1] : &gb_math_builtins[id - OWN - 1];
}

bool gb_call_builtin(gb_tracer *tr, int id, gb_values arguments) {
  const gb_builtin *builtin = builtin_numbered(id);
  for (int k = 0; k < arguments.count; k++)
    if (gb_type_of(tr, arguments.items[k]) == LUA_TNONE)
      gb_give_up(tr, "the type of an argument of '%s' depends on t or y", builtin->name);
  return builtin->call(tr, builtin, arguments);
}

int gb_builtin_constant(gb_tracer *tr, const gb_builtin *builtin) {
  int id = 1;
  while (builtin_numbered(id) != builtin) id++;
  lua_rawgeti(tr->L, tr->builtins, id);
  return gb_pop_numbered(tr);
}

/* Runs in a state of its own, whose libraries no script has changed or removed. */
static int find_addresses(lua_State *L) {
  lua_CFunction *addresses = lua_touserdata(L, 1);
  static const luaL_Reg libraries[] = {{"_G", luaopen_base},
                                       {"math", luaopen_math},
                                       {"string", luaopen_string},
                                       {"table", luaopen_table}};
  for (size_t k = 0; k < GB_LENGTH(libraries); k++)
    luaL_requiref(L, libraries[k].name, libraries[k].func, 1);
  for (int id = 1; builtin_numbered(id)->name; id++) {
    lua_settop(L, 0);
    lua_getglobal(L, builtin_numbered(id)->library);
    lua_getfield(L, 1, builtin_numbered(id)->name);
    if (id == IPAIRS_STEP) {
      lua_pushvalue(L, 1);
      lua_call(L, 1, 1);
    }
    addresses[id] = lua_tocfunction(L, -1);
  }
  return 0;
}

void gb_push_builtins(lua_State *L) {
  if (lua_rawgetp(L, LUA_REGISTRYINDEX, builtins) == LUA_TTABLE) return;
  lua_pop(L, 1);
  lua_CFunction addresses[MAX_BUILTINS] = {0};
  gb_allocator allocator = gb_lua_allocator(L);
  lua_State *fresh = lua_newstate(allocator.call, allocator.context);
  if (!fresh) gb_raise(L, "not enough memory");
  lua_pushcfunction(fresh, find_addresses);
  lua_pushlightuserdata(fresh, addresses);
  int outcome = lua_pcall(fresh, 1, 0, 0);
  lua_close(fresh);
  if (outcome != LUA_OK) gb_raise(L, "not enough memory");
  lua_createtable(L, MAX_BUILTINS, MAX_BUILTINS);
  for (int id = 1; id < MAX_BUILTINS; id++) {
    if (!addresses[id]) continue;
    lua_pushcfunction(L, addresses[id]);
    lua_rawseti(L, -2, id);
    lua_pushcfunction(L, addresses[id]);
    lua_pushinteger(L, id);
    lua_rawset(L, -3);
  }
  lua_pushvalue(L, -1);
  lua_rawsetp(L, LUA_REGISTRYINDEX, builtins);
}
