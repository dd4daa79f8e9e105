/* The numbers of the multifrontal method. Pivots go in panels. With a front {{A, B}, {C, D}} and
   P = A^-1, a panel keeps -C P for forward substitution and {P, -P B} for backward, so that a solve
   is nothing but small products. The BLAS would take longer to call than most of them take. */
#include "linalg/frontal.h"

#include "base/vector.h"

enum { PANEL = 16, LANES = 4 };

/* Columns are padded with zeros to whole vectors. */
typedef double vector __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

typedef struct {
  int pivots, size;
  const int *rows;
  double *down, *up; /* by columns */
} panel;

struct gb_frontal {
  const gb_pencil *pencil;
  gb_front_tree tree;
  int panel_count;
  panel *panels;
  double *front, *contributions, *diagonal;
  const gb_front **waiting; /* the owners of the contribution blocks */
};

GB_INLINE size_t padded(size_t count) { return (count + LANES - 1) / LANES * LANES; }
GB_INLINE size_t height_of(const gb_front *front) { return padded(front->size) + LANES; }
GB_INLINE size_t contribution_size(const gb_front *front) {
  return (size_t)(front->size - front->pivots) * (front->size - front->pivots);
}

/* ---- Products ---- */

typedef struct {
  double *data;
  size_t stride; /* between columns */
} block;

GB_INLINE block part_of(block b, size_t row, size_t column) {
  return (block){b.data + row + column * b.stride, b.stride};
}

/* A tile of c, which stays in registers. */
GB_INLINE void multiply_tile(int vectors, int columns, size_t depth, block a, block b, block c,
                             bool adds) {
  vector sum[4][3] = {{{0}}};
  for (size_t k = 0; k < depth; k++)
    for (int j = 0; j < columns; j++)
      for (int i = 0; i < vectors; i++)
        sum[j][i] += ((const vector *)(a.data + k * a.stride))[i] * b.data[k + j * b.stride];
  for (int j = 0; j < columns; j++)
    for (int i = 0; i < vectors; i++) {
      vector *target = (vector *)(c.data + j * c.stride) + i;
      if (adds)
        *target += sum[j][i];
      else
        *target = -sum[j][i];
    }
}

GB_INLINE void multiply_columns(size_t rows, int columns, size_t depth, block a, block b, block c,
                                bool adds) {
  size_t i = 0;
  for (; i + 2 * LANES < rows; i += 3 * LANES)
    multiply_tile(3, columns, depth, part_of(a, i, 0), b, part_of(c, i, 0), adds);
  if (i + LANES < rows)
    multiply_tile(2, columns, depth, part_of(a, i, 0), b, part_of(c, i, 0), adds);
  else if (i < rows)
    multiply_tile(1, columns, depth, part_of(a, i, 0), b, part_of(c, i, 0), adds);
}

/* c += a b, or else c = -a b. */
GB_INLINE void multiply(size_t rows, size_t columns, size_t depth, block a, block b, block c,
                        bool adds) {
  size_t j = 0;
  for (; j + 4 <= columns; j += 4)
    multiply_columns(rows, 4, depth, a, part_of(b, 0, j), part_of(c, 0, j), adds);
  for (; j < columns; j++)
    multiply_columns(rows, 1, depth, a, part_of(b, 0, j), part_of(c, 0, j), adds);
}

/* ---- Factoring ---- */

/* Gauss-Jordan, by columns. */
GB_INLINE bool invert(size_t count, block p, const double *diagonal) {
  for (size_t k = 0; k < count; k++) {
    double *column = p.data + k * p.stride, pivot = column[k];
    if (!gb_pivot_is_sound(fabs(pivot), fabs(diagonal[k]))) return false;
    double inverse = 1 / pivot;
    for (size_t j = 0; j < count; j++) {
      double *other = p.data + j * p.stride, factor = other[k] * inverse;
      if (j == k) continue;
      for (size_t i = 0; i < p.stride / LANES; i++)
        ((vector *)other)[i] -= ((const vector *)column)[i] * factor;
      other[k] = factor;
    }
    for (size_t i = 0; i < p.stride / LANES; i++) ((vector *)column)[i] *= -inverse;
    column[k] = inverse;
  }
  return true;
}

