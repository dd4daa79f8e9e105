/* The option `mass`, as a list of entries. */
#include <stdlib.h>

#include "binding/run/run.h"
#include "binding/values/names.h"

#define MASS "option 'mass'"
#define FORMS "give a list of rows, or of diagonal entries"

typedef struct {
  gb_entry *entries; /* NULL while they are only counted */
  size_t count;
} entry_list;

/* Adds the value on top of the stack, unless it is zero. */
static void add_entry(lua_State *L, entry_list *list, size_t row, size_t column) {
  if (lua_type(L, -1) != LUA_TNUMBER)
    gb_raise(L, "bad " MASS " (entry [%zu][%zu] is %s): give numbers", row + 1, column + 1,
             gb_describe(L, -1));
  double value = lua_tonumber(L, -1);
  if (value == 0) return;
  if (list->entries) list->entries[list->count] = (gb_entry){row, column, value};
  list->count++;
}

static void add_row(lua_State *L, const gb_layout *layout, entry_list *list, size_t row) {
  size_t before = list->count, given = 0;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1), given++)
    add_entry(L, list, row, gb_check_component(L, -2, layout, "column in " MASS));
  /* A sparse row omits zeros, so a short row that has one is a truncated dense row. */
  if (given < layout->n && given == lua_rawlen(L, -1) && list->count - before < given)
    gb_raise(L, "bad " MASS " (row %zu has %zu entries, but y0 has %zu): give whole rows", row + 1,
             given, layout->n);
}

static void add_matrix(lua_State *L, int index, const gb_layout *layout, entry_list *list) {
  if (layout->is_scalar && lua_type(L, index) == LUA_TNUMBER) {
    lua_pushvalue(L, index);
    add_entry(L, list, 0, 0);
    lua_pop(L, 1);
    return;
  }
  if (!lua_istable(L, index)) gb_refuse_value(L, index, MASS, FORMS);
  gb_layout keys = gb_check_per_component(L, index, layout, MASS);
  bool has_rows = false;
  for (size_t i = 0; i < layout->n; i++) {
    gb_push_key(L, &keys, i);
    bool is_row = lua_rawget(L, index) == LUA_TTABLE;
    if (i == 0) has_rows = is_row;
    if (is_row != has_rows)
      gb_raise(L, "bad " MASS " (entry %zu is %s, unlike the first): " FORMS, i + 1,
               gb_describe(L, -1));
    if (is_row)
      add_row(L, layout, list, i);
    else
      add_entry(L, list, i, i);
    lua_pop(L, 1);
  }
}

static int compare_places(const void *left, const void *right) {
  const gb_entry *a = left, *b = right;
  if (a->row != b->row) return a->row < b->row ? -1 : 1;
  return (a->column > b->column) - (a->column < b->column);
}

void gb_read_mass(lua_State *L, int index, gb_run *run) {
  entry_list list = {0};
  add_matrix(L, index, &run->layout, &list);
  /* One spare, since M = 0 needs a pointer too: NULL means the identity. */
  list = (entry_list){gb_alloc_or_raise(L, &run->arena, list.count + 1, sizeof(gb_entry)), 0};
  add_matrix(L, index, &run->layout, &list);
  /* The order of a table's keys differs from process to process, and sums must not. */
  qsort(list.entries, list.count, sizeof(gb_entry), compare_places);
  for (size_t k = 1; k < list.count; k++)
    if (compare_places(&list.entries[k - 1], &list.entries[k]) == 0)
      gb_raise(L, "bad " MASS " (entry [%zu][%zu] is given by name and by index): give it once",
               list.entries[k].row + 1, list.entries[k].column + 1);
  run->request.problem.mass = list.entries;
  run->request.problem.mass_count = list.count;
}
