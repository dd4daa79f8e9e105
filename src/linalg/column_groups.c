#include "linalg/matrix.h"

/* Gives each column the first colour that no column sharing a row with it has. Returns the number
   of colours, or 0 without memory. */
static int colour_greedily(const gb_pattern *p, gb_allocator allocator, int *colour) {
  gb_arena scratch = {.allocator = allocator};
  gb_pattern rows;
  int *taken_by = GB_NEW(&scratch, int, p->n + 1);
  int count = 0;
  if (gb_pattern_transpose(&rows, &scratch, p) == GB_OK) {
    for (int j = 0; j < p->n; j++) {
      for (int k = p->start[j]; k < p->start[j + 1]; k++) {
        int i = p->row[k];
        for (int m = rows.start[i]; rows.row[m] < j; m++) taken_by[colour[rows.row[m]]] = j + 1;
      }
      while (taken_by[colour[j]] == j + 1) colour[j]++;
      if (colour[j] >= count) count = colour[j] + 1;
    }
  }
  gb_arena_free(&scratch);
  return count;
}

/* A row needs as many colours as it has entries. `tally` is n zeros, and is left so. */
static int longest_row(const gb_pattern *p, int *tally) {
  int longest = 0;
  for (int k = 0; k < p->start[p->n]; k++)
    if (++tally[p->row[k]] > longest) longest = tally[p->row[k]];
  for (int i = 0; i < p->n; i++) tally[i] = 0;
  return longest;
}

gb_status gb_group_columns(gb_column_groups *groups, gb_arena *arena, const gb_pattern *p) {
  int n = p->n, width = p->lower + p->upper + 1 < n ? p->lower + p->upper + 1 : n;
  int *colour = GB_NEW(arena, int, n);
  if (!colour) return GB_NO_MEMORY;
  if (4.0 * longest_row(p, colour) > 3.0 * width) { /* a search could save little */
    groups->count = width;
    for (int j = 0; j < n; j++) colour[j] = j % width;
  } else {
    groups->count = colour_greedily(p, arena->allocator, colour);
  }
  groups->start = GB_NEW(arena, int, groups->count + 2);
  groups->columns = GB_NEW(arena, int, n);
  if (arena->failed || groups->count == 0) return GB_NO_MEMORY;
  for (int j = 0; j < n; j++) groups->start[colour[j] + 2]++;
  for (int g = 0; g < groups->count; g++) groups->start[g + 2] += groups->start[g + 1];
  for (int j = 0; j < n; j++) groups->columns[groups->start[colour[j] + 1]++] = j;
  return GB_OK;
}
