#include "coeff/order_conditions.h"

#include "base/status.h"
#include "base/vector.h"
#include "linalg/least_squares.h"

enum { TREES = 200, TREES_TO_ORDER_4 = 8 };

/* A rooted tree, whose condition is b . phi = 1 / density. The last entry of phi is for an extra
   stage at the end of the step, with the row b. */
typedef struct {
  int order, last_branch;
  double density, phi[GB_MAX_STAGES + 1];
} tree;

static double dot(int count, const double *a, const double *b) {
  double sum = 0;
  for (int j = 0; j < count; j++) sum += a[j] * b[j];
  return sum;
}

/* The trunk, with trees[index] as one more branch at its root. */
static tree graft(const gb_tableau *tableau, const tree *trunk, const tree *trees, int index) {
  const tree *branch = &trees[index];
  int s = tableau->stages, order = trunk->order + branch->order;
  tree made = {.order = order,
               .last_branch = index,
               .density = trunk->density / trunk->order * branch->density * order};
  for (int i = 0; i <= s; i++)
    made.phi[i] = trunk->phi[i] * dot(s, i < s ? tableau->a + i * s : tableau->b, branch->phi);
  return made;
}

/* Every tree, by rising order. Adding branches in the order of this list makes each only once. */
static tree *grow_trees(const gb_tableau *tableau, gb_arena *arena) {
  tree *trees = GB_NEW(arena, tree, TREES);
  if (!trees) return NULL;
  trees[0] = (tree){.order = 1, .density = 1};
  for (int i = 0; i <= tableau->stages; i++) trees[0].phi[i] = 1;
  for (int order = 2, count = 1; order <= GB_MAX_CHECKED_ORDER; order++)
    for (int trunk = 0, smaller = count; trunk < smaller; trunk++)
      for (int branch = trees[trunk].last_branch; branch < smaller; branch++)
        if (trees[trunk].order + trees[branch].order == order)
          trees[count++] = graft(tableau, &trees[trunk], trees, branch);
  return trees;
}

/* Loose enough for coefficients that were printed with eight digits. */
static bool holds(double value, double wanted) { return fabs(value - wanted) <= 1e-7; }

static int order_of(const tree *trees, int stages, const double *weights) {
  for (const tree *t = trees; t < trees + TREES; t++)
    if (!holds(dot(stages, weights, t->phi), 1 / t->density)) return t->order - 1;
  return GB_MAX_CHECKED_ORDER;
}

gb_status gb_derive_orders(gb_tableau *tableau, gb_arena *arena) {
  const tree *trees = grow_trees(tableau, arena);
  if (!trees) return GB_NO_MEMORY;
  tableau->order = order_of(trees, tableau->stages, tableau->b);
  tableau->embedded_order = tableau->b_hat ? order_of(trees, tableau->stages, tableau->b_hat) : 0;
  return GB_OK;
}

/* Hermite's cubic is exact up to s^3, and misses s^4 by s^2 (1 - s)^2. */
static double quartic_condition(const tree *t) { return t->order == 4 ? 1 / t->density : 0; }

gb_status gb_derive_quartic(const gb_tableau *tableau, gb_arena *arena, double *quartic) {
  const int rows = TREES_TO_ORDER_4, count = tableau->stages + 1;
  const tree *trees = grow_trees(tableau, arena);
  gb_least_squares *fit = gb_least_squares_new(arena, rows, count);
  if (!trees || !fit) return GB_NO_MEMORY;
  for (int i = 0; i < rows; i++) {
    for (int j = 0; j < count; j++) fit->a[i + j * rows] = trees[i].phi[j];
    fit->b[i] = quartic_condition(&trees[i]);
  }
  GB_TRY(gb_least_squares_solve(fit, rows, count, 1e-7));
  for (int i = 0; i < rows; i++)
    if (!holds(dot(count, fit->b, trees[i].phi), quartic_condition(&trees[i]))) return GB_SINGULAR;
  gb_copy(count, quartic, fit->b);
  return GB_OK;
}
