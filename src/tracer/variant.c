/* Making a variant: the arguments of each role, and turning what comes back into outputs. */
#include "tracer/tracer.h"

enum { MAX_NODES = 8000000, MAX_RESULT_DEPTH = 12 };

typedef struct {
  gb_tracer tracer;
  gb_role role;
  bool wants_tape;
  gb_buffer outputs; /* of gb_node */
} job;

/* ---- Arguments ---- */

static gb_value key_of(gb_tracer *tr, size_t i) {
  return tr->layout->names ? gb_string(tr, tr->layout->names[i]) : gb_integer((lua_Integer)i + 1);
}

static gb_value state_at(gb_tracer *tr, size_t i) {
  return gb_varying(gb_leaf(&tr->graph, GB_OP_STATE, (int)i), GB_FALSE_NODE);
}

static gb_value zero_at(gb_tracer *tr, size_t i) {
  (void)tr, (void)i;
  return gb_float(0);
}

static gb_value row_at(gb_tracer *tr, size_t i) {
  (void)i;
  return gb_new_table(tr, GB_JACOBIAN_ROW, 0, 0);
}

static gb_value per_component(gb_tracer *tr, gb_table_use use,
                              gb_value (*entry)(gb_tracer *, size_t)) {
  int n = (int)tr->layout->n;
  gb_value table =
      gb_new_table(tr, GB_PLAIN_TABLE, tr->layout->names ? 0 : n, tr->layout->names ? n : 0);
  for (int i = 0; i < n; i++) {
    gb_value key = key_of(tr, i);
    gb_count_work(tr);
    gb_raw_set(tr, table, key, entry(tr, i));
  }
  GB_AT(tr->temporaries, gb_temporary, table.id).use = use;
  return table;
}

/* ---- Results ---- */

/* A loop over the arms of a choice, with the current condition narrowed to each. */
#define FOR_EACH_ARM(tr, choice, k)                                                           \
  for (int outer_ = (tr)->condition, (k) = 0;                                                 \
       (tr)->condition = (k) < 2 ? gb_narrow(tr, outer_, (choice).mask, k) : outer_, (k) < 2; \
       (k)++)

static gb_node number_or_bail(gb_tracer *tr, gb_value v, int depth) {
  v = gb_resolve(tr, v);
  if (gb_is_number(tr, v)) return gb_node_of(tr, v);
  if (v.kind != GB_CHOICE) return gb_end_path(tr, "one of its results is not a number");
  if (depth > 4 * MAX_RESULT_DEPTH)
    gb_give_up(tr, "whether a result is a number depends on t or y");
  gb_choice choice = GB_AT(tr->choices, gb_choice, v.id);
  gb_node arms[2];
  gb_count_work(tr);
  FOR_EACH_ARM (tr, choice, k) arms[k] = number_or_bail(tr, choice.arms[k], depth + 1);
  return gb_apply(&tr->graph, GB_OP_SELECT, choice.mask, arms[1], arms[0]);
}

static bool has_one_entry_per_component(gb_tracer *tr, gb_value table) {
  if (!gb_is_table(tr, table)) return false;
  size_t count = 0;
  for (gb_value key = GB_NIL_VALUE; (key = gb_next_key(tr, table, key, true)).kind != GB_NIL;)
    count++;
  return count == tr->layout->n;
}

/* If f returns a table, that is used in place of dydt. A missing entry is nil, which leaves the
 * call to the interpreter. */
static void collect_slopes(gb_tracer *tr, gb_value result, gb_value dydt, gb_node *slopes,
                           int depth) {
  size_t n = tr->layout->n;
  result = gb_resolve(tr, result);
  if (result.kind == GB_CHOICE && !gb_is_number(tr, result)) {
    if (depth > MAX_RESULT_DEPTH) gb_give_up(tr, "it returns too many different tables");
    gb_choice choice = GB_AT(tr->choices, gb_choice, result.id);
    gb_node *arms = gb_alloc_or_raise(tr->L, &tr->arena, 2 * n, sizeof *arms);
    FOR_EACH_ARM (tr, choice, k) collect_slopes(tr, choice.arms[k], dydt, arms + k * n, depth + 1);
    for (size_t i = 0; i < n; i++)
      slopes[i] = gb_apply(&tr->graph, GB_OP_SELECT, choice.mask, arms[n + i], arms[i]);
    return;
  }
  if (result.kind == GB_NIL) result = dydt;
  if (result.kind != dydt.kind || result.id != dydt.id) {
    tr->variant->returns_result = true;
    if (!has_one_entry_per_component(tr, result)) {
      gb_end_path(tr, "it returns something other than one number per component");
      return;
    }
  }
  for (size_t i = 0; i < n; i++) {
    gb_count_work(tr);
    slopes[i] = number_or_bail(tr, gb_raw_get(tr, result, key_of(tr, i)), 0);
  }
}

