#include "linalg/matrix.h"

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
