/* A pattern that renumbering makes a narrow band: a grid on a ring, or one whose fields are stored
   one after the other. Numbered by breadth-first search (Cuthill and McKee 1969), it suits the band
   kernels, which are several times faster than KLU. */
#include "linalg/reordered.h"

#include <stdlib.h>

#include "base/status.h"
#include "base/vector.h"

typedef struct {
  gb_lu base;
  gb_lu *band;
  gb_pencil pencil; /* renumbered */
  int *order;       /* the original of each row */
  int *sources;     /* and of each entry */
  double *x;
} reordered_lu;

/* Appends to `order` all that is linked to `start`, nearest first. Returns the new count. */
static int search(const gb_pattern *links, int start, int *order, int count, int *rank) {
  int next = count;
  rank[order[count++] = start] = next;
  for (; next < count; next++)
    for (int m = links->start[order[next]]; m < links->start[order[next] + 1]; m++) {
      int row = links->row[m];
      if (rank[row] < 0) order[rank[row] = count++] = row;
    }
  return count;
}

/* Each part is searched twice: the first search ends at a good place to begin. */
static void number_rows(const gb_pattern *links, int *order, int *rank) {
  for (int i = 0; i < links->n; i++) rank[i] = -1;
  for (int i = 0, count = 0; i < links->n; i++) {
    if (rank[i] >= 0) continue;
    int end = search(links, i, order, count, rank);
    for (int k = count; k < end; k++) rank[order[k]] = -1;
    count = search(links, order[end - 1], order, count, rank);
  }
}

static bool is_narrow(const gb_pattern *p, const int *rank) {
  for (int j = 0; j < p->n; j++)
    for (int m = p->start[j]; m < p->start[j + 1]; m++)
      if (abs(rank[p->row[m]] - rank[j]) > GB_NARROW_BAND) return false;
  return true;
}

static gb_status renumber(reordered_lu *lu, gb_arena *arena, gb_arena *scratch, const int *rank) {
  const gb_pattern *p = &lu->base.pencil->pattern;
  size_t count = gb_pattern_size(p);
  gb_entry *entries = GB_NEW(scratch, gb_entry, count);
  GB_TRY(gb_arena_status(scratch));
  for (int j = 0; j < p->n; j++)
    for (int m = p->start[j]; m < p->start[j + 1]; m++)
      entries[m] = (gb_entry){rank[p->row[m]], rank[j], m};
  gb_matrix sources;
  GB_TRY(gb_matrix_from_entries(&sources, arena, p->n, entries, count));
  lu->sources = GB_NEW(arena, int, count);
  lu->pencil = (gb_pencil){sources.pattern, sources.values, GB_NEW(arena, double, count)};
  for (size_t m = 0; lu->sources && m < count; m++) lu->sources[m] = (int)sources.values[m];
  return gb_arena_status(arena);
}

static gb_status factor(gb_lu *base, gb_complex shift) {
  reordered_lu *lu = (reordered_lu *)base;
  for (size_t m = 0; m < gb_pattern_size(&lu->pencil.pattern); m++) {
    lu->pencil.jacobian[m] = base->pencil->jacobian[lu->sources[m]];
    lu->pencil.mass[m] = base->pencil->mass[lu->sources[m]];
  }
  return lu->band->ops->factor(lu->band, shift);
}

GB_INLINE void solve_in_order(size_t parts, reordered_lu *lu, double *x) {
  size_t n = lu->pencil.pattern.n;
  for (size_t i = 0; i < n; i++)
    memcpy(lu->x + parts * i, x + parts * lu->order[i], parts * sizeof *x);
  gb_lu_solve(lu->band, lu->x);
  for (size_t i = 0; i < n; i++)
    memcpy(x + parts * lu->order[i], lu->x + parts * i, parts * sizeof *x);
}

static void solve_real(gb_lu *base, void *x) { solve_in_order(1, (reordered_lu *)base, x); }
static void solve_complex(gb_lu *base, void *x) { solve_in_order(2, (reordered_lu *)base, x); }

static const gb_lu_ops ops[] = {{.name = "sparse", .factor = factor, .solve = solve_real},
                                {.name = "sparse", .factor = factor, .solve = solve_complex}};

static gb_status make(gb_lu **made, gb_arena *arena, gb_arena *scratch, const gb_pencil *pencil,
                      bool is_complex) {
  const gb_pattern *p = &pencil->pattern;
  gb_pattern links;
  int *order = GB_NEW(scratch, int, p->n), *rank = GB_NEW(scratch, int, p->n);
  GB_TRY(gb_pattern_transpose(&links, scratch, p));
  GB_TRY(gb_pattern_include(&links, scratch, p));
  number_rows(&links, order, rank);
  if (!is_narrow(p, rank)) return GB_OK;
  reordered_lu *lu = GB_NEW(arena, reordered_lu, 1);
  GB_TRY(gb_arena_status(arena));
  *lu = (reordered_lu){.base = {.ops = &ops[is_complex], .pencil = pencil},
                       .order = GB_COPY(arena, int, order, p->n),
                       .x = GB_NEW(arena, double, (1 + is_complex) * p->n)};
  GB_TRY(renumber(lu, arena, scratch, rank));
  lu->band = gb_direct_lu_new(arena, &lu->pencil, is_complex);
  GB_TRY(gb_arena_status(arena));
  lu->base.factor_cost = lu->band->factor_cost + 2 * (double)gb_pattern_size(p);
  lu->base.solve_cost = lu->band->solve_cost + 2.0 * p->n;
  *made = &lu->base;
  return GB_OK;
}

gb_status gb_try_reordered_lu(gb_lu **lu, gb_arena *arena, const gb_pencil *pencil,
                              bool is_complex) {
  const gb_pattern *p = &pencil->pattern;
  *lu = NULL;
  if (gb_pattern_size(p) > (2 * GB_NARROW_BAND + 1) * (size_t)p->n) return GB_OK;
  gb_arena scratch = {.allocator = arena->allocator};
  gb_status status = make(lu, arena, &scratch, pencil, is_complex);
  gb_arena_free(&scratch);
  return status;
}
