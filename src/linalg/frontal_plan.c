/* The elimination tree of a pattern, and its fronts. Columns are numbered in the order of
   elimination here, and get their own numbers back at the end. */
#include <stdlib.h>

#include "base/status.h"
#include "linalg/frontal.h"

typedef struct {
  int n;
  const gb_pattern *halves[2]; /* the pattern and its transpose */
  int *order, *rank;           /* each the inverse of the other */
  int *parent;                 /* n for a root */
  int *below;                  /* entries of the factor under each pivot */
  int *marks, *work;
} analysis;

/* Declares `half`, and the entry m of that half. */
#define FOR_EACH_NEIGHBOUR(a, column)                          \
  for (int half = 0; half < 2; half++)                         \
    for (int m = (a)->halves[half]->start[(a)->order[column]]; \
         m < (a)->halves[half]->start[(a)->order[column] + 1]; m++)

static int neighbour(const analysis *a, int half, int m) {
  return a->rank[a->halves[half]->row[m]];
}

/* Walks up from each entry of a row to the diagonal: those are the row's entries in the factor. */
static void grow_tree(analysis *a) {
  for (int k = 0; k < a->n; k++) a->rank[a->order[k]] = k;
  for (int i = 0; i < a->n; i++) {
    a->parent[i] = a->n;
    a->below[i] = 0;
    a->marks[i] = i;
    FOR_EACH_NEIGHBOUR (a, i)
      for (int j = neighbour(a, half, m); j < i && a->marks[j] != i; j = a->parent[j]) {
        a->marks[j] = i;
        a->below[j]++;
        if (a->parent[j] == a->n) a->parent[j] = i;
      }
  }
}

/* Renumbers so that each subtree is a run of columns that ends at its root. */
static void put_in_postorder(analysis *a) {
  int n = a->n, *sizes = a->marks, *ends = a->work;
  for (int j = 0; j <= n; j++) sizes[j] = 1;
  for (int j = 0; j < n; j++) sizes[a->parent[j]] += sizes[j];
  ends[n] = n;
  for (int j = n - 1; j >= 0; j--) {
    a->rank[a->order[j]] = ends[j] = ends[a->parent[j]] - 1;
    ends[a->parent[j]] -= sizes[j];
  }
  for (int column = 0; column < n; column++) a->order[a->rank[column]] = column;
}

/* A column joins the front of its child before it if that stores few zeros. */
static int count_pivots(const analysis *a, int first) {
  int pivots = 1;
  for (double zeros = 0; first + pivots < a->n && a->parent[first + pivots - 1] == first + pivots;
       pivots++) {
    int below = a->below[first + pivots];
    zeros += (double)pivots * (below + 1 - a->below[first + pivots - 1]);
    if (zeros > 8 + 0.08 * (pivots + 1) * (below + pivots / 2.0)) break;
  }
  return pivots;
}

static int compare_ints(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

static void add_row(analysis *a, gb_front *front, int row, int stamp) {
  if (a->marks[row] == stamp) return;
  a->marks[row] = stamp;
  front->rows[front->size++] = row;
}

static void gather_rows(analysis *a, gb_front *front, int first, gb_front *const *children) {
  for (int j = first; j < first + front->pivots; j++) add_row(a, front, j, -1 - first);
  for (int j = first; j < first + front->pivots; j++)
    FOR_EACH_NEIGHBOUR (a, j) {
      int i = neighbour(a, half, m);
      if (i > j) add_row(a, front, i, -1 - first);
      front->entry_count += i >= j + half;
    }
  for (int c = 0; c < front->children; c++)
    for (int k = children[c]->pivots; k < children[c]->size; k++)
      add_row(a, front, children[c]->rows[k], -1 - first);
  qsort(front->rows + front->pivots, front->size - front->pivots, sizeof(int), compare_ints);
}

static void link_front(analysis *a, gb_front *front, int first, gb_front *const *children) {
  int *local = a->work;
  for (int k = 0; k < front->size; k++) local[front->rows[k]] = k;
  for (int c = 0; c < front->children; c++)
    for (int k = children[c]->pivots; k < children[c]->size; k++)
      children[c]->in_parent[k - children[c]->pivots] = local[children[c]->rows[k]];
  struct gb_front_entry *entry = front->entries;
  for (int j = first; j < first + front->pivots; j++)
    FOR_EACH_NEIGHBOUR (a, j) {
      int i = neighbour(a, half, m);
      if (i < j + half) continue;
      *entry++ =
          half ? (struct gb_front_entry){gb_pattern_find(a->halves[0], a->order[j], a->order[i]),
                                         local[j], local[i]}
               : (struct gb_front_entry){m, local[i], local[j]};
    }
}

static gb_status make_fronts(analysis *a, gb_front_tree *tree, gb_arena *arena, gb_front **stack) {
  int depth = 0;
  *tree = (gb_front_tree){0};
  for (int first = 0; first < a->n; first += count_pivots(a, first)) tree->count++;
  gb_front *front = tree->fronts = GB_NEW(arena, gb_front, tree->count);
  for (int first = 0; first < a->n && !arena->failed; first += front++->pivots) {
    front->pivots = count_pivots(a, first);
    int end = first + front->pivots, others = a->below[end - 1];
    for (; depth > 0 && stack[depth - 1]->rows[stack[depth - 1]->pivots] < end; depth--)
      front->children++;
    front->rows = GB_NEW(arena, int, front->pivots + 2 * others);
    GB_TRY(gb_arena_status(arena));
    front->in_parent = front->rows + front->pivots + others;
    gather_rows(a, front, first, stack + depth);
    front->entries = GB_NEW(arena, struct gb_front_entry, front->entry_count);
    GB_TRY(gb_arena_status(arena));
    link_front(a, front, first, stack + depth);
    if (others > 0) stack[depth++] = front;
  }
  GB_TRY(gb_arena_status(arena));
  for (front = tree->fronts; front < tree->fronts + tree->count; front++)
    for (int k = 0; k < front->size; k++) front->rows[k] = a->order[front->rows[k]];
  return GB_OK;
}

gb_status gb_plan_fronts(gb_front_tree *tree, gb_arena *arena, const gb_pattern *p,
                         const int *order) {
  gb_arena scratch = {.allocator = arena->allocator};
  gb_pattern transpose;
  analysis a = {.n = p->n, .halves = {p, &transpose}, .order = GB_COPY(&scratch, int, order, p->n)};
  int **arrays[] = {&a.rank, &a.parent, &a.below, &a.marks, &a.work};
  for (size_t k = 0; k < GB_LENGTH(arrays); k++) *arrays[k] = GB_NEW(&scratch, int, p->n + 1);
  gb_front **stack = GB_NEW(&scratch, gb_front *, p->n);
  gb_status status = gb_pattern_transpose(&transpose, &scratch, p);
  if (status == GB_OK) {
    grow_tree(&a);
    put_in_postorder(&a);
    grow_tree(&a);
    status = make_fronts(&a, tree, arena, stack);
  }
  gb_arena_free(&scratch);
  return status;
}