static void add_output(job *j, gb_node node) {
  int index = gb_append(&j->tracer, &j->outputs, sizeof node);
  GB_AT(j->outputs, gb_node, index) = node;
}

static void add_entry(job *j, size_t row, size_t column, gb_value v) {
  gb_tracer *tr = &j->tracer;
  int index = gb_append(tr, &tr->variant->entries, sizeof(gb_entry));
  GB_AT(tr->variant->entries, gb_entry, index) = (gb_entry){row, column, 0};
  add_output(j, number_or_bail(tr, v, 0));
}

static size_t column_of(gb_tracer *tr, gb_value key) {
  size_t column = 0;
  bool is_known =
      key.kind == GB_INTEGER && key.integer >= 1 && (size_t)key.integer <= tr->layout->n;
  tr->variant->indexes_columns |= is_known;
  if (is_known) return (size_t)key.integer - 1;
  if (key.kind == GB_STRING && tr->layout->names) {
    gb_push_value(tr, key);
    is_known = gb_find_name(tr->L, -1, tr->layout, &column);
    lua_pop(tr->L, 1);
  }
  if (!is_known) gb_give_up(tr, "it sets a column that J does not have");
  return column;
}

static void collect_entries(job *j, gb_value matrix) {
  gb_tracer *tr = &j->tracer;
  if (!has_one_entry_per_component(tr, matrix))
    gb_give_up(tr, "its result is not always one table of rows");
  size_t *seen_in_row = gb_alloc_or_raise(tr->L, &tr->arena, tr->layout->n, sizeof(size_t));
  for (size_t i = 0; i < tr->layout->n; i++) {
    gb_value row = gb_raw_get(tr, matrix, key_of(tr, i)), key = GB_NIL_VALUE;
    if (!gb_is_table(tr, row)) gb_give_up(tr, "a row of its result is not always one table");
    while ((key = gb_next_key(tr, row, key, true)).kind != GB_NIL) {
      size_t column = column_of(tr, key);
      if (seen_in_row[column] == i + 1)
        gb_give_up(tr, "it sets an entry both by name and by index");
      seen_in_row[column] = i + 1;
      add_entry(j, i, column, gb_raw_get(tr, row, key));
    }
  }
}

static void collect(job *j, gb_value result, gb_value out) {
  gb_tracer *tr = &j->tracer;
  if (j->role == GB_ROLE_JAC) {
    if (tr->layout->is_scalar)
      add_entry(j, 0, 0, result);
    else
      collect_entries(j, result.kind == GB_NIL ? out : result);
  } else if (j->role == GB_ROLE_G || tr->layout->is_scalar) {
    tr->variant->returns_result = j->role == GB_ROLE_F;
    add_output(j, number_or_bail(tr, result, 0));
  } else {
    for (size_t i = 0; i < tr->layout->n; i++) add_output(j, GB_ZERO_NODE);
    collect_slopes(tr, result, out, j->outputs.data, 0);
  }
}

/* ---- The trace ---- */

static void trace_call(job *j) {
  gb_tracer *tr = &j->tracer;
  bool is_scalar = tr->layout->is_scalar;
  gb_value function = gb_read(tr, GB_READ_FUNCTION, 0, 0, 0), out = GB_NIL_VALUE, result;
  gb_value arguments[4] = {gb_varying(gb_leaf(&tr->graph, GB_OP_TIME, 0), GB_FALSE_NODE)};
  int count = 1;
  arguments[count++] = is_scalar ? state_at(tr, 0) : per_component(tr, GB_Y_TABLE, state_at);
  if (j->role != GB_ROLE_G) {
    if (!is_scalar) out = per_component(tr, GB_DYDT_TABLE, j->role == GB_ROLE_F ? zero_at : row_at);
    arguments[count++] = out;
  }
  arguments[count++] = gb_read(tr, GB_READ_P, 0, 0, 0);
  if (!gb_call_for_one(tr, function, (gb_values){count, arguments}, &result))
    gb_give_up(tr, "it raises an error whatever t and y are");
  collect(j, result, out);
  gb_check_budgets(tr);
}

