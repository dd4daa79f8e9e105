/* Square matrices by compressed columns. A dense or banded matrix is a pattern like any other, so
   differencing and assembly are written once; each solver copies the values to its own layout. */
#ifndef GB_MATRIX_H
#define GB_MATRIX_H

#include "base/memory.h"

typedef struct {
  int n;
  int *start;       /* column j is entries start[j] to start[j + 1] - 1 */
  int *row;         /* ascending within a column */
  int lower, upper; /* half bandwidths */
} gb_pattern;

struct gb_matrix {
  gb_pattern pattern;
  double *values;
};

static inline size_t gb_pattern_size(const gb_pattern *p) { return (size_t)p->start[p->n]; }

/* The number of entries in a full band. */
double gb_band_size(size_t n, size_t lower, size_t upper);

/* Every entry within the band; bandwidths of n - 1 give a dense matrix. */
gb_status gb_pattern_band(gb_pattern *p, gb_arena *arena, int n, int lower, int upper);

static inline bool gb_pattern_is_band(const gb_pattern *p) {
  return (double)gb_pattern_size(p) == gb_band_size(p->n, p->lower, p->upper);
}

/* Drops repeats from sorted columns, and widens `lower` and `upper` to fit. */
void gb_pattern_tidy(gb_pattern *p);

/* The places of the entries, which come in any order and may repeat. */
gb_status gb_pattern_from_entries(gb_pattern *p, gb_arena *arena, int n, const gb_entry *entries,
                                  size_t count);

/* Makes p the union of itself and `other`, in new arrays if that adds anything. */
gb_status gb_pattern_include(gb_pattern *p, gb_arena *arena, const gb_pattern *other);

/* Entries in any order, all within the matrix; those at one place add up. */
gb_status gb_matrix_from_entries(gb_matrix *matrix, gb_arena *arena, int n, const gb_entry *entries,
                                 size_t count);

gb_status gb_pattern_copy(gb_pattern *to, gb_arena *arena, const gb_pattern *from);
gb_status gb_pattern_transpose(gb_pattern *to, gb_arena *arena, const gb_pattern *from);

/* The position of an entry among the values, or -1. */
int gb_pattern_find(const gb_pattern *p, int row, int column);

/* y = A x */
void gb_pattern_multiply(const gb_pattern *p, const double *values, const double *x, double *y);

/* Groups of columns that share no row: one difference of f gives a whole group (Curtis, Powell and
   Reid 1974). Group g is columns[start[g]] to columns[start[g + 1] - 1]. */
typedef struct {
  int count;
  int *start, *columns;
} gb_column_groups;

gb_status gb_group_columns(gb_column_groups *groups, gb_arena *arena, const gb_pattern *p);

#endif