GB_INLINE bool eliminate_panel(const panel *p, block front, const double *diagonal) {
  size_t k = p->pivots, rest = p->size - k;
  block inverse = {p->up, padded(k)}, solved = part_of(inverse, 0, k), lower = part_of(front, k, 0);
  for (size_t j = 0; j < k; j++)
    for (size_t i = 0; i < inverse.stride; i++)
      inverse.data[i + j * inverse.stride] = i < k ? front.data[i + j * front.stride] : 0;
  if (!invert(k, inverse, diagonal)) return false;
  multiply(k, rest, k, inverse, part_of(front, 0, k), solved, false);
  multiply(rest, k, k, lower, inverse, (block){p->down, padded(rest)}, false);
  multiply(rest, rest, k, lower, solved, part_of(front, k, k), true);
  return true;
}

GB_INLINE void assemble(gb_frontal *lu, const gb_front *front, double shift) {
  const gb_pencil *pencil = lu->pencil;
  size_t height = height_of(front);
  gb_zero(height * front->size, lu->front);
  for (const struct gb_front_entry *e = front->entries; e < front->entries + front->entry_count;
       e++)
    lu->front[e->row + e->column * height] =
        shift * pencil->mass[e->source] - pencil->jacobian[e->source];
  for (int k = 0; k < front->pivots; k++) lu->diagonal[k] = lu->front[k + k * height];
}

GB_INLINE void add_contribution(block front, const gb_front *child,
                                const double *restrict contribution) {
  int count = child->size - child->pivots;
  const int *places = child->in_parent;
  for (int j = 0; j < count; j++, contribution += count) {
    double *restrict column = front.data + places[j] * front.stride;
#pragma GCC unroll 4
    for (int i = 0; i < count; i++) column[places[i]] += contribution[i];
  }
}

GB_VECTORISED static bool factor_fronts(gb_frontal *lu, double shift) {
  const panel *p = lu->panels;
  const gb_front **waiting = lu->waiting;
  double *top = lu->contributions;
  for (const gb_front *front = lu->tree.fronts; front < lu->tree.fronts + lu->tree.count; front++) {
    block whole = {lu->front, height_of(front)};
    assemble(lu, front, shift);
    for (int c = 0; c < front->children; c++) {
      top -= contribution_size(*--waiting);
      add_contribution(whole, *waiting, top);
    }
    for (int done = 0; done < front->pivots; done += p++->pivots)
      if (!eliminate_panel(p, part_of(whole, done, done), lu->diagonal + done)) return false;
    int rest = front->size - front->pivots;
    for (int j = front->pivots; j < front->size; j++, top += rest)
      memcpy(top, part_of(whole, front->pivots, j).data, rest * sizeof *top);
    if (rest > 0) *waiting++ = front;
  }
  return true;
}

bool gb_frontal_factor(gb_frontal *lu, double shift) { return factor_fronts(lu, shift); }

/* ---- Solving ---- */

GB_INLINE void substitute_forward(const panel *p, double *restrict x, double *restrict change) {
  size_t rest = p->size - p->pivots;
  double known[PANEL];
  for (int k = 0; k < p->pivots; k++) known[k] = x[p->rows[k]];
  multiply_columns(rest, 1, p->pivots, (block){p->down, padded(rest)}, (block){known, 0},
                   (block){change, 0}, false);
  const int *rows = p->rows + p->pivots;
#pragma GCC unroll 4
  for (size_t i = 0; i < rest; i++) x[rows[i]] -= change[i];
}

