#include "linalg/matrix.h"

#include "base/status.h"
#include "base/vector.h"

double gb_band_size(size_t n, size_t lower, size_t upper) {
  double l = (double)lower, u = (double)upper;
  return (double)n * (l + u + 1) - l * (l + 1) / 2 - u * (u + 1) / 2;
}

gb_status gb_pattern_band(gb_pattern *p, gb_arena *arena, int n, int lower, int upper) {
  *p = (gb_pattern){.n = n, .lower = lower, .upper = upper};
  p->start = GB_NEW(arena, int, n + 1);
  p->row = GB_NEW(arena, int, (size_t)gb_band_size(n, lower, upper));
  if (arena->failed) return GB_NO_MEMORY;
  int count = 0;
  for (int j = 0; j < n; j++) {
    for (int i = j > upper ? j - upper : 0; i < n && i <= j + lower; i++) p->row[count++] = i;
    p->start[j + 1] = count;
  }
  return GB_OK;
}

gb_status gb_pattern_copy(gb_pattern *to, gb_arena *arena, const gb_pattern *from) {
  *to = *from;
  to->start = GB_COPY(arena, int, from->start, from->n + 1);
  to->row = GB_COPY(arena, int, from->row, gb_pattern_size(from));
  return gb_arena_status(arena);
}

gb_status gb_pattern_transpose(gb_pattern *to, gb_arena *arena, const gb_pattern *from) {
  int n = from->n;
  *to = (gb_pattern){.n = n, .lower = from->upper, .upper = from->lower};
  to->start = GB_NEW(arena, int, n + 2);
  to->row = GB_NEW(arena, int, gb_pattern_size(from));
  if (arena->failed) return GB_NO_MEMORY;
  for (int k = 0; k < from->start[n]; k++) to->start[from->row[k] + 2]++;
  for (int i = 0; i < n; i++) to->start[i + 2] += to->start[i + 1];
  for (int j = 0; j < n; j++)
    for (int k = from->start[j]; k < from->start[j + 1]; k++)
      to->row[to->start[from->row[k] + 1]++] = j;
  return GB_OK;
}

void gb_pattern_tidy(gb_pattern *p) {
  int kept = 0;
  for (int j = 0, k = 0; j < p->n; j++) {
    for (int previous = -1; k < p->start[j + 1]; k++) {
      int i = p->row[k];
      if (i != previous) p->row[kept++] = previous = i;
      if (i - j > p->lower) p->lower = i - j;
      if (j - i > p->upper) p->upper = j - i;
    }
    p->start[j + 1] = kept;
  }
}

/* Two counting sorts: by row, and then, in transposing, by column. */
gb_status gb_pattern_from_entries(gb_pattern *p, gb_arena *arena, int n, const gb_entry *entries,
                                  size_t count) {
  if (count > INT32_MAX) return GB_TOO_LARGE;
  gb_arena scratch = {.allocator = arena->allocator};
  gb_pattern rows = {
      .n = n, .start = GB_NEW(&scratch, int, n + 2), .row = GB_NEW(&scratch, int, count)};
  gb_status status = gb_arena_status(&scratch);
  if (status == GB_OK) {
    for (size_t k = 0; k < count; k++) rows.start[entries[k].row + 2]++;
    for (int i = 0; i < n; i++) rows.start[i + 2] += rows.start[i + 1];
    for (size_t k = 0; k < count; k++)
      rows.row[rows.start[entries[k].row + 1]++] = (int)entries[k].column;
    status = gb_pattern_transpose(p, arena, &rows);
  }
  gb_arena_free(&scratch);
  if (status == GB_OK) gb_pattern_tidy(p);
  arena->failed |= status != GB_OK;
  return status;
}

gb_status gb_matrix_from_entries(gb_matrix *matrix, gb_arena *arena, int n, const gb_entry *entries,
                                 size_t count) {
  GB_TRY(gb_pattern_from_entries(&matrix->pattern, arena, n, entries, count));
  matrix->values = GB_NEW(arena, double, gb_pattern_size(&matrix->pattern));
  if (!matrix->values) return GB_NO_MEMORY;
  for (const gb_entry *e = entries; e < entries + count; e++)
    matrix->values[gb_pattern_find(&matrix->pattern, (int)e->row, (int)e->column)] += e->value;
  return GB_OK;
}

gb_status gb_pattern_include(gb_pattern *p, gb_arena *arena, const gb_pattern *other) {
  size_t added = 0;
  for (int j = 0; j < p->n; j++)
    for (int k = other->start[j]; k < other->start[j + 1]; k++)
      added += gb_pattern_find(p, other->row[k], j) < 0;
  if (added == 0) return GB_OK;
  gb_pattern both = {.n = p->n,
                     .start = GB_NEW(arena, int, p->n + 1),
                     .row = GB_NEW(arena, int, gb_pattern_size(p) + added)};
  if (arena->failed) return GB_NO_MEMORY;
  for (int j = 0, a = 0, b = 0, count = 0; j < p->n; j++) {
    while (a < p->start[j + 1] || b < other->start[j + 1]) {
      int ours = a < p->start[j + 1] ? p->row[a] : p->n;
      int theirs = b < other->start[j + 1] ? other->row[b] : p->n;
      both.row[count++] = ours < theirs ? ours : theirs;
      a += ours <= theirs;
      b += theirs <= ours;
    }
    both.start[j + 1] = count;
  }
  gb_pattern_tidy(&both);
  *p = both;
  return GB_OK;
}

int gb_pattern_find(const gb_pattern *p, int row, int column) {
  int low = p->start[column], end = p->start[column + 1], high = end;
  if (low == end || row < p->row[low]) return -1;
  int if_unbroken = low + (row - p->row[low]);
  if (if_unbroken < end && p->row[if_unbroken] == row) return if_unbroken;
  while (low < high) {
    int middle = low + (high - low) / 2;
    if (p->row[middle] < row)
      low = middle + 1;
    else
      high = middle;
  }
  return low < end && p->row[low] == row ? low : -1;
}

void gb_pattern_multiply(const gb_pattern *p, const double *values, const double *x, double *y) {
  gb_zero(p->n, y);
  for (int j = 0; j < p->n; j++)
    for (int k = p->start[j]; k < p->start[j + 1]; k++) y[p->row[k]] += values[k] * x[j];
}

bool gb_matrix_set(gb_matrix *matrix, size_t row, size_t column, double value) {
  size_t n = matrix->pattern.n;
  int k = row < n && column < n ? gb_pattern_find(&matrix->pattern, (int)row, (int)column) : -1;
  if (k >= 0) matrix->values[k] = value;
  return k >= 0;
}
