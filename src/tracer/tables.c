/* Raw access to tables. One from outside is only read. A temporary keeps its values in cells: the
   items that it was made with in a row, and the rest by a real table from key to cell. */
#include <math.h>

#include "tracer/tracer.h"

static gb_temporary *temporary_at(const gb_tracer *tr, gb_value table) {
  return &GB_AT(tr->temporaries, gb_temporary, table.id);
}

gb_value gb_new_table(gb_tracer *tr, gb_table_use use, int items, int hash_size) {
  gb_value table = gb_value_of(GB_TEMPORARY, gb_append(tr, &tr->temporaries, sizeof(gb_temporary)));
  *temporary_at(tr, table) = (gb_temporary){.use = use,
                                            .birth = tr->condition,
                                            .first_cell = (int)GB_COUNT(tr->cells, gb_value),
                                            .items = items,
                                            .hash_size = hash_size};
  for (int k = 0; k < items; k++) gb_new_cell(tr, GB_NIL_VALUE);
  return table;
}

bool gb_is_table(const gb_tracer *tr, gb_value v) { return gb_type_of(tr, v) == LUA_TTABLE; }

/* A constant if it is a number, and an integer if it is a whole float. */
static gb_value as_key(gb_tracer *tr, gb_value key) {
  if (gb_depends_on_state(key))
    gb_give_up(tr, "an index is computed from t or y (for data over time, use gb.interpolant)");
  key = key.kind == GB_MESSAGE ? gb_message_to_string(tr, key, 0) : gb_pin(tr, key);
  lua_Integer whole;
  if (key.kind == GB_FLOAT && floor(key.number) == key.number &&
      lua_numbertointeger(key.number, &whole))
    return gb_integer(whole);
  return key;
}

static bool is_item(const gb_temporary *table, gb_value key) {
  return key.kind == GB_INTEGER && key.integer >= 1 && key.integer <= table->items;
}

/* Pushes the real table. It has the same sizes and keys as Lua's own would, and so its order. */
static void push_keys(gb_tracer *tr, gb_temporary *table) {
  lua_State *L = tr->L;
  if (table->keys) {
    lua_rawgeti(L, tr->key_tables, table->keys);
    return;
  }
  lua_createtable(L, table->items, table->hash_size);
  for (int k = 0; k < table->items; k++) {
    gb_count_work(tr);
    lua_pushinteger(L, table->first_cell + k);
    lua_rawseti(L, -2, k + 1);
  }
  table->keys = (int)lua_rawlen(L, tr->key_tables) + 1;
  lua_pushvalue(L, -1);
  lua_rawseti(L, tr->key_tables, table->keys);
}

/* -1 if there is none. */
static int find_cell(gb_tracer *tr, gb_temporary *table, gb_value key) {
  if (is_item(table, key)) return table->first_cell + (int)key.integer - 1;
  if (!table->keys) return -1;
  if (key.kind == GB_OUTSIDE) gb_give_up(tr, "a temporary table has tables or functions as keys");
  push_keys(tr, table);
  gb_push_value(tr, key);
  int cell = lua_rawget(tr->L, -2) == LUA_TNIL ? -1 : (int)lua_tointeger(tr->L, -1);
  lua_pop(tr->L, 2);
  return cell;
}

static gb_value missing_value(const gb_temporary *table) {
  return table->use == GB_JACOBIAN_ROW ? gb_float(0) : GB_NIL_VALUE;
}

gb_value gb_raw_get(gb_tracer *tr, gb_value table, gb_value key) {
  key = as_key(tr, key);
  if (table.kind == GB_TEMPORARY) {
    int cell = find_cell(tr, temporary_at(tr, table), key);
    return cell < 0 ? missing_value(temporary_at(tr, table)) : gb_load_cell(tr, cell);
  }
  if (key.kind == GB_INTEGER && key.integer >= INT32_MIN && key.integer <= INT32_MAX)
    return gb_read(tr, GB_READ_ITEM, table.id, (int)key.integer, 0);
  return gb_read(tr, GB_READ_FIELD, table.id, gb_reading_of(tr, key), 0);
}

static int add_key(gb_tracer *tr, gb_temporary *table, gb_value key) {
  if (key.kind == GB_OUTSIDE) gb_give_up(tr, "a temporary table has tables or functions as keys");
  int cell = gb_new_cell(tr, missing_value(table));
  bool is_appended = key.kind == GB_INTEGER && key.integer == table->items + table->appended + 1;
  table->appended += is_appended;
  table->has_other_keys |= !is_appended;
  table->has_other_integers |= !is_appended && key.kind == GB_INTEGER;
  table->has_odd_order |= tr->condition != table->birth;
  push_keys(tr, table);
  gb_push_value(tr, key);
  lua_pushinteger(tr->L, cell);
  lua_rawset(tr->L, -3);
  lua_pop(tr->L, 1);
  return cell;
}