/* Two sums, so that each waits for half as many terms. */
GB_INLINE void substitute_backward(int vectors, const panel *p, double *x) {
  vector sums[2][PANEL / LANES] = {{{0}}};
  const vector *column = (const vector *)p->up;
  int j = 0;
  for (; j + 2 <= p->size; j += 2)
    for (int half = 0; half < 2; half++, column += vectors)
      for (int i = 0; i < vectors; i++) sums[half][i] += column[i] * x[p->rows[j + half]];
  double result[PANEL];
  for (int i = 0; i < vectors; i++) {
    if (j < p->size) sums[0][i] += column[i] * x[p->rows[j]];
    ((vector *)result)[i] = sums[0][i] + sums[1][i];
  }
  for (int k = 0; k < p->pivots; k++) x[p->rows[k]] = result[k];
}

GB_VECTORISED static void solve_panels(const gb_frontal *lu, double *x) {
  for (int k = 0; k < lu->panel_count; k++) substitute_forward(&lu->panels[k], x, lu->front);
  for (int k = lu->panel_count; k-- > 0;) {
    const panel *p = &lu->panels[k];
    switch (padded(p->pivots) / LANES) {
    case 1: substitute_backward(1, p, x); break;
    case 2: substitute_backward(2, p, x); break;
    case 3: substitute_backward(3, p, x); break;
    default: substitute_backward(4, p, x);
    }
  }
}

void gb_frontal_solve(const gb_frontal *lu, double *x) { solve_panels(lu, x); }

/* ---- Memory ---- */

/* The blocks for forward substitution lie together, in the order of use, as do those for backward.
 */
static void lay_out_panels(gb_frontal *lu, gb_arena *arena) {
  size_t down = 0, up = 0;
  for (int f = 0; f < lu->tree.count; f++)
    lu->panel_count += (lu->tree.fronts[f].pivots + PANEL - 1) / PANEL;
  panel *p = lu->panels = GB_NEW(arena, panel, lu->panel_count);
  if (!p) return;
  for (const gb_front *front = lu->tree.fronts; front < lu->tree.fronts + lu->tree.count; front++)
    for (int done = 0; done < front->pivots; done += p++->pivots) {
      *p = (panel){.pivots = front->pivots - done < PANEL ? front->pivots - done : PANEL,
                   .size = front->size - done,
                   .rows = front->rows + done};
      down += padded(p->size - p->pivots) * p->pivots;
      up += padded(p->pivots) * p->size;
    }
  double *next_down = GB_NEW(arena, double, down + up),
         *next_up = next_down ? next_down + down + up : NULL;
  for (p = lu->panels; next_up && p < lu->panels + lu->panel_count; p++) {
    p->down = next_down;
    next_down += padded(p->size - p->pivots) * p->pivots;
    p->up = next_up -= padded(p->pivots) * p->size;
  }
}

static void make_workspace(gb_frontal *lu, gb_arena *arena) {
  const gb_front **waiting = lu->waiting = GB_NEW(arena, const gb_front *, lu->tree.count);
  size_t stacked = 0, most_stacked = 0, largest = 0;
  for (const gb_front *front = lu->tree.fronts; waiting && front < lu->tree.fronts + lu->tree.count;
       front++) {
    for (int c = 0; c < front->children; c++) stacked -= contribution_size(*--waiting);
    stacked += contribution_size(front);
    if (front->size > front->pivots) *waiting++ = front;
    if (stacked > most_stacked) most_stacked = stacked;
    if (height_of(front) > largest) largest = height_of(front);
  }
  lu->front = GB_NEW(arena, double, (largest * largest));
  lu->diagonal = GB_NEW(arena, double, largest);
  lu->contributions = GB_NEW(arena, double, most_stacked);
}

gb_frontal *gb_frontal_new(gb_arena *arena, const gb_pencil *pencil, const int *order) {
  gb_frontal *lu = GB_NEW(arena, gb_frontal, 1);
  if (!lu || gb_plan_fronts(&lu->tree, arena, &pencil->pattern, order) != GB_OK) return NULL;
  lu->pencil = pencil;
  lay_out_panels(lu, arena);
  make_workspace(lu, arena);
  return arena->failed ? NULL : lu;
}
