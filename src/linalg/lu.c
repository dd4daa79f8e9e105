#include "linalg/lu.h"

gb_lu *gb_lu_new(gb_arena *arena, const gb_pencil *pencil, bool is_complex) {
  const gb_pattern *p = &pencil->pattern;
  const gb_lu_ops *ops = is_complex ? &gb_dense_complex : &gb_dense_real;
  if (2 * (p->lower + p->upper) < p->n) ops = is_complex ? &gb_band_complex : &gb_band_real;
  gb_lu *lu = ops->create(arena, pencil);
  if (!lu) return NULL;
  lu->ops = ops;
  lu->pencil = pencil;
  return lu;
}
