/* Takes the place of sparse.c in a build without KLU. Its solver costs too much ever to be chosen
   over a band or dense one that fits. */
#include <math.h>

#include "linalg/lu.h"

const bool gb_has_sparse_lu = false;

static gb_lu *create(gb_arena *arena, const gb_pencil *pencil) {
  gb_lu lu = {
      .ops = &gb_sparse_real, .pencil = pencil, .factor_cost = INFINITY, .solve_cost = INFINITY};
  return GB_COPY(arena, gb_lu, &lu, 1);
}

static gb_status factor(gb_lu *lu, gb_complex shift) {
  (void)lu;
  (void)shift;
  return GB_TOO_LARGE;
}

/* No factorisation succeeds, so nothing is ever solved. */
const gb_lu_ops gb_sparse_real = {.name = "sparse", .create = create, .factor = factor};
const gb_lu_ops gb_sparse_complex = {.name = "sparse", .create = create, .factor = factor};