enum { JOB = 1, FUNCTION, P, CONSTANTS, KNOWN, RECIPES, KEY_TABLES, BUILTINS, FIRST_READING };

static int trace(lua_State *L) {
  job *j = lua_touserdata(L, JOB);
  gb_tracer *tr = &j->tracer;
  luaL_checkstack(L, 4 * LUA_MINSTACK, NULL);
  for (int index = KNOWN; index <= KEY_TABLES; index++) lua_newtable(L);
  gb_push_builtins(L);
  tr->stack = (gb_reading_stack){FUNCTION, P, CONSTANTS, FIRST_READING};
  tr->known = KNOWN;
  tr->recipes = RECIPES;
  tr->key_tables = KEY_TABLES;
  tr->builtins = BUILTINS;
  gb_graph_init(&tr->graph, tr->arena.allocator, MAX_NODES);
  gb_check_budgets(tr);
  gb_append(tr, &tr->conditions, sizeof(gb_condition));
  GB_AT(tr->conditions, gb_condition, 0).share = UINT64_C(1) << 62;
  trace_call(j);
  gb_program_plan plan = {j->outputs.data, GB_COUNT(j->outputs, gb_node), tr->bail,
                          .wants_tape = j->wants_tape};
  tr->variant->function = gb_function_new(&tr->graph, &plan, tr->input_count);
  if (!tr->variant->function) gb_raise(L, "not enough memory");
  tr->variant->function->places = tr->places;
  tr->places = (gb_places){0};
  return 0;
}

static void free_job(job *j) {
  gb_tracer *tr = &j->tracer;
  gb_buffer *buffers[] = {&j->outputs,      &tr->choices,        &tr->conditions, &tr->temporaries,
                          &tr->cells,       &tr->closures,       &tr->functions,  &tr->results,
                          &tr->read_values, &tr->pending_choices};
  for (size_t k = 0; k < GB_LENGTH(buffers); k++) gb_buffer_free(buffers[k], tr->arena.allocator);
  gb_places_free(&tr->places, tr->arena.allocator);
  gb_graph_free(&tr->graph);
  gb_arena_free(&tr->arena);
}

void gb_release_variant(gb_variant *variant) {
  if (!variant || --variant->owners > 0) return;
  gb_function_free(variant->function);
  variant->function = NULL;
  gb_buffer_free(&variant->entries, variant->allocator);
  gb_buffer_free(&variant->readings, variant->allocator);
}

static int collect_variant(lua_State *L) {
  gb_release_variant(luaL_checkudata(L, 1, GB_VARIANT));
  return 0;
}

/* The most instructions in one trace: 4000 per component, and 4e6 more for small dense models. */
static int64_t instruction_limit(size_t n) {
  double limit = 4e6 + 4000 * (double)n;
  return (int64_t)(limit < 1e8 ? limit : 1e8);
}

gb_variant *gb_push_variant(lua_State *L, int function, int p, gb_role role,
                            const gb_layout *layout, bool wants_tape) {
  static const luaL_Reg metamethods[] = {{"__gc", collect_variant}, {0}};
  function = lua_absindex(L, function);
  p = lua_absindex(L, p);
  luaL_checkstack(L, LUA_MINSTACK, NULL);
  gb_variant *variant = lua_newuserdatauv(L, sizeof *variant, GB_VARIANT_CONSTANTS);
  *variant = (gb_variant){.allocator = gb_lua_allocator(L), .owners = 1};
  gb_new_type(L, GB_VARIANT, metamethods);
  lua_setmetatable(L, -2);

  job j = {.tracer = {.L = L,
                      .variant = variant,
                      .layout = layout,
                      .arena = {.allocator = variant->allocator},
                      .instruction_limit = instruction_limit(layout->n)},
           .role = role,
           .wants_tape = wants_tape};
  lua_pushcfunction(L, trace);
  lua_pushlightuserdata(L, &j);
  lua_pushvalue(L, function);
  lua_pushvalue(L, p);
  lua_newtable(L);
  lua_pushvalue(L, -1);
  lua_setiuservalue(L, -7, GB_VARIANT_CONSTANTS);
  int outcome = lua_pcall(L, CONSTANTS, 0, 0);
  free_job(&j);
  if (outcome != LUA_OK && !j.tracer.has_given_up) lua_error(L);
  if (outcome != LUA_OK) lua_pop(L, 1);
  return variant;
}
