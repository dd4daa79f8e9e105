/* Finds the rows of M that depend on others, by elimination within each connected block. */
#include "model/mass.h"

#include <math.h>

#include "base/status.h"
#include "base/vector.h"

/* A larger block, such as a finite element mass matrix, is taken to have independent rows. */
enum { LARGEST_BLOCK = 1000 };

typedef struct {
  gb_allocator allocator;
  gb_matrix rows; /* M transposed */
  int *local;     /* a column's number within its block, from 1 */
  bool *is_dependent;
  gb_buffer weights; /* of gb_entry */
} analysis;

static bool add_weight(analysis *a, int row, int column, double value) {
  gb_entry *entry = GB_PUSH(&a->weights, a->allocator, gb_entry);
  if (entry) *entry = (gb_entry){row, column, value};
  return entry;
}

/* row -= factor * pivot_row. What cancels to rounding becomes 0, whatever the units. */
static void subtract_row(size_t width, double *row, double factor, const double *pivot_row) {
  for (size_t j = 0; j < width; j++) {
    double left = row[j] - factor * pivot_row[j];
    row[j] = fabs(left) <= 1e-12 * fabs(row[j]) ? 0 : left;
  }
}

/* Reduces [block | I] row by row. A row whose left part vanishes has its weights on the right. */
static gb_status reduce_block(analysis *a, gb_arena *scratch, const int *members, int count,
                              int columns) {
  size_t width = (size_t)columns + count;
  double *table = GB_NEW(scratch, double, count *width);
  int *pivots = GB_NEW(scratch, int, count);
  if (scratch->failed) return GB_NO_MEMORY;
  const gb_pattern *p = &a->rows.pattern;
  for (int r = 0; r < count; r++) {
    double *row = table + r * width;
    for (int k = p->start[members[r]]; k < p->start[members[r] + 1]; k++)
      row[a->local[p->row[k]] - 1] = a->rows.values[k];
    row[columns + r] = 1;
    for (int q = 0; q < r; q++)
      if (pivots[q] >= 0 && row[pivots[q]] != 0)
        subtract_row(width, row, row[pivots[q]] / table[q * width + pivots[q]], table + q * width);
    pivots[r] = -1;
    for (int j = 0; j < columns; j++)
      if (fabs(row[j]) > (pivots[r] < 0 ? 0 : fabs(row[pivots[r]]))) pivots[r] = j;
    a->is_dependent[members[r]] = pivots[r] < 0;
    for (int q = 0; q <= r && pivots[r] < 0; q++)
      if (row[columns + q] != 0 && !add_weight(a, members[r], members[q], row[columns + q]))
        return GB_NO_MEMORY;
  }
  return GB_OK;
}

/* Gathers the rows linked to members[0] through shared columns. Returns their number. */
static int gather_block(analysis *a, const gb_pattern *by_column, bool *is_seen, int *members,
                        int *columns) {
  const gb_pattern *by_row = &a->rows.pattern;
  int count = 1;
  for (int next = 0; next < count; next++)
    for (int k = by_row->start[members[next]]; k < by_row->start[members[next] + 1]; k++) {
      int j = by_row->row[k];
      if (a->local[j]) continue;
      a->local[j] = ++*columns;
      for (int m = by_column->start[j]; m < by_column->start[j + 1]; m++)
        if (!is_seen[by_column->row[m]]) is_seen[members[count++] = by_column->row[m]] = true;
    }
  return count;
}

static gb_status analyse(analysis *a, gb_arena *scratch, const gb_pattern *by_column) {
  bool *is_seen = GB_NEW(scratch, bool, by_column->n);
  int *members = GB_NEW(scratch, int, by_column->n);
  a->local = GB_NEW(scratch, int, by_column->n);
  if (scratch->failed) return GB_NO_MEMORY;
  for (int i = 0; i < by_column->n; i++) {
    if (is_seen[i]) continue;
    is_seen[members[0] = i] = true;
    int columns = 0, count = gather_block(a, by_column, is_seen, members, &columns);
    if (count > LARGEST_BLOCK || (count == 1 && columns > 0)) continue;
    GB_TRY(reduce_block(a, scratch, members, count, columns));
  }
  return GB_OK;
}

static gb_status fill(gb_mass *mass, gb_arena *arena, int n, const gb_entry *given,
                      size_t given_count, analysis *a, gb_arena *scratch) {
  mass->is_dependent = a->is_dependent = GB_NEW(arena, bool, n);
  gb_entry *entries = GB_NEW(scratch, gb_entry, given_count);
  if (arena->failed || !entries) return GB_NO_MEMORY;
  size_t count = 0;
  for (size_t k = 0; k < given_count; k++)
    if (given[k].value != 0) entries[count++] = given[k];
  GB_TRY(gb_matrix_from_entries(&mass->matrix, arena, n, entries, count));
  for (size_t k = 0; k < count; k++)
    entries[k] = (gb_entry){entries[k].column, entries[k].row, entries[k].value};
  GB_TRY(gb_matrix_from_entries(&a->rows, scratch, n, entries, count));
  GB_TRY(analyse(a, scratch, &mass->matrix.pattern));
  return gb_matrix_from_entries(&mass->weights, arena, n, a->weights.data,
                                GB_COUNT(a->weights, gb_entry));
}

const gb_mass *gb_mass_new(gb_arena *arena, size_t n, const gb_entry *entries, size_t count) {
  gb_mass *mass = GB_NEW(arena, gb_mass, 1);
  gb_arena scratch = {.allocator = arena->allocator};
  analysis a = {.allocator = scratch.allocator};
  if (mass && fill(mass, arena, (int)n, entries, count, &a, &scratch) != GB_OK) mass = NULL;
  gb_buffer_free(&a.weights, a.allocator);
  gb_arena_free(&scratch);
  return mass;
}

void gb_row_tolerances(const gb_mass *mass, const double *weights, double *tolerances) {
  const gb_pattern *p = &mass->matrix.pattern;
  gb_zero(p->n, tolerances);
  for (int j = 0; j < p->n; j++)
    for (int k = p->start[j]; k < p->start[j + 1]; k++)
      if (!mass->is_dependent[p->row[k]])
        tolerances[p->row[k]] += fabs(mass->matrix.values[k]) / weights[j];
}

bool gb_is_algebraic(const gb_mass *mass, size_t j) {
  const gb_matrix *matrix = &mass->matrix;
  for (int k = matrix->pattern.start[j]; k < matrix->pattern.start[j + 1]; k++)
    if (matrix->values[k] != 0) return false;
  return true;
}