bool gb_raw_set(gb_tracer *tr, gb_value table, gb_value key, gb_value v) {
  if (table.kind != GB_TEMPORARY)
    gb_give_up(tr, "it has a side effect: it writes to a table from outside the function");
  key = as_key(tr, key);
  if (key.kind == GB_NIL || (key.kind == GB_FLOAT && isnan(key.number)))
    return gb_end_path(tr, "it raises an error: an index is nil or NaN");
  gb_temporary *temporary = temporary_at(tr, table);
  int cell = find_cell(tr, temporary, key);
  bool may_be_nil = gb_may_be_nil(tr, v);
  if (temporary->use != GB_PLAIN_TABLE && may_be_nil) {
    if (v.kind == GB_NIL) return gb_end_path(tr, "it puts nil in y, dydt or J");
    gb_give_up(tr, "it may put nil in y, dydt or J");
  }
  if (cell < 0 && (temporary->use == GB_Y_TABLE || temporary->use == GB_DYDT_TABLE))
    return gb_end_path(tr, "it writes a component that y0 does not have");
  temporary->has_odd_order |= may_be_nil;
  gb_store_cell(tr, cell < 0 ? add_key(tr, temporary, key) : cell, temporary->birth, v);
  return true;
}

/* Where a list has holes, or ends depend on t or y, Lua's answer rests on its table's layout. */
gb_value gb_raw_length(gb_tracer *tr, gb_value table) {
  if (table.kind != GB_TEMPORARY)
    return gb_read(tr, GB_READ_LENGTH, gb_reading_of(tr, table), 0, 0);
  const gb_temporary *temporary = temporary_at(tr, table);
  int length = temporary->items + temporary->appended;
  bool is_sure = temporary->use != GB_JACOBIAN_ROW;
  if (temporary->has_odd_order || temporary->has_other_integers) {
    int keys = 0, filled = 0;
    gb_value key = GB_NIL_VALUE;
    while ((key = gb_next_key(tr, table, key, true)).kind != GB_NIL) {
      gb_value v = gb_raw_get(tr, table, key);
      if (key.kind != GB_INTEGER || key.integer < 1) continue;
      is_sure &= !gb_may_be_nil(tr, v) && key.integer < INT32_MAX;
      if (is_sure && key.integer > keys) keys = (int)key.integer;
      filled++;
    }
    is_sure &= filled == keys;
    length = keys;
  }
  if (!is_sure)
    gb_give_up(tr, "it takes the length of a list that has holes, or depends on t or y");
  return gb_integer(length);
}

static gb_value next_temporary_key(gb_tracer *tr, gb_value table, gb_value key, bool any_order) {
  gb_temporary *temporary = temporary_at(tr, table);
  bool is_a_plain_list = !temporary->has_other_keys && temporary->hash_size == 0;
  if (!any_order &&
      (temporary->use == GB_JACOBIAN_ROW || (temporary->has_odd_order && !is_a_plain_list)))
    gb_give_up(tr,
               "it takes the pairs of a table whose keys have been removed, or depend on t or y");
  if (key.kind != GB_NIL && find_cell(tr, temporary, key) < 0)
    gb_give_up(tr, "'next' raises an error");
  for (;;) {
    gb_count_work(tr);
    push_keys(tr, temporary);
    gb_push_value(tr, key);
    if (!lua_next(tr->L, -2)) {
      lua_pop(tr->L, 1);
      return GB_NIL_VALUE;
    }
    gb_value v = gb_load_cell(tr, (int)lua_tointeger(tr->L, -1));
    lua_pop(tr->L, 1);
    key = gb_pop_constant(tr);
    lua_pop(tr->L, 1);
    if (!any_order && gb_may_be_nil(tr, v))
      gb_give_up(tr, "it takes the pairs of a list that has holes, or depends on t or y");
    if (v.kind != GB_NIL) return key;
  }
}

gb_value gb_next_key(gb_tracer *tr, gb_value table, gb_value key, bool any_order) {
  key = as_key(tr, key);
  if (table.kind == GB_TEMPORARY) return next_temporary_key(tr, table, key, any_order);
  if (key.kind != GB_NIL && gb_raw_get(tr, table, key).kind == GB_NIL)
    gb_give_up(tr, "'next' raises an error");
  return gb_pin(tr, gb_read(tr, GB_READ_NEXT_KEY, table.id, gb_reading_of(tr, key), 0));
}
